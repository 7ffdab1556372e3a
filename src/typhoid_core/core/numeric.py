"""Turn formulas into fast numerical functions.

Each function is called as `f(t, x, p)`: the time, the vector of compartments, and the vector of
parameters, both in the model's order. For a small model we write Python source, such as
`p[0] * x[0] * x[1]`, and compile it. No name of the user's reaches that source. A large model uses
the table of operations in `tape.py`, which gives the same numbers.

The caches here are keyed by formulas and by the order of the names, and hold no values.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from .formulas import TIME
from .model import Model
from .program import Program

Array = NDArray[np.float64]
NumericFunction = Callable[[Any, Any, Any], Array]
_MOST_AS_CODE = 16  # compartments


def vector(values: Mapping[str, float]) -> Array:
    """Return the values of a dictionary as an array, in their order."""
    return np.array(list(values.values()), dtype=float)


def function_of(model: Model, formulas: Sequence[sp.Expr]) -> NumericFunction:
    """Return `f(t, x, p)`, which gives the value of each formula."""
    if is_large(model) and len(formulas) > _MOST_AS_CODE:
        return program_of(model, formulas).values
    return _compile(tuple(formulas), model.compartments, tuple(model.parameters))


def jacobian_of(model: Model, formulas: Sequence[sp.Expr]) -> NumericFunction:
    """Return `J(t, x, p)`, which gives the derivatives of the formulas (rows) by `x` (columns)."""
    if is_large(model):
        return program_of(model, formulas).jacobian
    rows, columns, entries = derivatives(tuple(formulas), model.compartments)
    entries_at = function_of(model, entries)

    def jacobian(t: Any, x: Any, p: Any) -> Array:
        matrix = np.zeros((len(formulas), len(model.compartments)))
        matrix[rows, columns] = entries_at(t, x, p)
        return matrix

    return jacobian


@lru_cache(maxsize=32)
def derivatives(
    formulas: tuple[sp.Expr, ...], variables: tuple[str, ...]
) -> tuple[list[int], list[int], list[sp.Expr]]:
    """Return the rows, the columns and the formulas of the non-zero entries of a Jacobian."""
    column = {sp.Symbol(name): j for j, name in enumerate(variables)}
    parts: dict[tuple[int, int], list[sp.Expr]] = {}
    for i, formula in enumerate(formulas):
        for term in sp.Add.make_args(formula):
            for symbol in term.free_symbols & column.keys():
                parts.setdefault((i, column[symbol]), []).append(_derivative(term, symbol))
    places = sorted(parts)
    return [i for i, _ in places], [j for _, j in places], [sp.Add(*parts[at]) for at in places]


def _derivative(term: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """Apply the sum and product rules directly. On long sums that is far quicker than `diff`."""
    if not (term.is_Add or term.is_Mul):
        return sp.S.One if term == symbol else term.diff(symbol)
    parts = term.args
    varying = [i for i, part in enumerate(parts) if symbol in part.free_symbols]
    if term.is_Add:
        return sp.Add(*(_derivative(parts[i], symbol) for i in varying))
    products = (sp.Mul(*parts[:i], _derivative(parts[i], symbol), *parts[i + 1 :]) for i in varying)
    return sp.Add(*products)


def is_large(model: Model) -> bool:
    """Whether a model is run from a table, because its source would take too long to compile."""
    return len(model.initial) > _MOST_AS_CODE or len(model.transitions) > 4 * _MOST_AS_CODE


def program_of(model: Model, formulas: Sequence[sp.Expr], zeros: tuple[str, ...] = ()) -> Program:
    """Return the formulas as a table of operations. `zeros` are parameters known to be 0."""
    parameters = tuple(model.parameters)
    return _program(tuple(formulas), model.compartments, parameters, model.definitions, zeros)


_program = lru_cache(maxsize=32)(Program.of)


def slots(compartments: Sequence[str], parameters: Sequence[str]) -> dict[sp.Symbol, str]:
    """Return where the source finds each symbol: in `t`, in the state `x`, or in the values `p`."""
    return (
        {TIME: "t"}
        | {sp.Symbol(name): f"x[{i}]" for i, name in enumerate(compartments)}
        | {sp.Symbol(name): f"p[{i}]" for i, name in enumerate(parameters)}
    )


def source(formula: sp.Expr, names: Mapping[sp.Symbol, str], state: set[sp.Symbol]) -> str:
    """Write a formula as source, in syntax that Python and JavaScript share.

    Division by compartments calls `inverse`, which makes I/N zero in an empty population. Division
    by parameters alone calls `divide`, which is the ordinary 1/x.
    """

    def code(node: sp.Expr) -> str:
        if node.is_Symbol:
            return names[node]
        if node.is_number:
            return f"({float(node)!r})"
        if node.is_Add and len(node.args) == 2 and (1 - node).func == sp.exp:
            return f"(-expm1({code((1 - node).args[0])}))"  # 1 - exp(-x) would lose a tiny x
        if node.is_Add or node.is_Mul:
            return _joined(" + " if node.is_Add else " * ", [code(part) for part in node.args])
        if node.is_Pow:
            base, exponent = node.args
            if exponent.is_number and exponent < 0:
                divisor = code(base**-exponent)
                return f"inverse({divisor})" if base.free_symbols & state else f"divide({divisor})"
            if exponent in (2, 3):
                return _joined(" * ", [code(base)] * int(exponent))
            return f"power({code(base)}, {code(exponent)})"
        if isinstance(node, sp.Max | sp.Min):
            function = "maximum" if isinstance(node, sp.Max) else "minimum"
            text = code(node.args[0])
            for part in node.args[1:]:
                text = f"{function}({text}, {code(part)})"
            return text
        if isinstance(node, sp.Heaviside):  # from the derivative of a maximum or a minimum
            return f"step({code(node.args[0])})"
        if isinstance(node, sp.DiracDelta):
            return "0.0"
        return f"{type(node).__name__}({code(node.args[0])})"

    return code(formula)


def _joined(sign: str, parts: list[str]) -> str:
    """Join terms or factors. A long list is bracketed in halves, or a compiler would overflow."""
    if len(parts) > 64:
        half = len(parts) // 2
        parts = [_joined(sign, parts[:half]), _joined(sign, parts[half:])]
    return f"({sign.join(parts)})"


def _inverse(x: Any) -> Any:
    """Return 1/x, but 0 where x is 0. So nobody is infected at the rate I/N when N is 0."""
    is_zero = x == 0
    return (1 - is_zero) / (x + is_zero)  # True counts as 1, in numbers and in arrays alike


# All that the source can call.
_FUNCTIONS: dict[str, Any] = {
    name: getattr(np, name)
    for name in ("exp", "expm1", "log", "sin", "cos", "power", "minimum", "maximum", "inf")
} | {
    "inverse": _inverse,
    "divide": lambda x: np.divide(1.0, x),
    "step": lambda x: 1.0 * (x >= 0),
}


@lru_cache(maxsize=128)
def _compile(
    formulas: tuple[sp.Expr, ...], compartments: tuple[str, ...], parameters: tuple[str, ...]
) -> NumericFunction:
    names, state = slots(compartments, parameters), set(map(sp.Symbol, compartments))
    body = ", ".join(source(formula, names, state) for formula in formulas)
    scope = dict(_FUNCTIONS)
    exec(f"def values(t, x, p): return [{body}]", scope)

    def evaluate(t: Any, x: Any, p: Any) -> Array:
        with np.errstate(all="ignore"):
            values = scope["values"](t, x, p)
        if np.ndim(x) > 1:  # many states at once, so repeat any formula that is a constant
            values = np.broadcast_arrays(x[0], *values)[1:]
        return np.array(values, dtype=float)

    return evaluate
