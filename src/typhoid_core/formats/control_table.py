"""The `[control]` table of a model file, and what `[reported]` says of it."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager
from typing import Any

import sympy as sp

from ..core.errors import TyphoidError, located, suggest
from ..core.formulas import write
from ..core.frozen import FrozenDict
from ..notation.expressions import parse, plain_signs
from ..notation.names import adjoint_names, canonical
from ..notation.values import read_value, write_value
from ..structure.written import Control, Reported

Locator = Callable[[str, str], AbstractContextManager[None]]
SUBJECTS = ("adjoints", "controls")
_EXAMPLES = {"until": "5", "cost": '"I + 25*u^2"', "bounds": "{ u = [0, 1] }", "final": '"10*I"'}


def read_control(table: Mapping[str, Any], kinds: Mapping[str, str], at: Locator) -> Control:
    parameters = [name for name in kinds if kinds[name] == "parameters"]
    for key in table:
        with at(key, "control"):
            if key not in _EXAMPLES:
                raise TyphoidError(f"'{key}' is not part of [control]. {suggest(key, _EXAMPLES)}")
    with at("control", ""):
        for key in (key for key in ("until", "cost", "bounds") if table.get(key, {}) in ({}, "")):
            raise TyphoidError(f"[control] needs {key}, as in {key} = {_EXAMPLES[key]}.")
    with at("until", "control"), located("until"):
        until = read_value(table["until"], parameters)
        if until.is_number and until <= 0:
            raise TyphoidError("it must be above zero.")
    formulas = []
    for key in ("cost", "final"):
        with at(key, "control"):
            entry = table.get(key, 0)
            is_text = isinstance(entry, str)
            formulas.append(parse(entry, kinds) if is_text else read_value(entry, {*kinds, "t"}))
    bounds: dict[str, tuple[sp.Expr, sp.Expr]] = {}
    with at("bounds", "control"):
        if not isinstance(table["bounds"], dict):
            raise TyphoidError(f"bounds is a table, as in bounds = {_EXAMPLES['bounds']}.")
    for key, ends in table["bounds"].items():
        with at(key, r"control(\.bounds)?"):
            if (name := canonical(key)) not in parameters:
                raise TyphoidError(
                    f"the control '{key}' is not in [parameters]. Give it a value there, which "
                    f"the other commands will use. {suggest(name, parameters)}"
                )
            with located(f"the bounds of {name}"):
                bounds[name] = _ends(ends, parameters)
    return Control(until, formulas[0], formulas[1], FrozenDict(bounds))


def _ends(entry: object, parameters: Collection[str]) -> tuple[sp.Expr, sp.Expr]:
    if not isinstance(entry, list) or len(entry) != 2:
        raise TyphoidError("give the least and the greatest value, as in [0, 1].")
    low, high = (
        sp.sympify(end) if end in (math.inf, -math.inf) else read_value(end, parameters)
        for end in entry
    )
    if low.is_number and high.is_number and not low < high:
        raise TyphoidError(f"the first must be below the second, and they are {entry}.")
    return low, high


def reported_control(
    table: Mapping[str, Any], kinds: Mapping[str, str], control: Control | None, at: Locator
) -> Iterator[Reported]:
    compartments = [name for name in kinds if kinds[name] == "initial"]
    names = {*kinds, *adjoint_names(compartments, kinds)}
    for subject in (subject for subject in SUBJECTS if subject in table):
        with at(subject, "reported"):
            if not control:
                raise TyphoidError(f"{subject} can be checked only with a [control] table.")
            if not isinstance(table[subject], dict):
                raise TyphoidError(f'{subject} is a table, as in {subject} = {{ S = "..." }}.')
        known = compartments if subject == "adjoints" else list(control.bounds)
        for key, entry in table[subject].items():
            with at(key, rf"reported(\.{subject})?"):
                name = canonical(key)
                if subject == "adjoints":
                    name = adjoint_names(compartments, kinds).get(name, name)
                if name not in known:
                    raise TyphoidError(
                        f"'{key}' is unknown among the {subject}. {suggest(name, known)}"
                    )
                text = re.sub(r"\^\*|\^\{\*\}", "", str(entry)).replace("{", "(").replace("}", ")")
                parse(text, names)
            yield Reported(subject, name, plain_signs(text).strip())


def control_document(control: Control) -> dict[str, Any]:
    bounds = {
        name: [float(end) if end.is_infinite else write_value(end) for end in ends]
        for name, ends in control.bounds.items()
    }
    final = {"final": write(control.final)} if control.final != 0 else {}
    return {
        "until": write_value(control.until),
        "cost": write(control.cost),
        **final,
        "bounds": bounds,
    }
