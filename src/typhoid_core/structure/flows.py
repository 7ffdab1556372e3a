"""The flows of a model. For one given as equations, they are recovered by matching terms."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import sympy as sp

from ..core.derived import remembered
from ..core.model import Transition
from ..core.tidy import factored
from ..notation.markdown import table_text, warnings_text
from ..notation.typesetting import latex, latex_name
from .matching import Ends, matched_rates
from .monomials import named_totals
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
    rates, doubts = matched_rates(model)
    position = {name: i for i, name in enumerate(model.compartments)}

    def order(ends: Ends) -> tuple[bool, list[int], list[int]]:
        """Births come first, and deaths last."""
        sources, targets = ends
        return not targets, [position[x] for x in sources], [position[x] for x in targets]

    transitions = []
    for sources, targets in sorted(rates, key=order):
        rate = factored(
            _with_named_totals(model, sp.Add(*rates[sources, targets])), sp.factor_terms
        )
        transitions.append(Transition(dict.fromkeys(sources, 1), dict.fromkeys(targets, 1), rate))
    return Flows(tuple(transitions), tuple(doubts))


def _with_named_totals(model: WrittenModel, rate: sp.Expr) -> sp.Expr:
    """Write b*S + b*I + b*R as b*N, if the model has that name for the total."""
    for name, total in named_totals(model).items():
        rate = rate.xreplace({total: name})
        terms, first = set(sp.Add.make_args(rate)), total.args[0]
        for factor in [term / first for term in sp.ordered(terms) if term.has(first)]:
            if (members := {factor * part for part in total.args}) <= terms:
                terms = (terms - members) | {factor * name}
        rate = sp.Add(*terms)
    return rate
