"""Recover flows from equations, by matching each gain with a loss of the same term.

A bracket such as (γ₀ + (γ₁ - γ₀)e⁻ᴵ)I multiplies out to terms of both signs. Matched naively, its
negative term would be a flow from R back to I, at a rate that does not even hold R. So a term that
cannot be a flow by itself is kept with the flow that it reduces.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import sympy as sp

from ..core.conservation import passive_compartments
from ..core.formulas import TIME, put_in, terms_of, write
from ..core.fractions import simple_sums
from ..core.numeric import function_of
from ..core.tidy import tidy
from .births import infected_births, replacement_births
from .monomials import Coefficients, coefficients, probe_values, vanishes_with
from .written import WrittenModel

Ends = tuple[tuple[str, ...], tuple[str, ...]]  # the sources and the targets of a flow
Rates = dict[Ends, list[sp.Expr]]  # the terms of each flow's rate


@dataclass
class _Piece:
    """A gain or a loss of one compartment. Its positive `size` is a multiple of its `root`."""

    compartment: str
    root: sp.Expr
    size: sp.Expr


@dataclass
class _Match:
    sources: list[str]
    coefficient: sp.Expr
    targets: list[str] = field(default_factory=list)
    doubt: str = ""

    @property
    def ends(self) -> Ends:
        return tuple(self.sources), tuple(self.targets)


def matched_rates(model: WrittenModel) -> tuple[Rates, list[str]]:
    """Return the terms of each flow, and a sentence for each reading that is in doubt."""
    found, rates = coefficients(model), Rates()
    _set_births_aside(model, found, rates)
    pieces = {part: _gains_and_losses(model, part, shares) for part, shares in found.items()}
    matches = {part: _match(model, part, *pieces[part]) for part in found}
    sound = {
        match.ends
        for part in matches
        for match in matches[part]
        if all(vanishes_with(part, source) for source in match.sources)
    }
    doubts = []
    for part, (gains, losses) in pieces.items():
        reductions, gains, losses = _reductions(model, part, gains, losses, sound)
        if reductions:
            matches[part] = reductions + _match(model, part, gains, losses)
        for match in matches[part]:
            rates.setdefault(match.ends, []).append(tidy(match.coefficient, model) * part)
            doubts += [match.doubt] if match.doubt else []
    for name in model.compartments:
        _net_births_and_deaths(model, name, rates)
    return {ends: terms for ends, terms in rates.items() if terms}, doubts


def _set_births_aside(model: WrittenModel, found: Coefficients, rates: Rates) -> None:
    """Take out the births that would otherwise be matched with a death or another birth."""
    for birth in replacement_births(model):
        for parent in birth.parents:
            shares = found.setdefault(parent, {})
            shares[birth.target] = shares.get(birth.target, 0) - birth.rate
            rates.setdefault(((), (birth.target,)), []).append(tidy(birth.rate, model) * parent)
    for born in infected_births(model):
        factor, parent = born.rate.as_independent(*model.state, as_Add=False)
        if {born.source, born.target} <= found.get(parent, {}).keys():
            for name, sign in ((born.source, -1), (born.target, 1)):
                found[parent][name] -= sign * factor
                rates.setdefault(((), (name,)), []).append(sign * born.rate)


def _gains_and_losses(
    model: WrittenModel, part: sp.Expr, shares: Mapping[str, sp.Expr]
) -> tuple[list[_Piece], list[_Piece]]:
    gains, losses, probe = [], [], probe_values(model)
    multiples = _multiples_of_numbers(part, shares)
    for name, share in shares.items():
        for root, piece in _pieces(share, probe, multiples):
            if put_in(piece, probe) > 0:
                gains.append(_Piece(name, root, piece))
            else:
                losses.append(_Piece(name, root, -piece))
    return gains, losses


def _reductions(
    model: WrittenModel, part: sp.Expr, gains: list[_Piece], losses: list[_Piece], sound: set[Ends]
) -> tuple[list[_Match], list[_Piece], list[_Piece]]:
    """Find the negative terms of flows that exist. Return them, and the gains and losses left."""

    def reduces(gain: _Piece, loss: _Piece) -> bool:
        source, target = gain.compartment, loss.compartment
        if ((source,), (target,)) not in sound or not vanishes_with(part, source):
            return False
        # A term in S*I could run either way. It is infection that the equations have.
        is_infection = source not in model.infected and target in model.infected
        return is_infection or not vanishes_with(part, target)

    pairs = [(gain, loss) for gain, loss in product(gains, losses) if reduces(gain, loss)]
    kept_back = [gain for gain in gains if any(gain is one for one, _ in pairs)]
    not_given = [loss for loss in losses if any(loss is one for _, one in pairs)]
    gains = [gain for gain in gains if gain not in kept_back]
    losses = [loss for loss in losses if loss not in not_given]
    found = []
    # With the signs reversed, these are the gains and losses of an ordinary flow.
    for match in _match(model, part, not_given, kept_back):
        if match.sources and match.targets:
            found.append(_Match(match.sources, -match.coefficient, match.targets))
        else:  # what is left over goes back, to be matched in the ordinary way
            [name] = match.sources or match.targets
            taken, rest = (kept_back, gains) if match.sources else (not_given, losses)
            own = [piece for piece in taken if piece.compartment == name]
            root = next((x.root for x in own if x.size == match.coefficient), own[0].root)
            rest.append(_Piece(name, root, match.coefficient))
    return found, gains, losses


def _match(
    model: WrittenModel, part: sp.Expr, gains: list[_Piece], losses: list[_Piece]
) -> list[_Match]:
    """Pair the gains and losses that are multiples of one product of compartments."""
    probe, passive = probe_values(model), passive_compartments(model)
    left = [loss.size for loss in losses]
    roots = {loss.root for loss in losses}

    def priority(gain: _Piece) -> tuple[bool, bool, bool, float]:
        name, size = gain.compartment, float(put_in(gain.size, probe))
        return gain.root not in roots, name in passive, name not in model.infected, -size

    def sources_for(gain: _Piece) -> Iterator[int]:
        """Yield the losses that could supply a gain, the likeliest first."""
        able = [
            i
            for i, loss in enumerate(losses)
            if loss.compartment != gain.compartment
            and _divides(loss.root, gain.root)
            and put_in((left[i] - gain.size) / gain.size, probe) > -1e-20
        ]
        yield from sorted(
            able,
            key=lambda i: (
                losses[i].root != gain.root,
                not vanishes_with(part, losses[i].compartment),
                losses[i].compartment in model.infected,
            ),
        )

    matches: list[_Match] = []
    scaled: list[tuple[int, _Match]] = []
    for gain in sorted(gains, key=priority):
        target = gain.compartment
        if able := list(sources_for(gain)):
            # Those who meet in the event, as in A + B -> C, lose the same amount.
            first, *others = able
            met = [i for i in others if left[i] == left[first]]
            met = sorted([first, *(i for i in met if vanishes_with(part, losses[i].compartment))])
            for i in met:
                left[i] -= gain.size
            matches.append(_Match([losses[i].compartment for i in met], gain.size, [target]))
            if losses[first].root != gain.root:
                scaled.append((first, matches[-1]))
        elif twin := next((m for m in matches if m.sources and m.coefficient == gain.size), None):
            twin.targets.append(target)
            if target not in passive:
                twin.doubt = (
                    f"{write(gain.size * part)} leaves {twin.sources[0]} once but enters "
                    f"{' and '.join(twin.targets)}. It was read as one event that adds to each."
                )
        else:
            matches.append(_Match([], gain.size, [target]))
    # Shares such as a/(a + b) and b/(a + b) leave nothing, though that does not show at once.
    left = [sp.S.Zero if simple_sums((rest,)) == (0,) else rest for rest in left]
    for i, match in scaled:
        if left[i] != 0 and not match.doubt:
            match.doubt = (
                f"{write(match.coefficient * part)} was read as the share of those leaving "
                f"{match.sources[0]} who enter {match.targets[0]}. It could instead be something "
                "that they produce; the equations are the same, but the noise is not."
            )
    remaining = zip(losses, left, strict=True)
    return matches + [_Match([loss.compartment], rest) for loss, rest in remaining if rest != 0]


def _net_births_and_deaths(model: WrittenModel, name: str, rates: Rates) -> None:
    """Read δI - δI·exp(-I) or (a - b)IN as one loss, with no birth. Likewise for a gain."""
    births, deaths = rates.get(((), (name,)), []), rates.get(((name,), ()), [])
    for smaller, larger in ((births, deaths), (deaths, births)):
        for term in list(smaller):
            if any(_is_share_of(model, term, whole) for whole in larger):
                smaller.remove(term)
                larger.append(-term)


def _is_share_of(model: WrittenModel, term: sp.Expr, whole: sp.Expr) -> bool:
    """Whether a term is another one times a factor that never passes 1."""
    share, roots = term / whole, (one.as_coeff_Mul()[1] for one in terms_of(whole))
    if not share.has(*model.state, TIME):
        # In (a - b)I they are a birth and a death. In (a - b)IN they are one effect of crowding.
        is_meeting = term.as_independent(*model.state, as_Add=False)[1] not in (1, *model.state)
        return is_meeting and not term.has(TIME) and bool(put_in(share, probe_values(model)) <= 1)
    if not any(_divides(root, one.as_coeff_Mul()[1]) for root in roots for one in terms_of(term)):
        return False
    random = np.random.default_rng(0)
    t, *state = 10 ** random.uniform(-9, 12, (len(model.initial) + 1, 200))
    values = np.array(list(probe_values(model).values()), dtype=float)
    sizes = function_of(model, [share])(t, np.array(state), values)
    return bool(np.abs(sizes).max() <= 1)


def _multiples_of_numbers(part: sp.Expr, shares: Mapping[str, sp.Expr]) -> set[sp.Expr]:
    """Return terms such as 0.2*p that come from 0.2*(1 - p), where a rate is a plain number."""
    found, everywhere = set(), {term for x in shares.values() for term in sp.Add.make_args(x)}
    for name, share in shares.items():
        number, terms = sp.S(share).as_coeff_add()
        alike = [term for term in terms if abs(term.as_coeff_Mul()[0]) == abs(number)]
        opposed = [term for term in alike if term.as_coeff_Mul()[0] == -number]
        # In (r - 1)*S for S itself, they are more likely a birth and a death.
        if any(-term in everywhere or not vanishes_with(part, name) for term in opposed):
            found.update(alike)
    return found | {-term for term in found}


def _pieces(
    share: sp.Expr, probe: Mapping[sp.Symbol, sp.Expr], multiples_of_numbers: set[sp.Expr]
) -> list[tuple[sp.Expr, sp.Expr]]:
    """Split a sum into rates, keeping (1 - f)*beta in one piece, each with its leading product."""
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    terms = (term for term in sp.Add.make_args(share) if term != 0)
    for term in sorted(terms, key=lambda term: (len(_factors(term)), sp.default_sort_key(term))):
        own = sp.S.One if term in multiples_of_numbers else term.as_coeff_Mul()[1]
        roots = (root for root in groups if _divides(root, own))
        groups.setdefault(next(roots, own), []).append(term)
    pieces = []
    for root, members in groups.items():
        whole = sp.Add(*members)
        if put_in(whole * members[0], probe) > 0:
            pieces.append((root, whole))
        else:
            pieces += [(term.as_coeff_Mul()[1], term) for term in members]
    return [(root, piece) for root, piece in pieces if put_in(piece, probe) != 0]


def _factors(term: sp.Expr) -> list[sp.Expr]:
    return [factor for factor in sp.Mul.make_args(term) if not factor.is_number]


def _divides(small: sp.Expr, large: sp.Expr) -> bool:
    if small == 1:
        return bool(large == 1)
    powers = large.as_powers_dict()
    return all(
        (ratio := sp.S(powers.get(base, 0)) / power).is_number and ratio >= 1
        for base, power in small.as_powers_dict().items()
    )
