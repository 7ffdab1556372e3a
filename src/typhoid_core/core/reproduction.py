"""The basic reproduction number R0, by the next-generation matrix.

The method is that of van den Driessche and Watmough (2002). Write the equation of each infected
compartment as (new infections) − (all other movement), and linearise both parts at the disease-free
state. That gives the matrices F and V, whose rows and columns follow `model.infected`.

Entry (j, k) of V⁻¹ is the mean time spent in j by someone who starts in k. Entry (i, j) of F is the
rate at which one person in j causes new infections in i. So FV⁻¹ takes one generation of cases to
the next, and R0 is its spectral radius: the largest modulus of any of its eigenvalues.
"""

from collections.abc import Callable

import numpy as np
import sympy as sp

from .derived import remembered
from .disease_free import disease_free_function, disease_free_state
from .errors import AnalysisError, NoThreshold, shorten
from .formulas import terms_of, write
from .fractions import simple_sums
from .model import Model
from .numeric import Array, jacobian_of, vector


@remembered
def reproduction_number(model: Model) -> float:
    """Return R0, or refuse with the reason why the model has none."""
    F, V = next_generation_matrices(model)
    _require_inflows(model, F)
    _require_signs(model, F, V)
    if not _infection_ends(V):
        raise NoThreshold(_why_infection_persists(model, V))
    return r0_from(F, V)


@remembered
def split_equations(model: Model) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """Return, for each infected compartment, its new infections, and its net loss by all else."""
    require_infected_targets(model)
    new = [model.expand(model.new_infections.get(x, sp.S.Zero)) for x in model.infected]
    if all(term == 0 for term in new):
        raise AnalysisError(
            "the model has no new infections: no flow into an infected compartment is marked as "
            "one. Check `infected`, or name them in `new_infections`."
        )
    other = []
    for name, term in zip(model.infected, new, strict=True):
        rest = term - model.equations[name]
        if not _is_part_of(term, model.equations[name]):  # then cancel it by algebra, not rounding
            [rest] = simple_sums((rest,))
        other.append(rest)
    return new, other


def _is_part_of(term: sp.Expr, total: sp.Expr) -> bool:
    return term == 0 or set(sp.Add.make_args(term)) <= set(sp.Add.make_args(total))


def next_generation_matrices(model: Model) -> tuple[Array, Array]:
    """Return F and V at the disease-free state, as numbers."""
    state = vector(disease_free_state(model))
    return matrices_function(model)(state, vector(model.values))


@remembered
def matrices_function(model: Model) -> Callable[[Array, Array], tuple[Array, Array]]:
    """Return a fast function that gives F and V from a state `x` and parameters `p`."""
    new, other = split_equations(model)
    new_jacobian, other_jacobian = jacobian_of(model, new), jacobian_of(model, other)
    infected = [model.compartments.index(name) for name in model.infected]

    def matrices(x: Array, p: Array) -> tuple[Array, Array]:
        t = 0  # any time will do, as no rate depends on it
        return new_jacobian(t, x, p)[:, infected], other_jacobian(t, x, p)[:, infected]

    return matrices


def r0_from(F: Array, V: Array) -> float:
    """Return the spectral radius of FV⁻¹, or NaN if V does not describe an infection that ends."""
    if not (np.isfinite(F - V).all() and _infection_ends(V)):
        return np.nan
    K = F @ np.linalg.inv(V)
    # A compartment that no new infection enters has a row of zeros in K.
    # Leaving out that row and its column loses only an eigenvalue 0.
    entered = F.any(axis=1)
    return spectral_radius(K[entered][:, entered])


def spectral_radius(matrix: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max(initial=0))


@remembered
def r0_function(model: Model) -> Callable[[Array], float]:
    """Return a fast function from a vector of all the parameters to R0, or to NaN if none."""
    state_at, matrices = disease_free_function(model), matrices_function(model)

    def r0_at(p: Array) -> float:
        state = state_at(p)
        return np.nan if state is None else r0_from(*matrices(state, p))

    return r0_at


def require_infected_targets(model: Model) -> None:
    """Refuse new infections that enter a compartment which is not listed as infected."""
    for name in model.new_infections:
        if name not in model.infected:
            raise AnalysisError(
                f"{name} is in `new_infections`, but not in `infected`. New infections are listed "
                "under the infected compartment that they enter."
            )


def _require_signs(model: Model, F: Array, V: Array) -> None:
    """The method needs F ≥ 0, and V ≤ 0 off its diagonal: cases cannot remove other cases."""
    rounding_error = 1e-12 * max(np.abs(F).max(), np.abs(V).max())
    transfers = np.diag(V.diagonal()) - V
    for inflows, kind in ((F, "new infections"), (transfers, "other inflows")):
        if inflows.min() < -rounding_error:
            i, j = np.unravel_index(inflows.argmin(), inflows.shape)
            raise AnalysisError(
                f"the {kind} of {model.infected[i]} fall as {model.infected[j]} rises from zero, "
                "so the next-generation method does not apply. Check the signs of those terms."
            )


def _require_inflows(model: Model, F: Array) -> None:
    """The new infections of a compartment must be among the terms that add to it."""
    state, p = vector(disease_free_state(model)), vector(model.values)
    columns = [model.compartments.index(name) for name in model.infected]
    for name, new in model.new_infections.items():
        equation = model.equations[name]
        if _is_part_of(model.expand(new), equation):
            continue
        slopes = jacobian_of(model, terms_of(equation))(0, state, p)[:, columns]
        inflow = np.maximum(slopes, 0).sum(axis=0)
        if (F[model.infected.index(name)] > inflow * (1 + 1e-9)).any():
            raise AnalysisError(
                f"the new infections of {name}, {shorten(write(new))}, are more than all that "
                f"enters {name}. They must be terms of its equation."
            )


def _infection_ends(V: Array) -> bool:
    """Whether x' = -Vx decays, so that without new infections the infected would all be gone.

    That is so exactly when the mean time spent infected, from each start, is positive and finite.
    """
    try:
        durations = np.linalg.solve(V.T, np.ones(len(V)))  # the column sums of V⁻¹
    except np.linalg.LinAlgError:
        return False
    return bool(durations.min() > 0 and np.abs(V.T * durations).max() < 1e14)


def _why_infection_persists(model: Model, V: Array) -> str:
    eigenvalues, eigenvectors = np.linalg.eig(-V)
    fastest = eigenvalues.real.argmax()
    # Name the compartments that have no net loss, or else those in the mode that does not decay.
    lasting = V.diagonal() <= 0
    if not lasting.any():
        lasting = np.abs(eigenvectors[:, fastest]) > 1e-9
    names, rate = ", ".join(np.array(model.infected)[lasting]), eigenvalues[fastest].real
    if rate > 1e-12 * np.abs(V).max():
        return (
            f"{names} grows by itself, at the rate {rate:.6g}, with no new infections. So the "
            "disease-free state is unstable however low transmission is, and there is no R0. To "
            "count that growth as new infection, name it in `new_infections`."
        )
    return f"nothing leaves {names}, so an infection never ends, and R0 is not finite."
