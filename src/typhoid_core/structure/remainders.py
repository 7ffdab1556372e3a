"""Infections of a class whose susceptibles have no compartment, and are written as N - I."""

import sympy as sp

from ..core.derived import remembered
from ..core.formulas import terms_of
from ..core.model import Model
from .monomials import simple_equations


@remembered
def infections_of_remainders(model: Model) -> dict[str, sp.Expr]:
    """Return the terms `(N - X)*rate*Y` of each infected X, if another infected class is a Y.

    With X alone it could be logistic growth, as of bacteria in water.
    """
    infected, found = set(map(sp.Symbol, model.infected)), {}
    uninfected = set(model.state) - infected
    for name in () if model.new_infections else model.infected:
        x, wholes = sp.Symbol(name), sp.Add.make_args(simple_equations(model)[name])
        # A multiple of an uninfected compartment is not such a term, and may be long to expand.
        wholes = [whole for whole in wholes if uninfected.isdisjoint(sp.Mul.make_args(whole))]
        terms = terms_of(sp.Add(*wholes))
        pairs = [
            gain + loss
            for loss in terms
            if loss.could_extract_minus_sign() and loss.has(x)
            if not infected.isdisjoint((loss / x).free_symbols)
            for gain in terms
            if gain.has(*infected) and _is_size(-gain * x / loss, model)
        ]
        if any(pair.has(*infected - {x}) for pair in pairs):
            found[name] = sp.Add(*pairs)
    return found


def _is_size(ratio: sp.Expr, model: Model) -> bool:
    return bool(ratio == 1 or (ratio.is_Symbol and ratio.name in model.parameters))
