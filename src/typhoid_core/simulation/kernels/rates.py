"""Compile a model's formulas into a function of all lanes. The values stay arguments."""

import contextlib
import hashlib
import math
from collections.abc import Sequence
from functools import cache, reduce
from typing import Any

import numba
import numpy as np
import sympy as sp

from ...core.formulas import TIME
from ...core.model import Model, Transition
from ...core.numeric import Array, source
from . import intervals
from .cache import LOCK, compiled, folder, helper
from .lanes import LANES, SIGNATURE, pick

_SCOPE: dict[str, Any] = {
    name: getattr(math, name) for name in ("exp", "expm1", "log", "sin", "cos")
} | {
    "__name__": __name__,
    "intervals": intervals,
    "pick": pick,
    "inf": math.inf,
    "power": helper(lambda x, n: math.sqrt(x) if n == 0.5 else x**n),
    "minimum": min,
    "maximum": max,
    "inverse": helper(lambda x: pick(x != 0, 1 / x, 0.0)),
    "divide": helper(lambda x: 1 / x),
    "step": helper(lambda x: pick(x >= 0, 1.0, 0.0)),
}
_RANGES = {sp.Add: "add", sp.Mul: "multiply", sp.Pow: "power", sp.Min: "minimum", sp.Max: "maximum"}


class Sources:
    """A small model's functions for a method, in the form that `Tables` has for a large one."""

    def __init__(self, model: Model, method: str) -> None:
        if method == "ssa":
            self.texts = [jump_source(model)]
            self.texts += [bounds_source(model)] if model.depends_on_time else []
        elif method == "ode":
            self.texts = [slopes_source(model)]
        else:
            self.texts = [rates_source(model, whole=method == "tau")]

    def values(self, values: Array) -> Array:
        return values

    def ready(self) -> list[tuple[Any, None]]:
        return [(np.array([address(text)], np.int64), None) for text in self.texts]


def slopes_source(model: Model) -> str:
    """`out` becomes the right-hand sides of the ODE, at the time `own[0]`."""
    sides = enumerate(model.equations.values())
    return _function(
        model, "own[0]", [f"{_cell('out', i)} = {_code(model, side)}" for i, side in sides]
    )


def rates_source(model: Model, *, whole: bool) -> str:
    """`out` becomes the rates of the events, at the time that starts row 1 of `own`."""
    stores = [f"{_cell('out', j)} = r{j}" for j in range(len(model.transitions))]
    return _function(model, f"own[{LANES}]", [*_rates(model, whole), *stores])


def jump_source(model: Model) -> str:
    """`out` becomes the state after one event, and row 4 of `own` the sum of the rates.

    Row 3 chooses the event. It is a share of that sum, or under thinning a level to compare with
    it, and then row 2 has the time. An idle lane, whose row 6 is infinite, does not move.
    """
    last = len(model.transitions) - 1
    lines = [*_rates(model, True), "s0 = r0", *(f"s{j + 1} = s{j} + r{j + 1}" for j in range(last))]
    level = _cell("own", 3) + ("" if model.depends_on_time else f" * s{last}")
    lines += [
        f"level = pick({_cell('own', 6)} < inf, {level}, inf)",
        f"{_cell('own', 4)} = s{last}",
    ]
    for i, name in enumerate(model.compartments):
        for j, event in enumerate(model.transitions):
            if change := event.change(name):
                chosen = f"(level < s{j}) & (level >= s{j - 1})" if j else "level < s0"
                lines.append(f"x{i} = pick({chosen}, x{i} + {change}.0, x{i})")
        lines.append(f"{_cell('out', i)} = x{i}")
    return _function(model, _cell("own", 2), lines)


def bounds_source(model: Model) -> str:
    """Row 4 of `own` becomes a bound on the sum of the rates, between the times in rows 1 and 2."""
    lines = [f"end, total = {_cell('own', 2)}, 0.0"]
    for event, rate in zip(model.transitions, model.rates, strict=True):
        bound = _if_possible(model, event, f"{_range(model, rate)}[1]", True)
        lines += [f"r = {bound}", "total += pick(r < 0, 0.0, r)"]
    return _function(model, _cell("own", 1), [*lines, f"{_cell('own', 4)} = total"])


def _rates(model: Model, whole: bool) -> list[str]:
    """Name the rates r0, r1, .... A negative one is zero, and row 0 of `own` notes its number."""
    lines = []
    signed = {sp.Symbol(name) for name, given in model.parameters.items() if given.range[0] < 0}
    for j, (event, rate) in enumerate(zip(model.transitions, model.rates, strict=True)):
        lines.append(f"r{j} = {_if_possible(model, event, _code(model, rate), whole)}")
        if rate.has(*signed) or not never_below_zero(rate):
            lines.append(f"{_cell('own', 0)} = pick(r{j} < 0, {j + 1}.0, {_cell('own', 0)})")
            lines.append(f"r{j} = pick(r{j} < 0, 0.0, r{j})")
    return lines


def never_below_zero(formula: sp.Expr) -> bool:
    """Whether a formula is only sums, products and powers of symbols and of positive numbers."""
    if formula.is_Add or formula.is_Mul:
        return all(map(never_below_zero, formula.args))
    if formula.is_Pow:
        return never_below_zero(formula.base)
    return bool(formula.is_Symbol or (formula.is_Number and formula >= 0))


def _if_possible(model: Model, event: Transition, code: str, whole: bool) -> str:
    """An event cannot happen if those who must take part are not there."""
    factors = sp.Mul.make_args(rate) if (rate := model.expand(event.rate)).is_polynomial() else ()
    for name, count in event.sources.items():
        if count == 1 and sp.Symbol(name) in factors:
            continue  # the rate is zero then anyway
        enough = f">= {count}" if whole else "> 0"
        code = f"pick(x{model.compartments.index(name)} {enough}, {code}, 0.0)"
    return code


def _cell(rows: str, index: int) -> str:
    return f"{rows}[{index * LANES} + k]"


def _code(model: Model, formula: sp.Expr) -> str:
    names = {TIME: "t"} | {symbol: f"x{i}" for i, symbol in enumerate(model.state)}
    names |= {sp.Symbol(name): f"p{i}" for i, name in enumerate(model.parameters)}
    return source(formula, names, set(model.state))


def _range(model: Model, formula: sp.Expr) -> str:
    if formula == TIME:
        return "(t, end)"
    if not formula.has(TIME):
        return f"({_code(model, formula)}, {_code(model, formula)})"
    name = "intervals." + _RANGES.get(formula.func, formula.func.__name__)
    parts = [_range(model, part) for part in formula.args]
    return reduce(lambda a, b: f"{name}({a}, {b})", parts) if parts[1:] else f"{name}({parts[0]})"


def _function(model: Model, time: str, lines: Sequence[str]) -> str:
    loads = [f"x{i} = {_cell('x', i)}" for i in range(len(model.initial))]
    loads += [f"p{i} = {_cell('p', i)}" for i in range(len(model.parameters))]
    # A time that all lanes share is read once, so that sin(t) is computed once.
    before, inside = ("0.0", time) if "k" in time else (time, "t")
    body = "".join(f"        {line}\n" for line in (f"t = {inside}", *loads, *lines))
    return (
        f"def rates(own, x, p, out, table):\n    t = {before}\n    for k in range({LANES}):\n{body}"
    )


def address(text: str) -> int:
    """Return where the machine code of a generated function is."""
    with LOCK:
        return int(_compiled(text).address)


@cache
def _compiled(text: str) -> Any:
    # Numba caches only what has a file. The code itself is taken from memory.
    path = folder() / f"rates_{hashlib.sha256(text.encode()).hexdigest()[:32]}.py"
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x") as file:
            file.write(text)
    scope = dict(_SCOPE)
    exec(compile(text, str(path), "exec"), scope)
    return compiled(numba.cfunc, scope["rates"], SIGNATURE)
