"""The homework's problems, with their answers derived from the models. See `bank.toml`."""

import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import sympy as sp
import tomli_w

from ...api.analysis import (
    disease_free_state,
    endemic_formulas,
    reproduction_number,
    sensitivity_formulas,
)
from ...api.simulation import diffusion
from ...core.derived import remembered
from ...formats.export import export
from ...formats.model_file import parse_model
from ...formats.sources import load
from ...notation.expressions import parse
from ...notation.names import NAME
from ...structure.written import WrittenModel


def _flow(model: WrittenModel, source: str, target: str = "") -> sp.Expr:
    events = zip(model.transitions, model.rates, strict=True)
    return sp.Add(
        *(rate for e, rate in events if source in e.sources and (not target or target in e.targets))
    )


def _covariance(model: WrittenModel, *pair: str) -> sp.Expr:
    first, second = (diffusion(model).row(model.compartments.index(name)) for name in pair)
    return first.dot(second)


@remembered
def _endemic(model: WrittenModel) -> dict[str, sp.Expr]:
    [state] = endemic_formulas(model, seconds=600) or []
    return state


# What a problem may name, beside the model's own parameters and compartments.
_DERIVED: dict[str, Callable[..., sp.Expr]] = {
    "R0": lambda model: reproduction_number(model).formula,
    "all_rates": lambda model: sp.Add(*model.rates),
    "det_free": lambda model: (reproduction_number(model).F - reproduction_number(model).V).det(),
    "(.+)_free": lambda model, x: (disease_free_state(model).formula or {})[x],
    "(.+)_star": lambda model, x: _endemic(model)[x],
    "rate_(.+)": lambda model, x: model.equations[x],
    "out_(.+)": _flow,
    "flow_(.+)_(.+)": _flow,
    "cov_(.+)_(.+)": _covariance,
    "J_(.+)_(.+)": lambda model, x, y: model.equations[x].diff(sp.Symbol(y)),
    "index_(.+)": lambda model, name: sensitivity_formulas(model)[name],
}


@remembered
def derived(model: WrittenModel, name: str) -> sp.Expr:
    for pattern, derive in _DERIVED.items():
        if found := re.fullmatch(pattern, name):
            return derive(model, *found.groups())
    return model.expand(sp.Symbol(name))


@dataclass(frozen=True)
class Problem:
    label: str
    title: str
    model: str
    text: str
    draw: dict[str, list[float]]
    working: str
    answer: str = ""
    form: str = ""
    mistakes: dict[str, str] = field(default_factory=dict)
    lines: dict[str, str] = field(default_factory=dict)
    put: dict[str, str] = field(default_factory=dict)
    at: str = ""
    solve: str = ""
    positive: list[str] = field(default_factory=list)
    symbols: list[str] = field(default_factory=list)
    unit: str = ""

    @property
    def class_number(self) -> int:
        return int(self.label[:-1])

    @property
    def shows_equations(self) -> bool:
        """Not where the student is to write them, or to check a manuscript's."""
        return not (self.lines or self.answer.startswith("rate_"))

    @cached_property
    def chosen(self) -> WrittenModel:
        return _model(self.model)

    def formula(self, text: str) -> sp.Expr:
        """Write out a formula of the bank, in what a student is given."""
        written = parse(text, set(re.findall(NAME, text)) - {"PI"})
        formula = written.xreplace({s: derived(self.chosen, s.name) for s in written.free_symbols})
        if self.at:
            state = self.chosen.state
            formula = formula.xreplace({x: derived(self.chosen, f"{x}_{self.at}") for x in state})
        return formula.xreplace(
            {sp.Symbol(name): parse(value, self.draw) for name, value in self.put.items()}
        )

    @cached_property
    def expected(self) -> sp.Expr:
        formula = self.formula(self.answer)
        if self.solve:
            [formula] = sp.solve(sp.numer(sp.together(formula)), sp.Symbol(self.solve), check=False)
        return formula


@cache
def _bank() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("bank.toml").read_text("utf-8"))


@cache
def _model(key: str) -> WrittenModel:
    if not (entry := _bank()["models"].get(key)):
        return load(key)
    if "base" not in entry:
        return parse_model(tomli_w.dumps(entry))
    file = tomllib.loads(export(entry["base"], to="toml"))
    file["name"] = entry["name"]
    file["transitions"] += entry["transitions"]
    for table in ("parameters", "initial"):
        file[table] |= entry.get(table, {})
    return parse_model(tomli_w.dumps(file))


@cache
def problems() -> list[Problem]:
    """Return them all. A label is the number of the class, and a letter."""
    return [Problem(label, **entry) for label, entry in _bank()["problems"].items()]
