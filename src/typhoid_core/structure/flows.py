"""The flows of a model. For one given as equations, they are recovered by matching terms."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp

from ..core.conservation import passive_compartments
from ..core.derived import remembered
from ..core.formulas import TIME, coefficients_of, resolve, terms_of, write
from ..core.frozen import FrozenDict
from ..core.model import Transition
from ..core.tidy import tidy
from ..notation.markdown import table_text, warnings_text
from ..notation.typesetting import latex, latex_name
from .births import infected_births
from .stand_ins import with_stand_ins
from .written import WrittenModel


@dataclass(frozen=True)
class Flows:
    """Transitions that add up to a model's equations, with `doubts` about that reading."""

    transitions: tuple[Transition, ...]
    doubts: tuple[str, ...] = ()

    def _repr_markdown_(self) -> str:
        return "\n\n".join([events_text(self.transitions), *warnings_text(self.doubts)])


def events_text(transitions: Sequence[Transition]) -> str:
    """Return a table in Markdown of each event with its rate."""
    rows = []
    for number, event in enumerate(transitions, 1):
        sides = (
            " + ".join(f"{count if count > 1 else ''}{latex_name(x)}" for x, count in side.items())
            or r"\emptyset"
            for side in (event.sources, event.targets)
        )
        rows.append([number, "$" + r" \to ".join(sides) + "$", f"${latex(event.rate)}$"])
    return table_text(["Event", "Change", "Rate"], rows)


@dataclass
class _Match:
    sources: list[str]
    coefficient: sp.Expr
    targets: list[str] = field(default_factory=list)


def flows_of(model: WrittenModel) -> Flows:
    """Return a model's transitions, or the simplest ones that give its equations."""
    return _recovered(with_stand_ins(model)) if model.given_equations else Flows(model.transitions)


def is_difference(bracket: sp.Expr, varying: Collection[sp.Symbol]) -> bool:
    """Whether a bracket takes something that varies from something else, as in 1 - N/K."""
    terms = sp.Add.make_args(bracket)
    taken = [term for term in terms if term.could_extract_minus_sign()]
    return len(taken) < len(terms) and any(not t.free_symbols.isdisjoint(varying) for t in taken)


def links(model: WrittenModel, events: Sequence[Transition]) -> list[tuple[str, str]]:
    """Return each pair of compartments from and to which individuals move.

    In `S + B -> I` it is S who becomes I. The bacteria that are swallowed do not.
    """
    pairs: list[tuple[str, str]] = []
    for event in events:
        left = [name for name in event.sources if event.change(name) < 0]
        entered = [name for name in event.targets if event.change(name) > 0]
        left.sort(key=lambda name: name in model.infected)
        entered.sort(key=lambda name: name not in model.infected)
        pairs += zip(left, entered, strict=False)
    return pairs


def populations(model: WrittenModel, events: Sequence[Transition]) -> list[list[str]]:
    """Group the compartments between which individuals move."""
    pairs = [pair for a, b in links(model, events) for pair in ((a, b), (b, a))]
    groups = sp.utilities.iterables.connected_components((list(model.compartments), pairs))
    return [sorted(group, key=model.compartments.index) for group in groups]


@remembered
def _recovered(model: WrittenModel) -> Flows:
    doubts: list[str] = []
    rates: dict[tuple[tuple[str, ...], tuple[str, ...]], list[sp.Expr]] = {}
    probe, counted = probe_values(model), passive_compartments(model)
    found = coefficients(model)
    for born in infected_births(model):
        factor, parent = born.rate.as_independent(*model.state, as_Add=False)
        if {born.source, born.target} <= found.get(parent, {}).keys():
            for name, sign in ((born.source, -1), (born.target, 1)):
                found[parent][name] -= sign * factor
                rates.setdefault(((), (name,)), []).append(sign * born.rate)
    for part, shares in found.items():
        for match in _match(model, part, shares, probe, counted, doubts):
            ends = (tuple(match.sources), tuple(match.targets))
            rates.setdefault(ends, []).append(tidy(match.coefficient, model) * part)
    position = {name: i for i, name in enumerate(model.compartments)}
    transitions = (
        Transition(
            FrozenDict(dict.fromkeys(sources, 1)),
            FrozenDict(dict.fromkeys(targets, 1)),
            sp.factor_terms(sp.Add(*rates[sources, targets])),
        )
        for sources, targets in sorted(
            rates, key=lambda ends: (not ends[1], *([position[x] for x in end] for end in ends))
        )
    )
    return Flows(tuple(transitions), tuple(doubts))


def coefficients(model: WrittenModel) -> dict[sp.Expr, dict[str, sp.Expr]]:
    """Return each product of compartments in the given equations, with its factor in each."""
    # Totals such as N stay whole: births mu*N are no transfer from those who die at rate mu.
    totals = {
        name
        for name, sum_ in model.definitions.items()
        if sum_.is_Add and set(sum_.args) <= set(model.state)
    }
    shorthands = resolve({k: v for k, v in model.definitions.items() if k not in totals})
    sides = {name: model.given_equations[name].xreplace(shorthands) for name in model.compartments}
    moving = {*model.state, *map(sp.Symbol, totals)}
    # A bracket stays whole if it is a schedule, or a chance such as 1 - exp(-k*I) in a transfer.
    brackets = Counter(b for side in sides.values() for b in side.atoms(sp.Add) if b != side)
    kept = {
        bracket
        for bracket, count in brackets.items()
        if (bracket.has(TIME) and bracket.free_symbols.isdisjoint(moving))
        or (count > 1 and is_difference(bracket, moving) and bracket.as_independent(*moving)[0])
    }
    found: dict[sp.Expr, dict[str, sp.Expr]] = {}
    for name, side in sides.items():
        for part, coefficient in coefficients_of(side, {*moving, TIME}, kept).items():
            found.setdefault(part, {})[name] = sp.Add(*terms_of(coefficient))
    return found


def probe_values(model: WrittenModel) -> dict[sp.Symbol, sp.Expr]:
    """Values at which to compare sizes: away from 0 and 1, where different formulas coincide."""
    return {s: v if v not in (0, 1) else sp.Rational(3, 7) for s, v in model.exact_values.items()}


def _match(
    model: WrittenModel,
    part: sp.Expr,
    shares: Mapping[str, sp.Expr],
    probe: Mapping[sp.Symbol, sp.Expr],
    counted: Collection[str],
    doubts: list[str],
) -> list[_Match]:
    """Pair the gains and losses that are multiples of one product of compartments."""
    gains: list[tuple[str, sp.Expr, sp.Expr]] = []
    losses: list[tuple[str, sp.Expr]] = []
    left: list[sp.Expr] = []
    for name, share in shares.items():
        for root, piece in _pieces(share, probe):
            if piece.xreplace(probe) > 0:
                gains.append((name, root, piece))
            else:
                losses.append((name, root))
                left.append(-piece)
    roots = {root for _, root in losses}
    gains.sort(
        key=lambda gain: (gain[1] not in roots, gain[0] in counted, gain[0] not in model.infected)
    )

    matches: list[_Match] = []
    scaled: list[tuple[int, _Match]] = []
    for target, root, piece in gains:
        able = [
            i
            for i, (source, lost) in enumerate(losses)
            if source != target and _divides(lost, root) and (left[i] - piece).xreplace(probe) >= 0
        ]
        able.sort(key=lambda i: (losses[i][1] != root, not part.has(sp.Symbol(losses[i][0]))))
        if able:
            # Those who meet in the event, as in A + B -> C, lose the same amount.
            met = [
                i
                for i in able[1:]
                if left[i] == left[able[0]] and part.has(sp.Symbol(losses[i][0]))
            ]
            for i in (able[0], *met):
                left[i] -= piece
            matches.append(_Match([losses[i][0] for i in (able[0], *met)], piece, [target]))
            if losses[able[0]][1] != root:
                scaled.append((able[0], matches[-1]))
        elif twin := next((m for m in matches if m.sources and m.coefficient == piece), None):
            twin.targets.append(target)
            if target not in counted:
                doubts.append(
                    f"{write(piece * part)} leaves {twin.sources[0]} once but enters "
                    f"{' and '.join(twin.targets)}. It was read as one event that adds to each."
                )
        else:
            matches.append(_Match([], piece, [target]))
    for i, match in scaled:
        if left[i] != 0:
            doubts.append(
                f"{write(match.coefficient * part)} was read as the share of those leaving "
                f"{match.sources[0]} who enter {match.targets[0]}. It could instead be something "
                "that they produce; the equations are the same, but the noise is not."
            )
    remaining = zip(losses, left, strict=True)
    return matches + [_Match([name], rest) for (name, _), rest in remaining if rest != 0]


def _pieces(share: sp.Expr, probe: Mapping[sp.Symbol, sp.Expr]) -> list[tuple[sp.Expr, sp.Expr]]:
    """Split a sum into rates, keeping (1 - f)*beta in one piece, each with its leading product."""
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    terms = (term for term in sp.Add.make_args(share) if term != 0)
    for term in sorted(terms, key=lambda term: (len(term.free_symbols), sp.default_sort_key(term))):
        product = term.as_coeff_Mul()[1]
        roots = (r for r in groups if _divides(r, product))
        groups.setdefault(next(roots, product), []).append(term)
    pieces = []
    for root, members in groups.items():
        whole = sp.Add(*members)
        if (whole * members[0]).xreplace(probe) > 0:
            pieces.append((root, whole))
        else:
            pieces += [(term.as_coeff_Mul()[1], term) for term in members]
    return [(root, piece) for root, piece in pieces if piece.xreplace(probe) != 0]


def _divides(small: sp.Expr, large: sp.Expr) -> bool:
    if small == 1:
        return bool(large == 1)
    powers = large.as_powers_dict()
    return all(
        (ratio := sp.S(powers.get(base, 0)) / power).is_number and ratio >= 1
        for base, power in small.as_powers_dict().items()
    )
