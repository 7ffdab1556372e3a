"""A run as plain data, of which any thread, process or machine can compute any part."""

import contextlib
import threading
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp

from ..core.errors import TyphoidError
from ..core.numeric import Array, function_of, is_large
from ..structure.written import WrittenModel
from .batches import always_zero
from .kernels.exact import MAX_EVENTS, run_exact
from .kernels.lanes import NOT_A_NUMBER, RUNAWAY
from .kernels.leaps import MAX_COUNT, MAX_SIZE, run_leaps
from .kernels.rates import Sources
from .kernels.runge_kutta import run_solves
from .kernels.streams import seeded
from .kernels.tables import Tables, tables_of
from .ode import MAX_STEPS, expected_events, floors, solve_ode
from .switches import drifts, switch_arguments, switch_times
from .troughs import could_return, one_person, trough_warning

_LOOK = "Look for a division by zero, or a root or logarithm of a negative number."
_CREATED = (
    "A compartment is often empty, and cutting off the noise of its inflow there creates people: "
    "more than 1% of the population in a path. A smaller dt does not help. Use the exact "
    "method, ssa."
)
_ONE_AT_A_TIME = threading.Lock()  # neither LSODA nor catching warnings is safe in two threads
_FEW_STEPS = 30_000  # a search meets wild values, and must not dwell on them
_FEW_EVENTS = 200_000  # a longer exact path is first forecast, so that an explosion stops at once


@dataclass
class Job:
    """`paths` paths for each row of `starts` and `values`. An item is one path at one row."""

    model: WrittenModel
    method: str
    times: Array
    starts: Array
    values: Array
    paths: int = 1
    seed: int = 0
    dt: float = 0.0
    rtol: float = 1e-8
    least_steps: int = 1000  # of an ODE that depends on time
    lenient: bool = False  # a solve that fails is NaN, not an error
    stop: Any = field(default_factory=lambda: np.zeros(1, bool))

    def __post_init__(self) -> None:
        model, method, timed = self.model, self.method, self.model.depends_on_time
        self.functions: Tables | Sources = (
            tables_of(model, method, always_zero(model, self.values))
            if is_large(model)
            else Sources(model, method)
        )
        self.changes = np.zeros((len(model.initial), len(model.transitions) * (method != "ode")))
        for j, event in enumerate(model.transitions if method != "ode" else ()):
            for name in {*event.sources, *event.targets}:
                self.changes[model.compartments.index(name), j] = event.change(name)
        # Rows whose rates switch at different times cannot share a grid.
        used = set().union(*(a.free_symbols for a in switch_arguments(model))) if timed else ()
        self.timing = [method != "ssa" and sp.Symbol(name) in used for name in model.parameters]
        self.limit = _FEW_EVENTS

    def __len__(self) -> int:
        return len(self.starts) * self.paths

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.model.compartments, *self.model.outputs)

    def compute(self, first: int, out: Array) -> set[str]:
        """Fill `out` with the items from `first` on, and return any warnings."""
        size = len(self.model.initial)
        states = np.empty((*out.shape[:2], size)) if self.model.outputs else out
        rows, paths = np.divmod(first + np.arange(len(out)), self.paths)
        cuts = np.flatnonzero(np.diff(self.values[rows][:, self.timing], axis=0).any(axis=1)) + 1
        notes = set()
        for part in map(slice, [0, *cuts], [*cuts, len(out)]):
            if self.method == "ode":
                notes |= self._solve(rows[part], states[part])
            else:
                notes |= self._draw(rows[part], paths[part], states[part])
        if self.model.outputs:
            shown = function_of(self.model, [*self.model.state, *self.model.output_formulas])
            p = self.values[rows].T[:, :, None]
            out[:] = np.moveaxis(shown(self.times, np.moveaxis(states, 2, 0), p), 0, 2)
        return notes

    def _grid(self, values: Array) -> Array:
        """Return the times to step onto, the fixed steps to each, and whether it is an output."""
        until = self.times[-1]
        switches = switch_times(self.model, until, values)
        gaps = np.abs(switches - self.times[np.rint(switches / self.times[1]).astype(int)])
        grid = np.union1d(self.times, switches[gaps > 1e-13 * until])
        lengths = np.diff(grid, prepend=0)
        # A short campaign may be intense, so the time between two switches gets many steps.
        spans = np.diff(switches, prepend=np.inf)[np.searchsorted(switches, grid - lengths / 2)]
        dt = np.minimum(self.dt, np.abs(spans) / 100) if len(switches) > 2 else self.dt
        steps = np.ceil(lengths / dt * (1 - 1e-12))
        return np.column_stack([grid, steps, np.isin(grid, self.times)])

    def _solve(self, rows: Any, out: Array) -> set[str]:
        starts, values, until = self.starts[rows], self.values[rows], self.times[-1]
        scale = np.abs(starts).max(axis=1, keepdims=True)
        atol = np.where(scale, scale, 1) * floors(self.model)
        # As in a single solve, no step may be long enough to miss a smooth pulse.
        longest = until / (self.least_steps if drifts(self.model) else 1)
        edges = switch_times(self.model, until, values[0])
        infected = np.isin(self.model.compartments, self.model.infected).astype(float)
        person = one_person(self.model, starts)
        [(table, _memory)] = self.functions.ready()
        sunk, troughs = run_solves(
            table.ctypes.data, starts, self.functions.values(values), atol, self.rtol, self.times,
            edges, longest, infected, person, self.stop, out,
        )  # fmt: skip
        # SciPy takes the solves that were stiff, failed, went negative or were lost in a trough.
        doubtful = np.zeros(len(out), bool) if out.min() >= 0 else ~(out.min(axis=(1, 2)) >= 0)
        if (lost := np.flatnonzero(sunk & ~doubtful)).size:
            doubtful[lost] = could_return(self.model, self.times, out[lost], values[lost])
        deep = not self.lenient and (~doubtful & (troughs < person / 100)).any()
        notes = {trough_warning(self.model)} - {""} if deep else set()
        if not doubtful.any():
            return notes
        with _ONE_AT_A_TIME, warnings.catch_warnings(record=True, action="always") as caught:
            for i in np.flatnonzero(doubtful):
                out[i], most = np.nan, _FEW_STEPS if self.lenient else MAX_STEPS
                with contextlib.suppress(*[TyphoidError] * self.lenient):
                    if not self.stop[0]:
                        out[i] = solve_ode(
                            self.model, self.times, starts[i], values[i], most_steps=most
                        )
        return notes | {str(warning.message) for warning in caught[:1]}

    def _draw(self, rows: Any, paths: Any, out: Array) -> set[str]:
        values, ready = self.functions.values(self.values[rows]), self.functions.ready()
        items = np.hstack([seeded(self.seed, paths), values, self.starts[rows]])
        rates, bounds = ready[0][0].ctypes.data, ready[1][0].ctypes.data if ready[1:] else None
        limit, created = self.limit, 0.0
        if self.method == "ssa":
            fault, when, fell, _ = run_exact(
                rates, bounds, items, self.times, limit, self.stop, out
            )
            if fault == RUNAWAY and limit == _FEW_EVENTS:
                for row in {rows[0], rows[-1]}:
                    self._refuse_a_hopeless_path(row)
                self.limit = 2 * MAX_EVENTS
                return self._draw(rows, paths, out)
        else:
            plan = (self._grid(self.values[rows[0]]), self.changes, self.method == "tau")
            fault, when, fell, created = run_leaps(rates, items, *plan, self.stop, out)
        if fault == NOT_A_NUMBER:
            raise TyphoidError(f"a rate is not a finite number by t = {when:.6g}. {_LOOK}")
        if fault == RUNAWAY:
            most = {"ssa": MAX_EVENTS, "tau": MAX_COUNT, "sde": MAX_SIZE}[self.method]
            raise TyphoidError(
                f"near t = {when:.6g} a path explodes past the limit of {most:.0e} events, or a "
                f"rate is not a number. Stop earlier. {_LOOK}"
            )
        # A few people are within the noise. A share of the population is not.
        many = created / len(out) > max(1, 0.01 * self.starts[rows].sum(axis=1).mean())
        return ({_CREATED} if many else set()) | {
            f"The rate of '{self.model.transitions[j]}' went below zero, and was taken as zero."
            for j in fell
        }

    def _refuse_a_hopeless_path(self, row: int) -> None:
        with _ONE_AT_A_TIME:
            events = expected_events(self.model, self.times[-1], self.starts[row], self.values[row])
        if events > MAX_EVENTS:
            reason = "the population explodes" if events == np.inf else f"a path has {events:.0e}"
            raise TyphoidError(
                f"the limit is {MAX_EVENTS:.0e} events in an exact path, and by the equations "
                f"{reason}. Stop earlier, or use the method tau."
            )
