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
    linear = coefficients(model)
    losers: dict[sp.Expr, list[sp.Symbol]] = {}  # by their rate of loss
    for x in model.state:
        for term in sp.Add.make_args(linear.get(x, {}).get(x.name, 0)):
            if term.could_extract_minus_sign() and term.free_symbols:
                losers.setdefault(-term, []).append(x)

    found = []
    for rate, dying in losers.items():
        births = _newborn(linear[dying[0]], dying[0], rate)
        # The class that takes the births has lost its own death rate in the multiplying out.
        candidates = dict.fromkeys([*dying, *map(sp.Symbol, births)])
        parents = [x for x in candidates if _newborn(linear.get(x, {}), x, rate) == births]
        # Recovery at one rate from several classes looks the same, but spares the uninfected.
        kinds = {x.name in model.infected for x in parents if x.name not in births}
        is_birth = kinds == {True, False} or _is_written(model, rate, parents)
        if sp.Add(*births.values()) == 1 and is_birth:
            for name, share in births.items():
                found.append(Replacement(tuple(parents), name, sp.expand(rate * share)))
    return found


def _newborn(shares: dict[str, sp.Expr], parent: sp.Symbol, rate: sp.Expr) -> dict[str, sp.Expr]:
    """Return where the births go, if `parent` loses people at this rate and they are replaced."""
    gains = {parent.name: sp.S.One}
    for name, share in shares.items():
        ratios = (term / rate for term in sp.Add.make_args(share))
        multiples = (ratio for ratio in ratios if ratio.free_symbols.isdisjoint(rate.free_symbols))
        gains[name] = gains.get(name, 0) + sp.Add(*multiples)
    return {name: gain for name, gain in gains.items() if gain != 0}


def _is_written(model: Model, rate: sp.Expr, parents: list[sp.Symbol]) -> bool:
    """Whether an equation, as it was given, multiplies that rate by the sum of the parents."""
    total = sp.Add(*parents)
    sides = (model.equations[parent.name] for parent in parents if total.is_Add)
    products = (part for side in sides for part in side.atoms(sp.Mul) if total in part.args)
    return any(rate.free_symbols <= part.free_symbols for part in products)
