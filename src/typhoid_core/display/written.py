"""Typeset a formula in the order and grouping in which it is written, and hold it to a result."""

import ast
import re
from collections.abc import Mapping
from typing import Any

import sympy as sp

from ..checks.algebra import same
from ..core.errors import TyphoidError
from ..notation.expressions import parse
from ..notation.names import NAME, spell
from ..notation.typesetting import latex_name

_SUM, _PRODUCT, _ATOM = range(3)
_STAND_IN = latex_name("_")


def require_equal(form: str, value: Any, names: Mapping[str, object]) -> None:
    """Stop unless each member of `a = b = ...` equals the value, with `names` written out."""
    meanings = {sp.Symbol(k): v for k, v in names.items() if isinstance(v, sp.Expr)}
    for member in " ".join(form.split()).split("="):
        written = _formula(_tree(member)).xreplace(meanings) if member.strip() else value
        if not (same(written, value) or sp.simplify(written - value).is_zero):
            raise TyphoidError(f"'{member.strip()}' is not what was computed, {value}.")


def typeset(form: str) -> list[str]:
    """Return the LaTeX of each line. A line may go on from the last with +, -, * or =."""
    lines = [line.strip() for line in form.split("\n")]
    rows = []
    for line, following in zip(lines, [*lines[1:], ""], strict=True):
        *whole, last = line.split("=")
        rows.append(" = ".join([*map(_member, whole), _member(last, following[:1] == "*")]).strip())
    return rows


def _member(text: str, is_factor: bool = False) -> str:
    """A part is set with stand-ins for its neighbours, so that it keeps the brackets it needs."""
    if not (text := text.strip()):
        return ""
    # A factor that opens a line must not take the stand-in into its fraction.
    before = "_" * (text[0] in "+-*")
    text = f"*({text[1:]})" if text[0] == "*" and "/" in text else text
    shown = _latex(_tree(before + text + "*_" * is_factor)).replace(_STAND_IN, "").strip()
    return r"\times " * (text[0] == "*") + shown.removeprefix(r"\,").removesuffix(r"\,")


def _tree(text: str) -> ast.expr:
    """Python's grammar keeps the order of terms, where SymPy would sort them."""
    source = re.sub(r"\blambda\b", "λ", text.strip().replace("^", "**"))
    try:
        return ast.parse(source, mode="eval").body
    except SyntaxError:
        raise TyphoidError(f"'{text.strip()}' is not a formula.") from None


def _formula(node: ast.expr) -> Any:
    if isinstance(node, ast.List):
        return sp.Matrix([sp.Matrix([_formula(entry)]).T for entry in node.elts])
    text = spell(ast.unparse(node)).replace("{", "(").replace("}", ")")
    return parse(text, set(re.findall(NAME, text)) - {"PI"})


def _latex(node: ast.expr, least: int = _SUM) -> str:
    text, rank = _ranked(node)
    return rf"\left({text}\right)" if rank < least else text


def _ranked(node: ast.expr) -> tuple[str, int]:
    match node:
        case ast.Constant(value):
            return str(value), _ATOM
        case ast.Name(name):
            stem = spell(name).removesuffix("_star")
            letters = r"\pi" if stem == "PI" else latex_name(stem)
            return letters + "^*" * name.endswith("_star"), _ATOM
        case ast.Set([marked]):
            text, rank = _ranked(marked)
            return rf"\boxed{{{text}}}", rank
        case ast.List(rows):
            cells = (row.elts if isinstance(row, ast.List) else [row] for row in rows)
            body = r" \\ ".join(" & ".join(map(_latex, row)) for row in cells)
            return rf"\begin{{pmatrix}} {body} \end{{pmatrix}}", _ATOM
        case ast.Call(ast.Name("sqrt"), [inner]):
            return rf"\sqrt{{{_latex(inner)}}}", _ATOM
        case ast.Call(ast.Name("exp"), [inner]):
            return rf"e^{{{_latex(inner)}}}", _PRODUCT
        case ast.UnaryOp(ast.USub(), inner):
            return "-" + _latex(inner, _PRODUCT), _SUM
        case ast.BinOp(left, ast.Add(), right):
            return f"{_latex(left)} + {_latex(right, _PRODUCT)}", _SUM
        case ast.BinOp(left, ast.Sub(), right):
            return f"{_latex(left)} - {_latex(right, _PRODUCT)}", _SUM
        case ast.BinOp(left, ast.Mult() | ast.Div() as sign, right) if _opens_with_minus(left):
            return "-" + _latex(ast.BinOp(_tree(ast.unparse(left)[1:]), sign, right)), _SUM
        case ast.BinOp(left, ast.Mult(), right):
            first, second = _latex(left, _PRODUCT), _latex(right, _PRODUCT)
            word = re.search(r"\\mathit\{\w+\}$", first) or second.startswith(r"\mathit")
            dotted = second[0].isdigit() or (word and _STAND_IN not in first + second)
            gap = r" \cdot " if dotted else r"\," if "frac" in first + second else " "
            return first + gap + second, _PRODUCT
        case ast.BinOp(left, ast.Div(), right):
            return rf"\frac{{{_latex(left)}}}{{{_latex(right)}}}", _PRODUCT
        case ast.BinOp(left, ast.Pow(), right):
            return f"{{{_latex(left, _ATOM)}}}^{{{_latex(right)}}}", _PRODUCT
    raise TyphoidError(f"'{ast.unparse(node)}' cannot be typeset.")


def _opens_with_minus(factor: ast.expr) -> bool:
    """Whether it is a product such as -a*b, whose sign belongs before the whole term."""
    while isinstance(factor, ast.BinOp) and isinstance(factor.op, ast.Mult | ast.Div):
        factor = factor.left
    return isinstance(factor, ast.UnaryOp)
