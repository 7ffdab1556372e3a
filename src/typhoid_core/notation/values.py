"""Read one value as people type it: 0.01, "0,01", "1/365", "80%", "2×10^-4" or "41*mu"."""

import math
import numbers
import re
from collections.abc import Collection, Iterable

import sympy as sp

from ..core.errors import TyphoidError, shorten
from ..core.formulas import TIME, checked, write
from .expressions import parse, plain_signs

_ONE_SEPARATOR = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def read_value(value: object, names: Collection[str] = (), *, decimal: str = "") -> sp.Expr:
    """Return an exact number, or a formula in the given names.

    `decimal` is the decimal mark, where a file has settled it. Without it `1,000` is refused,
    and with "?" so is `1.000`.
    """
    if isinstance(value, sp.Expr) and all(str(s) in names for s in value.free_symbols):
        return checked(value)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if isinstance(value, numbers.Rational):
            return checked(sp.Rational(value.numerator, value.denominator))
        if not math.isfinite(value):
            raise TyphoidError(f"{value} is not a finite number.")
        return sp.Rational(repr(float(value)))
    if not isinstance(value, str):
        raise TyphoidError(f"{shorten(repr(value))} is not a number.")
    text = plain_signs(value).strip()
    if not text:
        raise TyphoidError("the value is empty.")
    if text.lower().lstrip("+-.") in ("nan", "inf", "infinity", "∞") and text not in names:
        raise TyphoidError(f"{text} is not a finite number.")
    scale = sp.Rational(1, 100) if text.endswith("%") else 1
    text = re.sub(r"(?<=[0-9])\s*[xX]\s*(?=10\s*\^)", "*", text.removesuffix("%").strip())
    if not re.search("[A-DF-Za-df-z]", text):
        text = re.sub(
            r"[0-9](?:[0-9.,'’]|\s(?=[0-9]{3}(?![0-9])))*|,[0-9]+",
            lambda number: _with_decimal_point(number[0], decimal),
            text,
        )
    result = parse(text, names) * scale
    if result.has(TIME):
        raise TyphoidError("a value cannot depend on time t. Put that formula in [definitions].")
    return result


def decimal_mark(values: Iterable[object]) -> str:
    """Return the one decimal mark that some values clearly use, "?" if both, or "" if neither."""
    marks = set()
    for value in values:
        found = isinstance(value, str) and re.fullmatch(
            r"([0-9]*([.,])[0-9]+)(e\S+|\s*%)?", value, re.I
        )
        if found and (found[3] or not _ONE_SEPARATOR.fullmatch(found[1])):
            marks.add(found[2])
    return "?" if len(marks) > 1 else "".join(marks)


def write_value(value: sp.Expr) -> int | float | str:
    """Return what `read_value` reads back as exactly this value."""
    if value is sp.nan:
        return "?"
    if value.is_Integer and abs(value) < 2**53:
        return int(value)
    if value.is_number and (value.is_Float or read_value(float(value)) == value):
        return float(value)
    return write(value)


def _with_decimal_point(number: str, decimal: str) -> str:
    if _ONE_SEPARATOR.fullmatch(number):
        whole, mark, rest = number[:-4], number[-4], number[-3:]
        if mark == decimal or (mark == "." and not decimal):
            return f"{whole}.{rest}"
        if mark == "," and decimal == ".":
            return whole + rest
        raise TyphoidError(
            f"'{number}' is ambiguous. Write {whole}{rest} for the whole number, "
            f"or {whole}{',' if decimal == ',' else '.'}{rest}0 for the decimal."
        )
    if re.fullmatch(r"[0-9]*[.,]?[0-9]*", number) and not number.endswith(","):
        return number.replace(",", ".")
    grouped = re.fullmatch(
        r"([1-9][0-9]{0,2}([.,'’\s])[0-9]{3}(?:\2[0-9]{3})*)([.,][0-9]+)?", number
    )
    if grouped and not (grouped[3] or "").startswith(grouped[2]):
        return grouped[1].replace(grouped[2], "") + (grouped[3] or "").replace(",", ".")
    raise TyphoidError(f"'{shorten(number)}' is not a number.")
