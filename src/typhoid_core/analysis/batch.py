"""The disease-free state and R0 of one explicit model, at many sets of values at once.

These are the core's own steps, on stacks of matrices. A set of values is a column of `p`.
"""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from sympy.utilities.iterables import strongly_connected_components

from ..core.conservation import counters, fixed_totals, weights_of
from ..core.derived import remembered
from ..core.disease_free import (
    equations_to_solve,
    is_linear,
    starting_point,
    uninfected_equations,
    without_infection,
)
from ..core.formulas import denominators
from ..core.model import Model
from ..core.numeric import Array, derivatives, function_of
from ..core.reproduction import split_equations

_MOST_NUMBERS = 2_000_000  # in one stack of matrices
_NEWTON_STEPS = 40


class Case(IntEnum):
    """What was found at one set of values."""

    ORDINARY = 0
    UNSTABLE = 1  # the uninfected would leave that state even without infection
    NEGATIVE = 2  # the only disease-free state has a negative compartment
    IMPORTED = 3
    NO_DERIVATIVE = 4  # a rate divides by zero there
    OTHER_TOTALS = 5  # these values conserve other totals than the model's own, so nothing is known


class Outcome(NamedTuple):
    """`r0` is NaN where there is none. `states` has a column for each set of values."""

    r0: Array
    states: Array
    cases: NDArray[np.int64]


class StackedJacobian:
    """Gives the derivatives of formulas by some compartments, as one matrix for each state."""

    def __init__(self, model: Model, formulas: Sequence[sp.Expr], names: Sequence[str]) -> None:
        self.rows, self.columns, self.formulas = derivatives(tuple(formulas), tuple(names))
        self.shape = len(formulas), len(names)
        self._entries_at = function_of(model, self.formulas)

    def entries(self, t: float | Array, x: Array, p: Array) -> Array:
        """Return the entries that are not always zero: a row for each, and a column a state."""
        return self._entries_at(t, x, p).reshape(len(self.rows), x.shape[1])

    def __call__(self, t: float | Array, x: Array, p: Array) -> Array:
        matrices = np.zeros((x.shape[1], *self.shape))
        matrices[:, self.rows, self.columns] = self.entries(t, x, p).T
        return matrices


class Batch:
    """`start` is the state before infection, in the parameters and the starting values."""

    def __init__(self, model: Model, start: Mapping[str, sp.Expr] | None = None) -> None:
        unknown = equations_to_solve(model)
        totals = fixed_totals(model, unknown)
        self._size, self._is_linear = len(model.initial), is_linear(model, unknown)
        self._places = [model.compartments.index(name) for name in unknown]
        self._totals = weights_of(totals, list(unknown))
        self._is_total = np.array(
            [x.keys().isdisjoint(counters(model)) for x in totals], dtype=bool
        )
        self._replaced = [list(unknown).index(next(iter(total))) for total in totals]
        self._start_at = function_of(model, list((start or starting_point(model)).values()))
        self._change_at = function_of(model, list(unknown.values()))
        self._slopes_at = StackedJacobian(model, list(unknown.values()), list(unknown))

        resting = [v for x, v in uninfected_equations(model).items() if x not in counters(model)]
        imports = [without_infection(model, model.equations[name]) for name in model.infected]
        divisors = denominators([model.equations[name] for name in model.infected])
        self._resting_at = function_of(model, [sp.S.Zero, *resting])
        self._divisors_at = function_of(model, [sp.S.One, *divisors])
        self._imports_at = function_of(model, imports)
        self.F, self.V = (StackedJacobian(model, x, model.infected) for x in split_equations(model))

    def __call__(self, p: Array, initial: Array, near: Array | None = None) -> Outcome:
        """`near` is a disease-free state from which to look for each of these."""
        width = max(1, _MOST_NUMBERS // self._size**2)
        parts = []
        for first in range(0, p.shape[1], width):
            values = p[:, first : first + width]
            states, cases = self.states(values, initial[:, first : first + width], near)
            r0 = spectral_radii(self.F(0, states, values), self.V(0, states, values))
            parts.append((np.where(cases <= Case.UNSTABLE, r0, np.nan), states, cases))
        return Outcome(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))

    @np.errstate(all="ignore")
    def states(self, p: Array, initial: Array, near: Array | None) -> tuple[Array, NDArray]:
        """Return the disease-free states, and the `Case` of each."""
        start = self._start_at(0, initial, p)
        x = start.copy()
        if near is None or self._is_linear:
            return self._solve(x, start, p)
        x[self._places] = near[self._places, None]
        x, cases = self._solve(x, start, p)
        # From too low a start, Newton's method may find a logistic population's other root.
        for factor in (1e3, 1e9):
            if (again := np.flatnonzero(cases != Case.ORDINARY)).size:
                guess = start[:, again]
                guess[self._places] = factor * near[self._places, None]
                found, new = self._solve(guess, start[:, again], p[:, again])
                better = new == Case.ORDINARY
                x[:, again[better]], cases[again[better]] = found[:, better], Case.ORDINARY
        return x, cases

    def _solve(self, x: Array, start: Array, p: Array) -> tuple[Array, NDArray]:
        is_solved = np.ones(p.shape[1], dtype=bool)
        for _ in range(_NEWTON_STEPS) if self._places else ():
            change, slopes = self._change_at(0, x, p), self._slopes_at(0, x, p)
            change[self._replaced] = self._totals @ (x - start)[self._places]
            slopes[:, self._replaced] = self._totals
            move = np.einsum("kij,jk->ik", inverses(slopes), change)
            x[self._places] -= move
            rounding_error = 1e-14 * np.abs(x).max(axis=0)
            x[np.abs(x) < rounding_error] = 0
            is_moving = np.abs(move) > 1e-10 * np.abs(x[self._places]) + rounding_error
            is_solved = np.isfinite(x).all(axis=0) & ~is_moving.any(axis=0)
            if not is_moving.any():
                break

        cases = np.full(p.shape[1], Case.ORDINARY)
        if self._places:
            cases[is_unstable(np.nan_to_num(self._slopes_at(0, x, p)))] = Case.UNSTABLE
        cases[(x < 0).any(axis=0)] = Case.NEGATIVE if self._is_linear else Case.OTHER_TOTALS
        cases[~(is_solved & self._is_at_rest(x, p))] = Case.OTHER_TOTALS
        cases[(self._divisors_at(0, x, p) == 0).any(axis=0)] = Case.NO_DERIVATIVE
        cases[(np.abs(self._imports_at(0, x, p)) > 0).any(axis=0)] = Case.IMPORTED
        return x, cases

    def _is_at_rest(self, x: Array, p: Array) -> NDArray[np.bool_]:
        """Check each total, and every equation, even one that a total or a value replaced."""
        disturbances = np.random.default_rng(0).uniform(0.1, 0.5, (2, self._size, 1))
        elsewhere = x.copy()
        elsewhere[self._places] += (disturbances[0] * np.abs(x).max(axis=0))[self._places]
        elsewhere *= 1 + disturbances[1]
        scale = np.abs(self._resting_at(0, elsewhere, p))
        allowed = 1e-8 * scale + 1e-13 * scale.max(axis=0)
        is_at_rest = (np.abs(self._resting_at(0, x, p)) <= allowed).all(axis=0)
        # The weights of a total may depend on the values.
        change = self._change_at(0, elsewhere, p).reshape(len(self._places), p.shape[1])
        leaks = np.abs(self._totals @ change) > 1e-9 * np.abs(self._totals) @ np.abs(change)
        return np.asarray(is_at_rest & ~leaks[self._is_total].any(axis=0))


@remembered
def batch_of(model: Model) -> Batch:
    return Batch(model)


@np.errstate(all="ignore")
def inverses(matrices: Array) -> Array:
    """Invert a stack of matrices. One that is singular, to within rounding error, gives NaN."""
    sizes = np.abs(matrices).max(axis=2, keepdims=True)
    scaled = matrices / sizes
    is_usable = np.isfinite(scaled).all(axis=(1, 2))
    scaled[~is_usable] = np.eye(matrices.shape[1])
    try:
        result = np.linalg.inv(scaled)
    except np.linalg.LinAlgError:  # one of them is exactly singular
        is_usable &= np.linalg.slogdet(scaled).sign != 0
        scaled[~is_usable] = np.eye(matrices.shape[1])
        result = np.linalg.inv(scaled)
    result[~is_usable | (np.abs(result).max(axis=(1, 2)) > 1e14)] = np.nan
    return np.asarray(result / sizes.transpose(0, 2, 1))


def is_unstable(matrices: Array) -> NDArray[np.bool_]:
    """Whether each has an eigenvalue with a positive real part."""
    diagonals = np.einsum("kii->ki", matrices)
    rounding_error = 1e-9 * np.abs(matrices).max(axis=(1, 2))
    # No eigenvalue lies to the right of Gershgorin's discs, which settles most cases cheaply.
    rightmost = (np.abs(matrices).sum(axis=1) - np.abs(diagonals) + diagonals).max(axis=1)
    open_ = rightmost > rounding_error
    rightmost[open_] = np.linalg.eigvals(matrices[open_]).real.max(axis=1)
    return np.asarray(rightmost > rounding_error)


@np.errstate(all="ignore")
def spectral_radii(F: Array, V: Array) -> Array:
    """Return R0 for each F and V, or NaN where the next-generation method does not apply."""
    rounding_error = 1e-12 * np.maximum(np.abs(F), np.abs(V)).max(axis=(1, 2))
    transfers = np.where(np.eye(F.shape[1], dtype=bool), 0, -V)
    inverse = inverses(V)
    # With those signs, an infection ends exactly if each start leads to a positive total time.
    applies = np.minimum(F, transfers).min(axis=(1, 2)) >= -rounding_error
    applies &= inverse.sum(axis=1).min(axis=1) > 0
    applies &= np.isfinite(F).all(axis=(1, 2))
    radii = np.where(applies, 0.0, np.nan)
    # Each strain is taken by itself, so that a huge rate in one cannot spoil the digits of another.
    links = np.argwhere((F[applies] != 0).any(axis=0) | (V[applies] != 0).any(axis=0))
    for group in strongly_connected_components((list(range(F.shape[1])), links.tolist())):
        new = F[applies][:, group][:, :, group]
        if (entered := new.any(axis=(0, 2))).any():
            K = new[:, entered] @ inverse[applies][:, group][:, :, group][:, :, entered]
            is_finite = np.isfinite(K).all(axis=(1, 2))
            radius = np.abs(np.linalg.eigvals(np.where(is_finite[:, None, None], K, 0))).max(axis=1)
            radii[applies] = np.maximum(radii[applies], np.where(is_finite, radius, np.nan))
    return radii
