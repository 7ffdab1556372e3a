"""Births that look like transfers, once the equations are multiplied out."""

from dataclasses import dataclass

import sympy as sp

from ..core.derived import remembered
from ..core.formulas import terms_of
from ..core.model import Model
from .monomials import coefficients, simple_equations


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
        wholes = sp.Add.make_args(simple_equations(model)[source])
        others = (x for x in wholes if (state - infected).isdisjoint(sp.Mul.make_args(x)))
        if not any(x.could_extract_minus_sign() for other in others for x in terms_of(other)):
            continue
        terms = terms_of(simple_equations(model)[source])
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
                heirs = (x for x in model.infected if -term in terms_of(simple_equations(model)[x]))
                found += [Diverted(source, target, -term) for target in heirs][:1]
    return tuple(found)


@dataclass(frozen=True)
class Replacement:
    """Each of the `parents` gives birth into `target`, at this `rate` a head."""

    parents: tuple[sp.Symbol, ...]
    target: str
    rate: sp.Expr


def replacement_births(model: Model) -> list[Replacement]:
    """Find births μN that balance deaths μS, μI and μR.

    Multiplied out, μN - μS is μI + μR, as if the dead came back as susceptible. We know it from a
    true transfer because it happens to everyone at the same rate.
    """
    found, linear = [], coefficients(model)
    for mu in map(sp.Symbol, model.parameters):
        # Where the newborn of each compartment go, if it is one that loses people at this rate.
        parents_by_births: dict[frozenset[tuple[str, sp.Expr]], list[sp.Symbol]] = {}
        for x in model.state:
            shares = linear.get(x, {})
            gains = {name: share.coeff(mu) for name, share in shares.items() if share.has(mu)}
            gains[x.name] = gains.get(x.name, sp.S.Zero) + 1
            if sp.Add(*gains.values()) == 1:
                births = frozenset((name, gain) for name, gain in gains.items() if gain != 0)
                parents_by_births.setdefault(births, []).append(x)
        for births, parents in parents_by_births.items():
            # With two compartments, recovery from I to S would look the same.
            if len(parents) > 2 or _is_written(model, mu, parents):
                found += [
                    Replacement(tuple(parents), name, sp.expand(mu * share))
                    for name, share in sorted(births, key=str)
                ]
    return found


def _is_written(model: Model, rate: sp.Symbol, parents: list[sp.Symbol]) -> bool:
    """Whether an equation, as it was given, multiplies that rate by the sum of the parents."""
    total = sp.Add(*parents)
    sides = (model.equations[parent.name] for parent in parents if total.is_Add)
    return any({rate, total} <= set(part.args) for side in sides for part in side.atoms(sp.Mul))
