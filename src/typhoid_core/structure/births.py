"""Infected births, which papers write as a loss from the births of the susceptible."""

from dataclasses import dataclass

import sympy as sp

from ..core.derived import remembered
from ..core.formulas import terms_of
from ..core.model import Model


@dataclass(frozen=True)
class Diverted:
    """Births at this `rate` are taken from those of `source`, and given to `target`."""

    source: str
    target: str
    rate: sp.Expr


@remembered
def infected_births(model: Model) -> tuple[Diverted, ...]:
    """Find each term such as p*b*I in S' = b - p*b*I and I' = p*b*I.

    It moves nobody out of S. It is told from a wrong sign by the birth rate that it holds.
    """
    state, infected = set(model.state), set(map(sp.Symbol, model.infected))
    found = []
    for source in (name for name in model.compartments if name not in model.infected):
        # A multiple of an uninfected compartment is not such a term, and may be long to expand.
        wholes = sp.Add.make_args(model.equations[source])
        others = (x for x in wholes if (state - infected).isdisjoint(sp.Mul.make_args(x)))
        if not any(x.could_extract_minus_sign() for other in others for x in terms_of(other)):
            continue
        terms = terms_of(model.equations[source])
        births = [
            term.free_symbols - state
            for term in terms
            if not term.could_extract_minus_sign() and term.free_symbols.isdisjoint(infected)
        ]
        for term in terms:
            if not (term.could_extract_minus_sign() and term.free_symbols & state <= infected):
                continue
            factor, parent = (-term).as_independent(*state, as_Add=False)
            if parent in infected and any(rate and rate < factor.free_symbols for rate in births):
                heirs = (x for x in model.infected if -term in terms_of(model.equations[x]))
                found += [Diverted(source, target, -term) for target in heirs][:1]
    return tuple(found)
