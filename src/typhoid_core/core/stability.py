"""Linearisation: the Jacobian, its eigenvalues, and the Routh–Hurwitz conditions.

An equilibrium is locally stable if every eigenvalue of the Jacobian there has a negative real part,
and unstable if any has a positive one.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from .conservation import counters, model_totals, weights_of
from .errors import AnalysisError
from .model import Model
from .numeric import Array, derivatives, function_of, jacobian_of, vector

# A real part this small, relative to the largest eigenvalue, is within rounding error of zero.
_RESOLUTION = 1e-12


class Stability(NamedTuple):
    """The eigenvalues, largest real part first. `stable` is None if that real part is zero."""

    eigenvalues: tuple[complex, ...]
    stable: bool | None


def symbolic_jacobian(formulas: Sequence[sp.Expr], variables: Sequence[str]) -> sp.Matrix:
    """Return the derivative of each formula (a row) by each variable (a column)."""
    matrix = sp.zeros(len(formulas), len(variables))
    for i, j, entry in zip(*derivatives(tuple(formulas), tuple(variables)), strict=True):
        matrix[i, j] = entry
    return matrix


def numeric_jacobian(model: Model, state: Mapping[str, float]) -> Array:
    """Return the Jacobian of the model's equations at a state, as numbers."""
    jacobian = jacobian_of(model, list(model.equations.values()))
    return jacobian(0, vector({x: state[x] for x in model.compartments}), vector(model.values))


def stability_at(model: Model, state: Mapping[str, float]) -> Stability:
    """Return the stability of an equilibrium, and refuse a state that is not one.

    An epidemic without births has a whole line of disease-free equilibria, which gives a zero
    eigenvalue here. `disease_free_stability` asks instead whether infection can invade.
    """
    matrix = numeric_jacobian(model, state)
    x = np.array([state[name] for name in model.compartments])
    speeds = function_of(model, list(model.equations.values()))(0, x, vector(model.values))
    sizes = np.abs(matrix) @ np.abs(x)  # roughly, of the flows that must cancel in each equation
    for name, speed, size in zip(model.compartments, speeds, sizes, strict=True):
        if abs(speed) > 1e-4 * size + 1e-9 * sizes.max() and name not in counters(model):
            raise AnalysisError(f"that is no equilibrium: {name} changes at the rate {speed:.6g}.")
    return stability_of(matrix, weights_of(model_totals(model), model.compartments))


def stability_of(matrix: Array, totals: Array, scale: float = 0.0) -> Stability:
    """Return the stability of a Jacobian, against disturbances that keep each total as it is.

    Each conserved total adds a zero eigenvalue. It is listed, but it does not count.

    Args:
        matrix: The Jacobian.
        totals: A row of weights for each conserved total.
        scale: If an entry is a difference, such as beta - gamma, the size of its two parts. An
            eigenvalue that is tiny beside that is only rounding error.
    """
    if not np.isfinite(matrix).all():
        return Stability((), None)
    # The columns of `directions` span the disturbances that change no total: the null space of
    # `totals`, which is given by the last of its right singular vectors. The Jacobian maps that
    # subspace into itself, and we take the eigenvalues of its restriction to it.
    directions = np.eye(len(matrix))
    if len(totals):
        directions = np.linalg.svd(totals).Vh[len(totals) :].T
    roots = np.linalg.eigvals(directions.T @ matrix @ directions)

    listed = [complex(root) for root in roots] + [0j] * len(totals)
    eigenvalues = tuple(sorted(listed, key=lambda z: (-z.real, -z.imag)))
    leading = roots.real.max(initial=-np.inf)
    if abs(leading) <= _RESOLUTION * max(scale, np.abs(roots).max(initial=0)):
        return Stability(eigenvalues, None)
    return Stability(eigenvalues, bool(leading < 0))


def routh_hurwitz(subject: sp.MatrixBase | sp.Poly) -> list[sp.Expr]:
    """Return the Hurwitz determinants of a polynomial, or of a matrix's characteristic polynomial.

    Every root has a negative real part exactly when all of them are positive. For the polynomial
    zⁿ + a₁zⁿ⁻¹ + ... + aₙ they are the leading minors of the matrix with rows (a₁, a₃, a₅, ...),
    (1, a₂, a₄, ...), (0, a₁, a₃, ...) and so on.
    """
    polynomial = subject if isinstance(subject, sp.Poly) else subject.charpoly(sp.Dummy())
    first, *others = polynomial.all_coeffs()
    # A placeholder stands for each coefficient, so that the determinants are not multiplied out.
    a, meanings = {0: sp.S.One}, {}
    for k, coefficient in enumerate(others, start=1):
        a[k] = sp.Dummy()
        meanings[a[k]] = coefficient / first
    size = polynomial.degree()
    hurwitz = sp.Matrix(size, size, lambda i, j: a.get(2 * j - i + 1, 0))
    return [hurwitz[:k, :k].det("berkowitz").xreplace(meanings) for k in range(1, size + 1)]
