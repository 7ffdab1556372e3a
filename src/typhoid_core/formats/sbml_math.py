"""Formulas from and to libSBML's trees. Conditions become products of `step`."""

from collections.abc import Callable, Mapping
from itertools import islice, pairwise
from typing import Any

import libsbml as sbml
import sympy as sp

from ..core.errors import TyphoidError
from ..core.formulas import MAX_TERMS, TIME, checked, power, step, substitute
from ..notation.values import read_value


def _chain(holds: Callable[[sp.Expr, sp.Expr], sp.Expr]) -> Callable[..., sp.Expr]:
    return lambda *parts: sp.Mul(*(holds(a, b) for a, b in pairwise(parts)))


def _piecewise(*parts: sp.Expr) -> sp.Expr:
    result = parts[-1] if len(parts) % 2 else sp.S.Zero
    for value, condition in reversed(list(zip(parts[::2], parts[1::2], strict=False))):
        result = bounded(condition * value + (1 - condition) * result)
    return result


_MEANINGS: dict[int, Callable[..., sp.Expr]] = {
    sbml.AST_PLUS: sp.Add,
    sbml.AST_TIMES: sp.Mul,
    sbml.AST_MINUS: lambda a, b=None: -a if b is None else a - b,
    sbml.AST_DIVIDE: lambda a, b: a / b,
    sbml.AST_POWER: power,
    sbml.AST_FUNCTION_POWER: power,
    sbml.AST_FUNCTION_ROOT: lambda a, b=None: sp.sqrt(a) if b is None else power(b, 1 / a),
    sbml.AST_FUNCTION_EXP: sp.exp,
    sbml.AST_FUNCTION_LN: sp.log,
    sbml.AST_FUNCTION_LOG: lambda a, b=None: sp.log(a, 10) if b is None else sp.log(b, a),
    sbml.AST_FUNCTION_SIN: sp.sin,
    sbml.AST_FUNCTION_COS: sp.cos,
    sbml.AST_FUNCTION_TAN: lambda x: sp.sin(x) / sp.cos(x),
    sbml.AST_FUNCTION_SINH: lambda x: (sp.exp(x) - sp.exp(-x)) / 2,
    sbml.AST_FUNCTION_COSH: lambda x: (sp.exp(x) + sp.exp(-x)) / 2,
    sbml.AST_FUNCTION_TANH: lambda x: 1 - 2 / (sp.exp(2 * x) + 1),
    sbml.AST_FUNCTION_ABS: lambda x: sp.Max(x, -x),
    sbml.AST_FUNCTION_MIN: sp.Min,
    sbml.AST_FUNCTION_MAX: sp.Max,
    sbml.AST_FUNCTION_PIECEWISE: _piecewise,
    sbml.AST_RELATIONAL_GEQ: _chain(lambda a, b: step(a - b)),
    sbml.AST_RELATIONAL_LEQ: _chain(lambda a, b: step(b - a)),
    sbml.AST_RELATIONAL_GT: _chain(lambda a, b: 1 - step(b - a)),
    sbml.AST_RELATIONAL_LT: _chain(lambda a, b: 1 - step(a - b)),
    sbml.AST_RELATIONAL_EQ: _chain(lambda a, b: step(a - b) * step(b - a)),
    sbml.AST_RELATIONAL_NEQ: lambda a, b: 1 - step(a - b) * step(b - a),
    sbml.AST_LOGICAL_AND: sp.Mul,
    sbml.AST_LOGICAL_OR: lambda *parts: 1 - sp.Mul(*(1 - part for part in parts)),
    sbml.AST_LOGICAL_XOR: lambda *parts: (1 - sp.Mul(*(1 - 2 * part for part in parts))) / 2,
    sbml.AST_LOGICAL_NOT: lambda a: 1 - a,
    sbml.AST_CONSTANT_TRUE: lambda: sp.S.One,
    sbml.AST_CONSTANT_FALSE: lambda: sp.S.Zero,
    sbml.AST_CONSTANT_PI: lambda: sp.pi,
    sbml.AST_CONSTANT_E: lambda: sp.E,
    sbml.AST_NAME_TIME: lambda: TIME,
}
_KINDS = {
    sp.Add: sbml.AST_PLUS,
    sp.Mul: sbml.AST_TIMES,
    sp.Pow: sbml.AST_POWER,
    sp.exp: sbml.AST_FUNCTION_EXP,
    sp.log: sbml.AST_FUNCTION_LN,
    sp.sin: sbml.AST_FUNCTION_SIN,
    sp.cos: sbml.AST_FUNCTION_COS,
    sp.Min: sbml.AST_FUNCTION_MIN,
    sp.Max: sbml.AST_FUNCTION_MAX,
}


class MathReader:
    """Reads the formulas of one SBML model, writing out its function definitions."""

    def __init__(self, document: Any) -> None:
        self.definitions = {f.getId(): f for f in document.getListOfFunctionDefinitions()}
        self.bodies: dict[str, tuple[list[sp.Dummy], sp.Expr]] = {}

    def read(self, node: Any, names: Mapping[str, sp.Expr]) -> sp.Expr:
        if node is None:
            raise TyphoidError("it has no formula.")
        kind = node.getType()
        if kind == sbml.AST_NAME:
            if node.getName() not in names:
                raise TyphoidError(f"'{node.getName()}' is not defined.")
            return names[node.getName()]
        if kind == sbml.AST_RATIONAL:
            return checked(sp.Rational(node.getNumerator(), node.getDenominator()))
        if kind == sbml.AST_REAL_E:
            return read_value(f"{node.getMantissa()!r}*10^({node.getExponent()})")
        if node.isNumber():
            return read_value(node.getValue())
        if kind != sbml.AST_FUNCTION and kind not in _MEANINGS:
            name = "delay" if kind == sbml.AST_FUNCTION_DELAY else node.getName()
            raise TyphoidError(f"the function {name} is not supported.")
        parts = [self.read(node.getChild(i), names) for i in range(node.getNumChildren())]
        if kind == sbml.AST_FUNCTION:
            return self.call(node.getName(), parts)
        if not node.hasCorrectNumberArguments():
            raise TyphoidError(f"{sbml.formulaToL3String(node)} has a wrong number of arguments.")
        return checked(_MEANINGS[kind](*parts))

    def call(self, name: str, arguments: list[sp.Expr]) -> sp.Expr:
        if name not in self.bodies:
            if (function := self.definitions.pop(name, None)) is None:
                raise TyphoidError(f"the function {name} is not defined, or calls itself.")
            count = function.getNumArguments()
            slots = {function.getArgument(i).getName(): sp.Dummy() for i in range(count)}
            self.bodies[name] = list(slots.values()), self.read(function.getBody(), slots)
        wanted, body = self.bodies[name]
        if len(wanted) != len(arguments):
            raise TyphoidError(f"{name} takes {len(wanted)} arguments, not {len(arguments)}.")
        return bounded(substitute(body, dict(zip(wanted, arguments, strict=True))))


def bounded(formula: sp.Expr, most: int = MAX_TERMS // 10) -> sp.Expr:
    if next(islice(sp.preorder_traversal(formula), most, None), None) is not None:
        raise TyphoidError(f"written out, it has more than {most:,} terms.")
    return formula


def tree(formula: sp.Expr) -> Any:
    """Return a formula as libSBML's tree. As text, names such as `pi` would change meaning."""
    if formula == TIME or formula.is_Symbol:
        node = sbml.ASTNode(sbml.AST_NAME_TIME if formula == TIME else sbml.AST_NAME)
        node.setName(formula.name)
        return node
    if formula.is_number:
        node = sbml.ASTNode(sbml.AST_REAL)
        node.setValue(float(formula))
        return node
    if isinstance(formula, step):
        test = _node(sbml.AST_RELATIONAL_GEQ, tree(formula.args[0]), tree(sp.S.Zero))
        return _node(sbml.AST_FUNCTION_PIECEWISE, tree(sp.S.One), test, tree(sp.S.Zero))
    above, below = sp.fraction(formula, exact=True)
    if not below.is_number:
        return _node(sbml.AST_DIVIDE, tree(above), tree(below))
    return _node(_KINDS[formula.func], *map(tree, formula.args))


def _node(kind: int, *children: Any) -> Any:
    node = sbml.ASTNode(kind)
    for child in children:
        node.addChild(child)
    return node
