"""The disease-free state, F, V and R0 as formulas in the parameters.

The numbers are always found first, by other means. A formula is returned only if it gives that
number at the model's values. Otherwise the `Attempt` says why there is no formula.
"""

from collections.abc import Mapping

import numpy as np
import sympy as sp

from .disease_free import (
    disease_free_conditions,
    disease_free_state,
    imports_set_to_zero,
    is_linear,
    without_infection,
)
from .formulas import put_in
from .frozen import FrozenDict
from .limits import Attempt, GiveUp, Stop, attempt_once
from .model import Model
from .reproduction import reproduction_number, spectral_radius, split_equations
from .stability import symbolic_jacobian
from .tidy import tidy

_MOST_FACTORED = 4  # rows of a V whose inverse is worth factoring


def agrees(formula: sp.Expr, number: float, model: Model) -> bool:
    """Whether a formula gives this number at the model's values, to seven digits."""
    value = put_in(formula, model.exact_values).evalf(chop=1e-40)
    if not (value.is_number and value.is_real):
        return False
    return bool(abs(value - number) <= 1e-7 * abs(number) + 1e-30)


def disease_free_formula(model: Model) -> Attempt[FrozenDict[sp.Expr]]:
    """Solve for the disease-free state in symbols."""
    disease_free_state(model)  # first, so that numerical work does not use up the time limit
    return attempt_once(_solve_disease_free, model)


def _solve_disease_free(model: Model) -> FrozenDict[sp.Expr]:
    conditions = disease_free_conditions(model)
    zeros = imports_set_to_zero(model)
    sides = [side.xreplace(zeros) for side in conditions.values()]
    if is_linear(model, conditions):
        solutions = list(sp.linsolve(sides, model.state))
    else:
        found = sp.solve(sides, model.state, dict=True, check=False)
        solutions = [[one.get(x, x) for x in model.state] for one in found]

    numbers = disease_free_state(model)
    for solution in solutions:
        formulas = dict(zip(model.compartments, solution, strict=True))
        if all(agrees(formulas[name], numbers[name], model) for name in formulas):
            return FrozenDict({name: tidy(formula, model) for name, formula in formulas.items()})
    raise GiveUp(Stop.DISAGREED if solutions else Stop.NO_CLOSED_FORM)


def symbolic_matrices(
    model: Model, state: Mapping[str, sp.Expr | float]
) -> tuple[sp.Matrix, sp.Matrix]:
    """Return F and V as formulas, at a disease-free state that is given in formulas or numbers."""
    at = {sp.Symbol(name): sp.sympify(value) for name, value in state.items()}
    at |= imports_set_to_zero(model)

    def at_the_state(entry: sp.Expr) -> sp.Expr:
        return tidy(without_infection(model, entry).xreplace(at), model)

    new, other = split_equations(model)
    F = symbolic_jacobian(new, model.infected).applyfunc(at_the_state)
    V = symbolic_jacobian(other, model.infected).applyfunc(at_the_state)
    return F, V


def r0_formula(model: Model) -> Attempt[sp.Expr]:
    """Find the spectral radius of FV⁻¹ in symbols."""
    reproduction_number(model)  # first, so that numerical work does not use up the time limit
    if reason := disease_free_formula(model).stopped:
        return Attempt(stopped=reason)
    return attempt_once(_solve_r0, model)


def _solve_r0(model: Model) -> sp.Expr:
    state = disease_free_formula(model).result
    assert state is not None
    K = _next_generation_matrix(*symbolic_matrices(model, state))
    # Groups that do not infect each other in both directions, such as two strains, form separate
    # blocks of K. Each block has its own spectral radius, and R0 is the largest.
    radii = set()
    for group in K.strongly_connected_components():
        block = K[group, group].applyfunc(lambda entry: tidy(entry, model))
        radii.add(_largest_eigenvalue(block, model))
    radii.discard(0)
    formula = sp.Max(*radii, evaluate=False) if radii else sp.S.Zero
    if not agrees(formula, reproduction_number(model), model):
        raise GiveUp(Stop.DISAGREED)
    return formula


def _next_generation_matrix(F: sp.Matrix, V: sp.Matrix) -> sp.Matrix:
    """Return FV⁻¹, for only those compartments that new infections enter."""
    entered = [i for i in range(F.rows) if any(F[i, :])]
    # While V is inverted a placeholder stands for each entry, so that sums are not multiplied out.
    placeholders = {entry: sp.Dummy() for entry in V if entry != 0}
    short_V = V.applyfunc(lambda entry: placeholders.get(entry, 0))
    inverse = short_V.LUsolve(sp.eye(F.rows)[:, entered])
    if F.rows <= _MOST_FACTORED:
        inverse = inverse.applyfunc(sp.factor)
    inverse = inverse.xreplace({symbol: entry for entry, symbol in placeholders.items()})
    return (F[entered, :] * inverse).applyfunc(sp.factor_terms)


def _largest_eigenvalue(K: sp.Matrix, model: Model) -> sp.Expr:
    """Return the spectral radius of an irreducible matrix: each group can infect every other."""
    if K.rows == 1:
        return K[0, 0]
    non_zero = [entry for entry in K if entry != 0]
    if len(non_zero) == K.rows:  # a single cycle, as from host to vector and back
        return sp.root(tidy(sp.Mul(*non_zero), model), K.rows)
    if _has_rank_one(K):  # then all its eigenvalues but one are zero
        return tidy(sp.factor_terms(K.trace()), model)
    if K.rows == 2:
        return (K.trace() + sp.sqrt((K[0, 0] - K[1, 1]) ** 2 + 4 * K[0, 1] * K[1, 0])) / 2
    # The formulas for cubics and quartics are too long to be of use.
    z = sp.Dummy()
    roots = sp.roots(sp.factor(K.charpoly(z).as_expr(z)), z, cubics=False, quartics=False)
    radius = spectral_radius(np.array(K.applyfunc(model.evaluate), dtype=float))
    for root in roots:
        if agrees(root, radius, model):
            return root
    raise GiveUp(Stop.NO_CLOSED_FORM)


def _has_rank_one(K: sp.Matrix) -> bool:
    """Whether every row is a multiple of the first."""
    rest = range(1, K.rows)
    minors = (K[0, 0] * K[i, j] - K[i, 0] * K[0, j] for i in rest for j in rest)
    return K[0, 0] != 0 and all(sp.cancel(minor) == 0 for minor in minors)
