"""Numbers for what has no value, so that terms can be compared. No result may show them."""

import math
import random
from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from ..core.derived import remembered
from ..core.model import Quantity
from .written import NO_VALUE, WrittenModel


class StandIn(Quantity):
    """A value that we made up, in place of one that is missing."""


@remembered
def with_stand_ins(model: WrittenModel, seed: int = 0) -> WrittenModel:
    """Fill each gap with a number of its own, so small that a share 1 - p - q is positive."""
    if not model.missing:
        return model
    chance = random.Random(seed)

    def stand_in(name: str, given: Quantity) -> StandIn:
        value = sp.Rational(1000 + int(2000 * chance.random()), 10_007)  # from 0.1 to 0.3
        if name[0] in "NK":  # a total or a carrying capacity must exceed its compartments
            value *= 1000
        low, high = given.range
        if not low <= value <= high:
            value = sp.Rational(min(low + 1, (low + high) / 2))
        return StandIn(value, given.description, "stand-in", given.range, given.unit)

    def filled(quantities: Mapping[str, Quantity]) -> dict[str, Quantity]:
        result = dict(quantities)
        for name, given in quantities.items():
            if given.value is NO_VALUE:
                result[name] = stand_in(name, given)
            elif given.value.free_symbols:  # a formula in stand-ins may have any sign
                result[name] = replace(given, range=(-math.inf, math.inf))
        return result

    return replace(model, parameters=filled(model.parameters), initial=filled(model.initial))


def has_stand_ins(model: WrittenModel) -> bool:
    """Whether any parameter is a stand-in. A starting value that is one changes no equilibrium."""
    return any(isinstance(given, StandIn) for given in model.parameters.values())
