"""A reversible reaction has one net rate, but it is two events, each with noise of its own."""

from collections.abc import Iterable

import numpy as np
import sympy as sp

from ..core.formulas import terms_of
from ..core.model import Model, Transition
from ..core.numeric import function_of, vector


def both_ways(model: Model, event: Transition) -> list[Transition] | None:
    """Return the forward and the backward event, or None if the rate does not show them.

    SBML level 2 calls every reaction reversible by default, so one that never runs back is one
    event.
    """
    taken, given = ([x for x in model.initial if sign * event.change(x) > 0] for sign in (-1, 1))
    terms = terms_of(model.expand(event.rate), model.state)
    back = [term for term in terms if term.as_coeff_Mul()[0] < 0]
    forth = [term for term in terms if term not in back]
    needs_products = all(_stops(term, given) for term in back) or not given
    needs_reactants = all(_stops(term, taken) for term in forth) or not taken
    if (
        back
        and forth
        and needs_products
        and needs_reactants
        and not any(_stops(x, taken) for x in back)
    ):
        return [
            Transition(event.sources, event.targets, sp.Add(*forth)),
            Transition(event.targets, event.sources, -sp.Add(*back)),
        ]
    # Move nearly all to the side of the products, and see whether it then runs back.
    start = np.maximum(vector(model.initial_state), 1)
    reactants, products = (np.isin(model.compartments, side) for side in (taken, given))
    moved = start[reactants].sum() if taken else 1e6 * start.sum()
    state = np.where(reactants, 1e-6 * start, start + products * moved * (1 - 1e-6))
    rate = function_of(model, [model.expand(event.rate)])(0, state, vector(model.values))[0]
    return None if rate < 0 else [event]


def _stops(term: sp.Expr, names: Iterable[str]) -> bool:
    """Whether it is zero when these compartments are empty."""
    empty = dict.fromkeys(map(sp.Symbol, names), sp.S.Zero)
    return bool(empty) and term.xreplace(empty) == 0
