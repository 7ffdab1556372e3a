"""A guess at the infected compartments, to offer to someone who has named none."""

import sympy as sp

from ..core.formulas import terms_of
from .flows import flows_of
from .written import WrittenModel


def likely_infected(model: WrittenModel) -> list[str]:
    """Return those on a way from being infected to infecting: what two must meet to start."""
    state = set(model.state)

    def factors(term: sp.Expr) -> set[str]:
        return {x.name for x in sp.numer(term).free_symbols & state}

    meetings = [
        (event, factors(term))
        for event in flows_of(model).transitions
        for term in terms_of(model.expand(event.rate))
        if event.targets and len(factors(term)) > 1
    ]
    entered = {name for event, _ in meetings for name in event.targets}
    open_ = {name for event, _ in meetings for name in event.sources} - entered
    feeds = [
        (source, target)
        for target, side in model.equations.items()
        for term in terms_of(side)
        for source in factors(term) - open_
        if target not in open_ and not term.could_extract_minus_sign()
    ]
    later, earlier = set(entered), set().union(*(names for _, names in meetings)) - open_
    for _ in model.compartments:
        later |= {b for a, b in feeds if a in later}
        earlier |= {a for a, b in feeds if b in earlier}
    return [name for name in model.compartments if name in later & earlier]
