"""R0 of a seasonal model, from the Floquet multipliers along its disease-free cycle.

It is the number by which all new infections must be divided, for a few cases to come back to the
same size after one period.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from ..core.conservation import weights_of
from ..core.derived import remembered
from ..core.disease_free import disease_free_state, disease_free_totals, without_infection
from ..core.errors import AnalysisError, TyphoidError
from ..core.formulas import TIME
from ..core.limits import Stop
from ..core.numeric import Array, derivatives, function_of, vector
from ..core.reproduction import split_equations
from ..core.roots import root_between
from ..structure.interpretation import explicit_model
from ..structure.missing import completed
from ..structure.refusals import require_disease_free_state
from ..structure.stand_ins import has_stand_ins
from ..structure.written import WrittenModel
from .equilibria import Equilibrium
from .r0 import ReproductionNumber, reproduction_number
from .seasons import averaged, period_of

_FEWEST_STEPS, _MOST_STEPS = 64, 8192
_ACCURACY = 1e-8


@dataclass(frozen=True, repr=False)
class PeriodicR0(ReproductionNumber):
    """`average` is R0 with each rate at its mean. `F_value` and `V_value` belong to that."""

    period: float
    average: float
    error: float  # the relative change when the steps were last halved
    start: Equilibrium  # the disease-free cycle at time 0, with the leading Floquet exponent
    steps: int

    @property
    def formula(self) -> None:
        return None

    @property
    def stopped(self) -> Stop:
        return Stop.NO_CLOSED_FORM

    @property
    def routes(self) -> None:
        return None


@remembered
def periodic_r0(model: WrittenModel) -> PeriodicR0:
    """Return the periodic R0. It has no formula, so it needs every value that matters."""
    if model.missing:
        model.require_parameters()
        filled = completed(averaged(model))
        if has_stand_ins(filled):
            model.require_all_values()
        model = replace(model, initial=filled.initial)
    mean = reproduction_number(averaged(model))
    cycle, steps = _Cycle(model), _FEWEST_STEPS
    value = cycle.r0(steps, mean.value)
    while True:
        steps, coarse = 2 * steps, value
        value = cycle.r0(steps, coarse)
        if (error := abs(value - coarse) / (value or 1)) < _ACCURACY or steps >= _MOST_STEPS:
            break
    state = dict(zip(model.compartments, map(float, cycle.states(np.zeros(1))[:, 0]), strict=True))
    stable = None if abs(value - 1) <= max(error, _ACCURACY) else value < 1
    start = Equilibrium(state, (complex(cycle.growth(steps)(0) / cycle.period),), stable)
    return PeriodicR0(
        model, value, mean.F_value, mean.V_value, cycle.period, mean.value, error, start, steps
    )


def periodic_sensitivity(r0: PeriodicR0) -> dict[str, float | None]:
    indices: dict[str, float | None] = dict.fromkeys(r0.model.parameters)
    steps, nudge = min(r0.steps, 512), 1e-3
    for name, value in r0.model.values.items() if r0.value and r0.error < 1e-6 else ():
        try:
            models = [r0.model.changed({name: value * (1 + x)}, {}) for x in (nudge, -nudge)]
            up, down = (_Cycle(model).r0(steps, r0.value) for model in models)
        except TyphoidError:  # it is at the end of its range, or sets the period of one wave only
            continue
        indices[name] = round((up - down) / (2 * nudge * r0.value), 5) + 0.0
    return indices


def _exponentials(matrices: Array) -> Array:
    """By scaling and squaring, all at once. SciPy's `expm` stalls when the cores are busy."""
    halvings = max(0, math.ceil(math.log2(4 * np.abs(matrices).sum(axis=2).max() + 1e-300)))
    unit = result = np.eye(matrices.shape[1])
    for order in range(12, 0, -1):
        result = unit + matrices @ result / (order * 2.0**halvings)
    return np.linalg.matrix_power(result, 2**halvings)


class _Cycle:
    def __init__(self, model: WrittenModel) -> None:
        self.model, self.values, self.period = model, vector(model.values), period_of(model)
        steady = require_disease_free_state(averaged(model))
        # Which terms are new infections is chosen from the rates as they vary.
        self.new, self.other = split_equations(explicit_model(model))
        sides = [without_infection(model, side) for side in model.equations.values()]
        moving = [x not in (*model.infected, *model.disease_free) for x in model.compartments]
        sides = [side * int(moves) for side, moves in zip(sides, moving, strict=True)]
        rest = vector(disease_free_state(steady))
        self.states: Callable[[Array], Array] = lambda t: np.outer(rest, np.ones_like(t))
        if any(side.has(TIME) for side in sides):
            totals = weights_of(disease_free_totals(steady), model.compartments)
            self.states = self._shoot(sides, rest, totals)

    def _shoot(self, sides: list[sp.Expr], x: Array, totals: Array) -> Callable[[Array], Array]:
        """Find the start that returns after one period, by Newton's method."""
        from scipy.integrate import solve_ivp  # only seasonal births need SciPy

        field, size = function_of(self.model, sides), x.max() or 1
        free = [i for i, side in enumerate(sides) if side != 0]

        def run(start: Array) -> Callable[[Array], Array]:
            settings = {"rtol": 1e-11, "atol": 1e-13 * size, "max_step": self.period / 50}
            return solve_ivp(
                lambda t, y: field(t, y, self.values),
                (0, self.period),
                start,
                "LSODA",
                dense_output=True,
                **settings,
            ).sol

        end, nudges = np.array([self.period]), 1e-4 * size * np.eye(len(x))[free]
        for _ in range(25):
            gap = (path := run(x))(end)[:, 0] - x
            if np.abs(gap).max() < 1e-9 * size:
                return path
            slope = np.transpose([run(x + dx)(end)[:, 0] - x - dx - gap for dx in nudges]) / (
                1e-4 * size
            )
            # Conserved totals keep their values.
            system, wanted = np.vstack([slope, totals[:, free]]), np.append(-gap, [0] * len(totals))
            x = x + np.linalg.lstsq(system, wanted, rcond=1e-8)[0] @ np.eye(len(x))[free]
            if not np.isfinite(x).all() or x.min() < -1e-9 * size:
                break
        raise AnalysisError("no disease-free cycle with the period of the seasons was found.")

    def _matrices(self, terms: list[sp.Expr], times: Array) -> Array:
        rows, columns, entries = derivatives(tuple(terms), self.model.infected)
        matrices = np.zeros((len(times), len(terms), len(terms)))
        values = function_of(self.model, entries)(times, self.states(times), self.values)
        matrices[:, rows, columns] = values.T
        return matrices

    def growth(self, steps: int) -> Callable[[float], float]:
        """Return the log of the leading multiplier, by the log of the divisor of new infections."""
        h = self.period / steps
        gauss = (np.arange(steps)[:, None] + 0.5 + np.array([-1, 1]) * math.sqrt(3) / 6).ravel()
        F, V = (self._matrices(terms, gauss * h) for terms in (self.new, self.other))
        if not np.isfinite(F - V).all() or F.min() < -1e-12 * np.abs(F).max():
            raise AnalysisError("new infections are negative in some season. Check the amplitude.")
        # Two exponentials a step, with these weights, are accurate to the fourth order.
        heavy, light = 0.25 + math.sqrt(3) / 6, 0.25 - math.sqrt(3) / 6

        def at(divisor: float) -> float:
            A = (F * math.exp(-divisor) - V).reshape(steps, 2, *F.shape[1:])
            pieces = h * (heavy * A + light * A[:, ::-1]).reshape(F.shape)
            # The growth of each piece is taken out first, or a long period would overflow.
            shifts = np.linalg.eigvals(pieces).real.max(axis=1)
            product, total = (
                _exponentials(pieces - shifts[:, None, None] * np.eye(len(F[0]))),
                shifts.sum(),
            )
            while len(product) > 1:
                product = product[1::2] @ product[::2]
                sizes = np.abs(product).max(axis=(1, 2), keepdims=True) + 1e-300
                product, total = product / sizes, total + np.log(sizes).sum()
            return float(total + np.log(np.abs(np.linalg.eigvals(product[0])).max() + 1e-300))

        return at

    def r0(self, steps: int, near: float) -> float:
        growth = self.growth(steps)
        for reach in (1e-3, 0.1, 1, 4, 12) if near else ():
            low, high = math.log(near) - reach, math.log(near) + reach
            root = root_between(growth, low, high) if growth(low) > 0 > growth(high) else None
            if root is not None:
                return math.exp(root)
        if near:
            raise AnalysisError("the periodic R0 was not found near that of the average rates.")
        return 0.0
