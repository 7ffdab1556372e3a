"""Write formulas as sums of simple terms, in the same way however they were bracketed.

With N = S + I + R, the formulas βSI/N - γI and I(βS - γS - γI - γR)/N are equal. Multiplying out
the second does not give the first. Long division does: replace R by N - S - I in the numerator, and
cancel. We try each term of a denominator in the part of R, and keep the shortest result.

This file can be skipped at a first reading.
"""

from functools import lru_cache

import sympy as sp

from .formulas import TIME, step, terms_of
from .tidy import factored

# A product of powers, as pairs of a base and its exponent. A denominator is a base too.
Monomial = frozenset[tuple[sp.Expr, sp.Expr]]
# For each monomial, its coefficient in each formula that has it.
Table = dict[Monomial, dict[int, sp.Expr]]
_HIGHEST_POWER = 4  # of a bracket that is multiplied out
_MOST_TRIED = 12  # terms of a denominator
_MOST_STEPS = 2_000  # of one long division


@lru_cache(maxsize=32)
def simple_sums(formulas: tuple[sp.Expr, ...]) -> tuple[sp.Expr, ...]:
    """Return equal formulas, each multiplied out and with no needless denominator.

    A window of time, such as 1 - step(t - 5), is left whole.

    >>> S, I, b, g = sp.symbols("S I b g")
    >>> simple_sums((I * (b * S - g * S - g * I) / (S + I),))
    (I*S*b/(I + S) - I*g,)
    """
    table: Table = {}
    for column, formula in enumerate(map(_standard, formulas)):
        for term in terms_of(formula, kept=time_windows(formula)):
            for part in sp.Add.make_args(_with_one_exponential(term)):
                number, monomial = _split(part)
                _add(table.setdefault(monomial, {}), column, number)
    table = {monomial: row for monomial, row in table.items() if row}
    has_changed = True
    while has_changed:
        divisors = sp.ordered({one for monomial in table for one in _denominators(monomial)})
        shortened = [_shorten(table, divisor) for divisor in divisors]
        has_changed = any(shortened)
    sums: list[list[sp.Expr]] = [[] for _ in formulas]
    for monomial, row in table.items():
        product = sp.Mul(*(base**exponent for base, exponent in monomial))
        for column, number in row.items():
            sums[column].append(number * product)
    return tuple(sp.Add(*terms) for terms in sums)


def time_windows(formula: sp.Expr) -> set[sp.Expr]:
    """Return the brackets that hold only numbers and steps in time. Their products can be long."""
    steps = {part: sp.S.One for part in formula.atoms(step) if part.has(TIME)}
    brackets = formula.atoms(sp.Add) if steps else ()
    return {one for one in brackets if one.has(TIME) and one.xreplace(steps).is_number}


@lru_cache(maxsize=4096)
def _standard(formula: sp.Expr) -> sp.Expr:
    """Factor each denominator, and multiply out small powers and the arguments of functions."""
    if not formula.args:
        return formula
    parts = [_standard(part) for part in formula.args]
    if formula.is_Function:
        return formula.func(*(sp.Add(*terms_of(part)) for part in parts))
    if formula.is_Pow and parts[0].is_Add and parts[1].is_Integer:
        base, exponent = parts
        if abs(exponent) > _HIGHEST_POWER:
            return base**exponent
        if exponent < 0:
            is_plain_sum = all(term.is_Atom for term in base.args)
            return (base if is_plain_sum else factored(base)) ** exponent
        return sp.Add(*terms_of(sp.Mul(*[base] * exponent, evaluate=False)))
    return formula.func(*parts)


def _with_one_exponential(term: sp.Expr) -> sp.Expr:
    factors = sp.Mul.make_args(term)
    exponents = [factor.args[0] for factor in factors if isinstance(factor, sp.exp)]
    if len(exponents) < 2:
        return term
    others = (factor for factor in factors if not isinstance(factor, sp.exp))
    return sp.Mul(*others) * sp.exp(sp.Add(*exponents))


def _split(term: sp.Expr) -> tuple[sp.Expr, Monomial]:
    number, product = term.as_coeff_Mul()
    factors = () if product == 1 else sp.Mul.make_args(product)
    return number, _product(*(factor.as_base_exp() for factor in factors))


def _product(*powers: tuple[sp.Expr, sp.Expr]) -> Monomial:
    exponents: dict[sp.Expr, sp.Expr] = {}
    for base, exponent in powers:
        _add(exponents, base, exponent)
    return frozenset(exponents.items())


def _add(sums: dict, key: object, amount: sp.Expr) -> None:
    """Add to an entry, and remove it if that makes it zero."""
    sums[key] = sums[key] + amount if key in sums else amount
    if sums[key].is_zero:
        del sums[key]


def _denominators(monomial: Monomial) -> list[sp.Expr]:
    return [base for base, power in monomial if base.is_Add and power.is_Integer and power < 0]


def _shorten(table: Table, divisor: sp.Expr) -> bool:
    """Divide by one denominator wherever that makes the table shorter, and say whether it did."""
    parts = {monomial: number for number, monomial in map(_split, divisor.args)}
    involved = {divisor, *(base for part in parts for base, _ in part)}
    # Division cannot mix terms that differ in any other factor, such as β and γ.
    groups: dict[Monomial, Table] = {}
    for monomial, row in table.items():
        others = frozenset(power for power in monomial if power[0] not in involved)
        groups.setdefault(others, {})[monomial] = row

    has_changed = False
    for group in groups.values():
        over = [monomial for monomial in group if divisor in _denominators(monomial)]
        if not over or len(group) < max(2, len(parts) / 2):
            continue
        leads = [part for part in parts if part]
        leads.sort(key=lambda part: sum(_is_multiple(one, part) for one in over))
        leads = leads if len(leads) <= _MOST_TRIED else leads[:1]
        best = min((_divided(group, divisor, parts, lead) for lead in leads), key=_length)
        if _length(best)[:3] < _length(group)[:3]:
            for monomial in group:
                del table[monomial]
            table.update(best)
            has_changed = True
    return has_changed


def _is_multiple(monomial: Monomial, factor: Monomial) -> bool:
    exponents = dict(monomial)
    gaps = (exponents.get(base, 0) - exponent for base, exponent in factor)
    return all(gap.is_nonnegative for gap in gaps)


def _divided(
    group: Table, divisor: sp.Expr, parts: dict[Monomial, sp.Expr], lead: Monomial
) -> Table:
    """Replace `lead` by (the divisor - its other parts), in each term that is over the divisor."""
    replacement = {part: -number for part, number in parts.items() if part != lead}
    replacement[frozenset({(divisor, sp.S.One)})] = sp.S.One
    without_lead = [(base, -exponent) for base, exponent in lead]
    result = {monomial: dict(row) for monomial, row in group.items()}
    waiting = list(result)
    for _ in range(_MOST_STEPS):
        if not waiting:
            return {monomial: row for monomial, row in result.items() if row}
        monomial = waiting.pop(0)
        if not (divisor in _denominators(monomial) and _is_multiple(monomial, lead)):
            continue
        row, result[monomial] = result[monomial], {}
        for part, weight in replacement.items() if row else ():
            waiting.append(new := _product(*monomial, *without_lead, *part))
            for column, number in row.items():
                _add(result.setdefault(new, {}), column, number * weight / parts[lead])
    return group


def _length(rows: Table) -> tuple[int, int, int, int]:
    """Count the distinct monomials, all the terms, and the denominators. Then prefer SI to I²."""
    divisions = (-dict(one)[divisor] for one in rows for divisor in _denominators(one))
    squares = (power**2 for one in rows for _, power in one if power.is_Integer and power > 0)
    return len(rows), sum(map(len, rows.values())), sum(divisions), sum(squares)
