"""Check a control problem, search, and say what the result is worth."""

import itertools
import warnings
from collections.abc import Sequence

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from ..core.errors import TyphoidError, TyphoidWarning, require_type, suggest
from ..core.formulas import put_in
from ..core.numeric import Array
from ..notation.subscripts import listed_names
from ..simulation.request import Request, positive
from ..simulation.result import Result, attributes
from ..structure.optimality import Conditions, conditions_of
from ..structure.written import WrittenModel
from .descent import Descent
from .passes import Formulas, Grid, Pass
from .search import Outcome, Search

LOCAL = "This is a local optimum: no small change lowers the cost, but a very different plan might."


def solve(
    model: WrittenModel,
    only: str | Sequence[str] | None = None,
    until: float | None = None,
    points: int = 101,
    rtol: float = 1e-6,
    guess: float | None = None,
) -> Result:
    conditions = conditions_of(model)
    until = model.evaluate(conditions.control.until) if until is None else until
    times = Request(until, points, "ode", 1, None, None, False, rtol=rtol).times(model)
    if guess is not None and not (guess == 0 or positive("guess", guess) <= 1):
        raise TyphoidError(f"guess must lie between 0 and 1, not {guess}.")
    formulas, notes = Formulas(conditions), list[str]()
    low, high = _bounds(conditions, only, notes)
    _refuse_linear(conditions, formulas, low < high)
    search = Search(conditions, formulas, until, low, high)
    best, *others = search.outcomes(guess, rtol)
    notes += _warnings(best, others)
    grid, found, converged = best.grid, best.found, best.converged
    table = _table(grid, found, Descent(grid, low, high), times)
    for note in notes:
        warnings.warn(note, TyphoidWarning, stacklevel=3)
    adjoints = (conditions.multipliers[x].name for x in model.initial)
    names = (*model.compartments, *conditions.control.bounds, *adjoints)
    attrs = attributes(model, "ode") | {"cost": found.cost, "converged": converged}
    attrs |= {"warnings": notes, "optimum": "local", "intervals": len(grid.steps)}
    return Result(table, ("time",), names, times, model.time_unit, attrs, model.strata)


def _bounds(conditions: Conditions, only: object, notes: list[str]) -> tuple[Array, Array]:
    model, bounds = conditions.model, conditions.control.bounds
    require_type("only", only, str | list | tuple | None, "the names of controls")
    given = listed_names(only) if isinstance(only, str) else only
    chosen = list(bounds) if given is None else []
    for spelling in map(str, given if isinstance(given, list | tuple) else ()):
        chosen += map(
            model.own_name, model.strata.members(spelling) if model.strata else [spelling]
        )
    for name in (name for name in chosen if name not in bounds):
        raise TyphoidError(f"'{name}' is not a control. {suggest(name, bounds)}")
    rows = []
    for name, ends in bounds.items():
        low, high = (float(end) if end.is_infinite else model.evaluate(end) for end in ends)
        if low > high:
            raise TyphoidError(
                f"the bounds of {name}, {low:g} and {high:g}, are in the wrong order."
            )
        if name not in chosen and low == -np.inf:
            raise TyphoidError(f"{name} has no lower bound to stay at, so it cannot be left out.")
        if (quantity := model.parameters[name]).range != (0, np.inf):
            for end in (low, high):
                quantity.check(f"the bound of {name}", end)
        elif -np.inf < low < 0:
            notes.append(f"{name} may go below zero. If that is meant, give it a range too.")
        if quantity.source == "changed":
            how = "is found anew" if name in chosen else f"stays at its lower bound, {low:g}"
            notes.append(f"The value given for {name} is not used: as a control, it {how}.")
        rows.append((low, high if name in chosen else low))
    low_ends, high_ends = np.array(rows).T
    return low_ends, high_ends


def _refuse_linear(conditions: Conditions, formulas: Formulas, free: ArrayLike) -> None:
    model, names = conditions.model, list(conditions.control.bounds)
    values = {x: value for x, value in model.exact_values.items() if x.name not in names}
    for j in np.flatnonzero(free):
        bends = (bend for (_, k), bend in formulas.bends.items() if k == j)
        if all(put_in(x, values).replace(sp.DiracDelta, lambda *_: 0) == 0 for x in bends):
            raise TyphoidError(
                f"the cost and the rates are linear in {names[j]}, so its optimum is bang-bang or "
                f"singular, which this method does not solve. Add a term such as "
                f"0.01*{names[j]}^2 to the cost, or leave it out with --only."
            )


def _warnings(best: Outcome, others: Sequence[Outcome]) -> list[str]:
    notes = [f"{name} goes below zero, so this plan cannot be followed." for name in best.negative]
    if not best.holds:
        notes.append(
            "The search stopped before the conditions of optimality held, so this is only the "
            "cheapest plan found. A weight that is nearly zero, or a cost that is not convex in a "
            "control, can do that."
        )
    elif not best.converged:
        notes.append(
            f"At {len(best.grid.steps):,} intervals the cost had not been shown to stand still. "
            "Try a shorter time, or another guess."
        )
    return notes + [
        f"Another start led to a different local optimum, which costs {other.found.cost:.6g}."
        for other in others
        if other.converged and other.found.cost > best.found.cost + 1e-4 * best.found.size
    ]


def _table(grid: Grid, found: Pass, descent: Descent, times: Array) -> Array:
    """Return states, controls and adjoints. At each time the controls minimise H again."""
    formulas, low, high = grid.formulas, descent.low, descent.high
    x, adjoints = (path.at(grid.edges, times) for path in (found.states, found.adjoints))
    x[0], adjoints[-1] = formulas.start, found.adjoints.edges[-1]
    u, least = (
        np.clip(grid.controls_at(found, times), low, high),
        descent.curvature(found).min(axis=(0, 1)),
    )
    for _, j in itertools.product(range(4), range(len(low))):
        with np.errstate(all="ignore"):
            slope = formulas.slope(formulas.linearised(times, x, u)[1], adjoints)
            trial, bend = u.copy(), np.maximum(formulas.curvature(times, x, u, adjoints), least / 9)
            trial[:, j] = np.clip(u - slope / bend, low, high)[:, j]
            heights = [formulas.hamiltonian(times, x, one, adjoints) for one in (trial, u)]
            u = np.where((heights[0] <= heights[1])[:, None], trial, u)
    return np.hstack([x, u, adjoints])
