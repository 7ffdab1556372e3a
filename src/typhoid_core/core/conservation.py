"""Totals that the equations keep constant, such as the size of a closed population.

If S + I + R never changes, there is an equilibrium for every value of that total, and the Jacobian
has a zero eigenvalue. To single out one equilibrium, we replace one of the three equations by
"S + I + R keeps its starting value".

Such a conserved quantity is written as a dictionary of weights, such as {"S": 1, "I": 1, "R": 1}.
A cumulative compartment, which only counts events, is held at its starting value in the same way.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from .derived import remembered
from .errors import AnalysisError, shorten
from .formulas import TIME, coefficients_of, put_in, rational, write
from .fractions import simple_sums
from .model import Model
from .numeric import Array, is_large

Total = dict[str, sp.Expr]


def conserved_totals(model: Model, equations: Mapping[str, sp.Expr]) -> list[Total]:
    """Return the weighted sums of compartments that these equations keep constant.

    A sum is constant if each monomial, such as S*I, cancels when the equations are added with
    those weights. So the weights are the null space of the matrix of coefficients. For SIR:

                  S'      I'       R'
        S*I     -beta    beta      0
        I         0     -gamma   gamma        whose null space is spanned by (1, 1, 1).

    The basis is row-reduced, so each total has a first compartment that is in no other total.
    """
    variables, values = {*model.state, TIME}, model.exact_values
    rows: dict[sp.Expr, dict[int, sp.Expr]] = {}
    sides = tuple(equations.values())
    keeps_brackets = is_large(model) and not model.given_equations
    # Terms over a common denominator would hide that they cancel.
    for column, side in enumerate(simple_sums(sides) if model.given_equations else sides):
        kept = _forces_of_infection(side, variables) if keeps_brackets else ()
        for monomial, coefficient in coefficients_of(side, variables, kept).items():
            value = put_in(coefficient, values)
            if not value.is_real:
                raise AnalysisError(
                    f"{shorten(write(coefficient))} is not a real number at these values. Look for "
                    "a division by zero."
                )
            number = rational(value)
            if number != 0:
                rows.setdefault(monomial, {})[column] = sp.QQ.convert(number)
    # A DomainMatrix over QQ is a sparse matrix of exact fractions.
    shape = (max(len(rows), 1), len(equations))
    matrix = DomainMatrix(dict(enumerate(rows.values())), shape, sp.QQ)
    null_space, _ = matrix.nullspace().rref()
    return [
        {name: weight for name, weight in zip(equations, row, strict=True) if weight}
        for row in null_space.to_Matrix().tolist()
    ]


def _forces_of_infection(formula: sp.Expr, variables: set[sp.Symbol]) -> set[sp.Expr]:
    """Return brackets such as that in S*(I1 + I2 + ...), which take long to multiply out.

    They need not be, because a transition has the same bracket at both its ends.
    """
    products = (sp.Mul.make_args(term) for term in sp.Add.make_args(formula))
    meetings = (factors for factors in products if not variables.isdisjoint(factors))
    return {x for factors in meetings for x in factors if x.is_Add and len(x.free_symbols) > 8}


@remembered
def passive_compartments(model: Model) -> list[str]:
    """Return the uninfected compartments on which no equation depends, like R in SIR."""
    used = set().union(*(side.free_symbols for side in model.equations.values()))
    return [x for x in model.compartments if sp.Symbol(x) not in used and x not in model.infected]


@remembered
def counters(model: Model) -> list[str]:
    """Return the cumulative compartments, which only count events, such as all deaths so far.

    They are the passive ones that belong to no conserved total. They may grow for ever while the
    rest of the model is at equilibrium.
    """
    if not passive_compartments(model):
        return []
    in_a_total = set().union(*conserved_totals(model, model.equations))
    return [name for name in passive_compartments(model) if name not in in_a_total]


def fixed_totals(model: Model, equations: Mapping[str, sp.Expr]) -> list[Total]:
    """Return what keeps its starting value at an equilibrium: conserved totals, and counters."""
    counting = [name for name in counters(model) if name in equations]
    # The uninfected come first, so that it is one of their equations that a total replaces.
    order = sorted(equations, key=lambda name: name in model.infected)
    others = {name: equations[name] for name in order if name not in counting}
    return conserved_totals(model, others) + [{name: sp.S.One} for name in counting]


@remembered
def model_totals(model: Model) -> list[Total]:
    """Return the fixed totals of the whole model, with infection present."""
    return fixed_totals(model, model.equations)


def equilibrium_conditions(
    equations: Mapping[str, sp.Expr], totals: Sequence[Total], start: Mapping[str, sp.Expr]
) -> dict[str, sp.Expr]:
    """Return formulas that are all zero at an equilibrium with the same totals as `start`.

    Each total replaces the equation of its first compartment, which follows from the others.
    """
    conditions = dict(equations)
    for total in totals:
        changes = (weight * (sp.Symbol(name) - start[name]) for name, weight in total.items())
        first = next(iter(total))
        conditions[first] = sp.Add(*changes)
    return conditions


def weights_of(totals: Sequence[Total], names: Sequence[str]) -> Array:
    """Return the totals as a matrix, with a row for each total and a column for each name."""
    rows = [[float(total.get(name, 0)) for name in names] for total in totals]
    return np.array(rows).reshape(len(totals), len(names))
