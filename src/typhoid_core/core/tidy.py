"""Rewrite a formula as a person would: factored, with each bracket positive.

SymPy factors gamma - q*gamma as -gamma*(q - 1). A person writes gamma*(1 - q).
"""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp

from .formulas import put_in
from .model import Model

_MOST_OPERATIONS = 150  # in a formula that is worth factoring
_MOST_TERMS = 24  # in a sum that is worth regrouping
_HIGHEST_DEGREE = 12


@lru_cache(maxsize=2048)
def factored(formula: sp.Expr, method: Callable[[sp.Expr], sp.Expr] = sp.factor) -> sp.Expr:
    """Factor a formula. A power such as x^0.9, (a + b)^50 or exp(-x) is treated as one symbol.

    SymPy would take the first for a polynomial of degree 9, multiply the second out, and divide by
    exp(x), which can overflow.
    """
    awkward = {
        part: sp.Dummy(f"{number}")
        for number, part in enumerate(sp.ordered(formula.atoms(sp.Pow, sp.exp)))
        if isinstance(part, sp.exp) or not _is_simple_power(part)
    }
    result = method(formula.xreplace(awkward))
    return result.xreplace({symbol: part for part, symbol in awkward.items()})


def _is_simple_power(part: sp.Expr) -> bool:
    number, rest = part.exp.as_coeff_Mul()
    is_small = number.is_Rational and abs(number.p) <= _HIGHEST_DEGREE and number.q <= 2
    return is_small and not rest.is_Add


def tidy(formula: sp.Expr, model: Model) -> sp.Expr:
    """Return an equal formula. The model's values decide which way round a bracket is positive."""
    size = sp.count_ops(formula)
    if size > _MOST_OPERATIONS:
        return formula
    result = _positive_factors(formula, model.exact_values, choices=3)
    is_much_longer = sp.count_ops(result) > 1.5 * size + 2
    return formula if is_much_longer else result


def _positive_factors(formula: sp.Expr, values: dict[sp.Symbol, sp.Expr], choices: int) -> sp.Expr:
    sign, factors = 1, []
    for factor in sp.Mul.make_args(factored(formula)):
        base, exponent = factor.as_base_exp()
        if base.is_Add and exponent.is_Integer:
            if put_in(base, values).is_negative:
                base = -base
                sign = -sign if exponent.is_odd else sign
            base = _regrouped(base, values, choices)
        factors.append(base**exponent)
    return sp.Mul(sign, *factors)


def _regrouped(total: sp.Expr, values: dict[sp.Symbol, sp.Expr], choices: int) -> sp.Expr:
    """Shorten a sum that does not factor as a whole: a*x + a*y + b becomes a*(x + y) + b.

    The symbols that most terms share are tried, up to `choices` of them.
    """
    terms = sp.Add.make_args(total)
    if not 2 < len(terms) <= _MOST_TERMS:
        return total
    groups = []
    for symbol in sorted(total.free_symbols, key=str):
        sharing = [term for term in terms if symbol in sp.Mul.make_args(term)]
        if 1 < len(sharing) < len(terms):
            groups.append(sharing)
    options = [total]
    for sharing in sorted(groups, key=len)[-choices:]:
        halves = (sp.Add(*sharing), total - sp.Add(*sharing))
        options.append(sp.Add(*(_positive_factors(half, values, choices=1) for half in halves)))
    return min(options, key=sp.count_ops)
