"""The deterministic solution, by SciPy's LSODA, which copes with stiff rates."""

import warnings
from bisect import bisect
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ..core.errors import TyphoidError, TyphoidWarning
from ..core.model import Model
from ..core.numeric import Array, function_of, is_large, program_of, vector
from .batches import always_zero
from .lsoda import lsoda
from .switches import drifts, switch_times
from .troughs import Coordinates, fragile, one_person, trough_warning

RELATIVE_TOLERANCE = 1e-9
MAX_STEPS = 1_000_000
MAX_SIZE = 1e100
_MOST_HOPS = 100


class Explosion(TyphoidError):
    """The solution passes every reasonable size."""


def floors(model: Model) -> Array:
    """Return each compartment's absolute tolerance, as a share of the largest initial value.

    An infection can recover from a tiny trough, so its relative error is held far down.
    """
    return np.where(np.isin(model.compartments, model.infected) | fragile(model), 1e-100, 1e-13)


def solve_ode(
    model: Model,
    times: Array,
    initial: Array | None = None,
    values: Array | None = None,
    *,
    rough: bool = False,
    rtol: float = RELATIVE_TOLERANCE,
    most_steps: int = MAX_STEPS,
) -> Array:
    """Return the state (columns) at each time (rows), starting from time 0."""
    x = vector(model.initial_state) if initial is None else initial
    p = vector(model.values) if values is None else values
    result, infected = np.tile(x, (len(times), 1)), np.isin(model.compartments, model.infected)
    done, person = int(np.searchsorted(times, 0, side="right")), float(one_person(model, x))
    peak, lowest, trough = x[infected].sum(), np.inf, np.inf
    steps = _steps(model, x, p, times[-1], 1e-3 if rough else rtol, rough)
    for count, (t, state, between) in enumerate(steps):
        if count > (2000 if rough else most_steps) or not np.abs(state).max() < MAX_SIZE:
            raise _why_stopped(model, t, state, x.max() or 1.0, count)
        if (reached := int(np.searchsorted(times, t, side="right"))) > done:
            result[done:reached], done = between(times[done:reached]).T, reached
        ill = state[infected].sum()
        peak, lowest = (
            max(peak, ill),
            min(lowest, ill) if 0 <= ill < peak > person / 100 else lowest,
        )
        trough = lowest if ill > person else trough
    if trough < person / 100 and (note := trough_warning(model)):
        warnings.warn(note, TyphoidWarning, stacklevel=4)
    return _without_rounding_below_zero(model, times, p, result)


def _steps(
    model: Model, y: Array, p: Array, until: float, rtol: float, rough: bool
) -> Iterator[tuple[float, Array, Callable[[Array], Array]]]:
    """Yield the time and the state after each step, and the solution within that step.

    The solver starts afresh at each switch, and its own clock at 0, so that its first steps into an
    empty compartment can be as short as they must.
    """
    edges, scale = switch_times(model, until, p).tolist(), y.max() or 1.0
    formulas, jacobian = _equations(model, p, edges)
    atol = np.full(len(y), 1e-2) if rough else scale * floors(model)
    longest = until / 1000 if drifts(model) and not rough else np.inf

    def field(t: float, x: Array) -> Array:
        t = min(max(t, inside[0]), inside[1])
        change = formulas(t, x)
        if not np.isfinite(change).all():
            if np.isnan(change).any():  # a root of a number that rounding made negative
                change = formulas(t, np.maximum(x, 0))
            if not np.isfinite(change).all():
                name = model.compartments[np.isfinite(change).argmin()]
                raise TyphoidError(f"the rate of change of {name} is not a number at t = {t:.6g}.")
        return change

    def slope(elapsed: float, y: Array) -> Array:
        return frame.slope(start + elapsed, y)

    def slopes(elapsed: float, y: Array) -> Array:
        return np.nan_to_num(jacobian(np.clip(start + elapsed, *inside), y), posinf=0, neginf=0)

    def between(times: Array) -> Array:
        return frame.amounts(solver.dense_output()(times - start))

    frame, hops = Coordinates(field, fragile(model) & (not rough), scale), 0
    for start, end in pairwise(edges):
        inside = np.nextafter(start, end), np.nextafter(end, start)
        while end - start > 1e-13 * end:
            y = frame.renewed(start, y)
            tolerances = {"rtol": rtol, "atol": np.where(frame.deep, rtol, atol)}
            exact = slopes if jacobian and not frame.any_deep else None
            stalled = outgrown = False
            with lsoda(
                slope, 0, y, end - start, max_step=longest, jac=exact, **tolerances
            ) as solver:
                while solver.status == "running" and not (stalled or outgrown):
                    before = solver.t
                    with warnings.catch_warnings(action="ignore"):
                        stalled = bool(solver.step()) or solver.t <= before
                    if not stalled:
                        outgrown, y = frame.is_outgrown(y, solver.y), solver.y
                        now = start + solver.t if solver.status == "running" else end
                        yield now, frame.amounts(y), between
            start = (
                end if solver.status == "finished" else start + (before if stalled else solver.t)
            )
            if stalled:
                if (hops := hops + 1) > _MOST_HOPS:
                    raise _why_stopped(model, start, frame.amounts(y), scale, 0)
                y, start = frame.hop(start, y, 1e-14 * start), start * (1 + 1e-14)
    yield until, frame.amounts(y), lambda times: np.tile(frame.amounts(y), (len(times), 1)).T


def _equations(
    model: Model, p: Array, edges: list[float]
) -> tuple[Callable[[float, Array], Array], Any]:
    """Return the right-hand sides, and their Jacobian where differences would cost too much."""
    if not is_large(model):
        formulas = function_of(model, list(model.equations.values()))
        return lambda t, x: formulas(t, x, p), None
    program = program_of(model, list(model.written_equations.values()), always_zero(model, p))
    rows, drifting, known = program.fixed_rows(p), drifts(model), None

    def slope(t: float, x: Array) -> Array:
        nonlocal known
        if drifting:
            return program.at(rows, t, x)
        is_new, known = known != (stretch := bisect(edges, t)), stretch
        return program.at(rows, (edges[stretch - 1] + edges[stretch]) / 2 if is_new else None, x)

    def jacobian(t: float, x: Array) -> Array:
        slope(t, x)
        return program.jacobian_from(rows)

    return slope, jacobian


def expected_events(model: Model, until: float, start: Array, values: Array) -> float:
    """Estimate from the equations how many events a random path has; 0 if they cannot tell."""
    times = np.linspace(0, until, 201)
    try:
        with warnings.catch_warnings(action="ignore"):
            states = solve_ode(model, times, start, values, rough=True)
    except TyphoidError as error:
        return np.inf if isinstance(error, Explosion) else 0.0
    rates = function_of(model, model.rates)(times, states.T, values)
    totals = np.nan_to_num(rates, posinf=0).clip(0).sum(axis=0)
    return float(np.minimum(totals[1:], totals[:-1]).sum() * times[1])


def _why_stopped(model: Model, t: float, x: Array, scale: float, steps: int) -> TyphoidError:
    if not np.abs(x).max() < 1e9 * scale:
        name = model.compartments[np.abs(x).argmax()]
        return Explosion(
            f"{name} explodes near t = {t:.6g} (the limit is {MAX_SIZE:g}). Stop earlier."
        )
    reason = (
        f"the limit of {MAX_STEPS:,} steps" if steps > MAX_STEPS else "a rate that it cannot follow"
    )
    return TyphoidError(
        f"the solver stopped at t = {t:.6g}, at {reason}. Stop earlier, or smooth the rates."
    )


def _without_rounding_below_zero(model: Model, times: Array, p: Array, result: Array) -> Array:
    noise = 1e-9 * np.abs(result).max(axis=0) + 1e-12 * np.abs(result).max()
    result[(result < 0) & (result > -noise)] = 0
    for column in np.flatnonzero((result < 0).any(axis=0)):
        name, row = model.compartments[column], (result[:, column] < 0).argmax()
        if model.initial[name].range[0] < 0:
            continue
        emptied = np.maximum(result[row], 0)
        rates = function_of(model, model.rates)(times[row], emptied, p)
        events = zip(model.transitions, rates, strict=True)
        drains = [f"'{event}'" for event, rate in events if event.change(name) * rate < 0]
        warnings.warn(
            f"{name} is negative by t = {times[row]:.6g}: {' and '.join(drains) or 'its equation'} "
            f"keeps taking from {name} when it is empty.",
            TyphoidWarning,
            stacklevel=4,
        )
    return result
