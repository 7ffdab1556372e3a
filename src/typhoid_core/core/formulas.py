"""Operations on SymPy formulas: substituting, multiplying out, and printing.

SymPy's numbers are exact, so a short formula such as 9^9^9 can fill the memory. Substitution here
refuses such numbers before they are computed.
"""

import graphlib
import math
from collections.abc import Collection, Mapping
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from .errors import TyphoidError, located

TIME = sp.Symbol("t")
MAX_EXPONENT = 100
MAX_DIGITS = 300  # a float reaches about 1e308
MAX_TERMS = 100_000
_HUGE_EXPONENT = 10**15  # from here on, a power is taken to be 0 or infinite
_LARGEST_EXACT_ROOT = 100
_MOST_MULTIPLIED_OUT = 5_000  # terms from one product


class step(sp.Function):
    """The unit step: 0 below zero, and otherwise 1. Its derivative is taken to be 0."""

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        if not x.is_comparable:  # not yet a number, so SymPy leaves step(x) as it is
            return None
        return sp.S.One if x >= 0 else sp.S.Zero

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero

    def _eval_is_real(self) -> bool:
        return True


FUNCTIONS = (sp.exp, sp.log, sp.sin, sp.cos, sp.Min, sp.Max, step)  # that a rate may use


def exact(value: Any) -> sp.Expr:
    """Turn a Python number into an exact fraction, and leave a formula as it is."""
    if isinstance(value, sp.Basic):
        return value
    try:
        return sp.Rational(str(value))
    except (TypeError, ValueError):
        raise TyphoidError(f"{value!r} is neither a number nor a SymPy formula.") from None


def substitute(formula: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Replace symbols by their values, and refuse a result that is too large or not real."""
    if not formula.args:
        return values.get(formula, formula)
    parts = tuple(substitute(part, values) for part in formula.args)
    if parts == formula.args:
        return formula
    return power(*parts) if formula.is_Pow else checked(formula.func(*parts))


def put_in(formula: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Replace symbols by their values. Unlike `substitute`, the result may be infinite or complex.

    Always use this in place of SymPy's `subs`, which tries to find 0.37^0.123 exactly.
    """
    if not formula.args:
        return values.get(formula, formula)
    parts = tuple(put_in(part, values) for part in formula.args)
    if parts == formula.args:
        return formula
    if formula.is_Pow:
        return _raised(*parts)
    if isinstance(formula, sp.exp) and parts[0].is_comparable and abs(parts[0]) > _HUGE_EXPONENT:
        return sp.exp(sp.oo * sp.sign(parts[0]))
    return formula.func(*parts)


def _raised(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """Keep a small whole power exact. Take others in decimals, as an exact root can take days."""
    if not exponent.is_comparable or (exponent.is_Integer and abs(exponent) <= MAX_DIGITS):
        return base**exponent
    if abs(exponent) > _HUGE_EXPONENT:
        return base ** (sp.oo * sp.sign(exponent)) if base != 1 else base
    if base.is_number:
        return base if base == 1 else sp.N(base, 30) ** sp.N(exponent, 30)
    is_simple = exponent.is_Rational and exponent.q <= _LARGEST_EXACT_ROOT
    return base ** (exponent if is_simple else sp.N(exponent, 15))


def resolve(formulas: Mapping[str, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """Write out named formulas that refer to one another, in whatever order they come.

    >>> resolve({"a": 2 * sp.Symbol("b"), "b": sp.Integer(3)})
    {b: 3, a: 6}
    """
    needs = {
        name: sorted({str(symbol) for symbol in formula.free_symbols} & formulas.keys())
        for name, formula in formulas.items()
    }
    try:
        order = list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = " -> ".join(error.args[1])
        raise TyphoidError(f"{circle} is a circular definition. Give one a number.") from None
    resolved: dict[sp.Symbol, sp.Expr] = {}
    sizes: dict[str, int] = {}
    for name in order:
        with located(name):
            nodes = sp.preorder_traversal(formulas[name])
            sizes[name] = sum(sizes.get(node.name, 1) if node.is_Symbol else 1 for node in nodes)
            if sizes[name] > MAX_TERMS:
                raise TyphoidError(f"written out, it has more than {MAX_TERMS:,} terms.")
            resolved[sp.Symbol(name)] = substitute(formulas[name], resolved)
    return resolved


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """Raise to a power, unless the exact result would be too large to work with."""
    if exponent.is_number and abs(exponent) > (MAX_DIGITS if base.is_number else MAX_EXPONENT):
        raise TyphoidError(f"an exponent may be at most {MAX_EXPONENT} in size.")
    result = checked(_raised(base, exponent))
    if any(p.exp.is_number and abs(p.exp) > MAX_EXPONENT for p in result.atoms(sp.Pow)):
        raise TyphoidError(f"an exponent may be at most {MAX_EXPONENT} in size.")
    return result


def checked(expression: sp.Expr) -> sp.Expr:
    """Return a formula, unless its constant part is not a real number that a float can hold."""
    for part in (expression, *expression.args):
        if not part.is_number:
            continue
        if part.is_Rational and part.p.bit_length() + part.q.bit_length() > 40 * MAX_DIGITS:
            raise TyphoidError("a number has too many digits.")
        value = part.evalf()
        if not value.is_real:
            raise TyphoidError("a value is not a real number (as in 1/0, log(0) or sqrt(-1)).")
        if not math.isfinite(float(value)):
            raise TyphoidError(f"numbers must lie between 1e-{MAX_DIGITS} and 1e{MAX_DIGITS}.")
    return expression


def rational(number: sp.Expr) -> sp.Rational:
    """Return a number as an exact fraction: 0.1 becomes 1/10."""
    return number if number.is_Rational else sp.Rational(repr(float(number)))


def denominators(formulas: Collection[sp.Expr]) -> set[sp.Expr]:
    """Return everything that the formulas divide by."""
    powers = (part for formula in formulas for part in formula.atoms(sp.Pow))
    return {part.base for part in powers if part.exp.is_negative}


def terms_of(
    formula: sp.Expr, inside: Collection[sp.Symbol] | None = None, kept: Collection[sp.Expr] = ()
) -> list[sp.Expr]:
    """Multiply out brackets, and return the terms. Denominators stay as they are.

    Args:
        formula: A sum or a product.
        inside: If given, only brackets that hold one of these symbols are opened.
        kept: Brackets that are never opened.

    >>> a, b, x = sp.symbols("a b x")
    >>> terms_of(x * (a + b))
    [a*x, b*x]
    """
    if formula.is_Add and (inside is None or not formula.free_symbols.isdisjoint(inside)):
        return [term for part in formula.args for term in terms_of(part, inside, kept)]
    if not formula.is_Mul:
        return [formula]
    sums = [[part] if part in kept else terms_of(part, inside, kept) for part in formula.args]
    if not 1 < math.prod(map(len, sums)) <= _MOST_MULTIPLIED_OUT:
        return [formula]
    products = [sp.S.One]
    for terms in sums:
        products = [product * term for product in products for term in terms]
    return products


def coefficients_of(
    formula: sp.Expr, varying: set[sp.Symbol], kept: Collection[sp.Expr] = ()
) -> dict[sp.Expr, sp.Expr]:
    """Return the coefficient of each product of `varying` symbols. `kept` is as for `terms_of`.

    >>> beta, mu, S, I = sp.symbols("beta mu S I")
    >>> coefficients_of(-S * (beta * I + mu), {S, I}) == {S * I: -beta, S: -mu}
    True
    """
    found: dict[sp.Expr, list[sp.Expr]] = {}
    for term in terms_of(formula, varying, kept):
        constant, product = [], []
        for factor in sp.Mul.make_args(term):
            if factor.free_symbols.isdisjoint(varying):
                constant.append(factor)
            else:
                product.append(factor)
        found.setdefault(sp.Mul(*product), []).append(sp.Mul(*constant))
    return {product: sp.Add(*parts) for product, parts in found.items()}


class FormulaPrinter(StrPrinter):
    """SymPy's plain printer, with constants and functions named as a model file names them."""

    def _print_Pi(self, _: Any) -> str:
        return "PI"

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"

    def _print_Relational(self, node: sp.Rel) -> str:
        sign = "=" if node.is_Equality else node.rel_op
        return f"{self._print(node.lhs)} {sign} {self._print(node.rhs)}"

    def _print_Max(self, node: sp.Expr) -> str:
        return f"max({self.stringify(node.args, ', ')})"

    def _print_Min(self, node: sp.Expr) -> str:
        return f"min({self.stringify(node.args, ', ')})"

    def _print_Heaviside(self, node: sp.Expr) -> str:
        return f"step({self._print(node.args[0])})"


def write(expression: sp.Expr) -> str:
    """Write a formula as text, in the syntax of a model file."""
    return str(FormulaPrinter().doprint(expression))
