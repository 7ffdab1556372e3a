"""Make one model of a text's statements, and report all that stands in the way."""

import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import sympy as sp

from ...core.errors import TyphoidError, TyphoidWarning, located, shorten, suggest
from ...core.formulas import TIME, write
from ...core.frozen import FrozenDict
from ...core.model import Quantity
from ...notation.expressions import parse
from ...notation.names import NAME, canonical
from ...notation.values import read_value
from ...structure.written import MAX_COMPARTMENTS, MAX_ENTRIES, NO_VALUE, Reported, WrittenModel
from .forms import WHAT_TO_PASTE
from .lines import Remarks
from .products import FUNCTIONS, Names, has_every_sign, key_of, name_of, written_out
from .statements import NUMERIC, Statement, statements_of

_UNIT = re.compile(
    r"\s*(?:(?:people|persons?|individuals|humans)\b\s*)?"
    r"(?:(?:per |/ ?)?\(?(day|week|month|year|yr)s?\b\)?(?: ?\^ ?\(?-1\)?)?)?"
    r"\s*(?:\([A-Za-z]{4}[^()]*\))?$"  # a remark, such as (assumed)
)
_MOST_PROBLEMS = 30


def read_pasted(text: str, origin: str, hints: Collection[str] = ()) -> WrittenModel:
    """`hints` are names whose values will come from elsewhere."""
    notes = []
    for usual, variant in ("φϕ", "εϵ"):
        forms = [rf"{usual}|\\var{name_of(usual)}\b", rf"{variant}|\\{name_of(usual)}(?![A-Za-z])"]
        forms[0] = forms[0].replace(r"\b", "(?![A-Za-z])")
        if all(re.search(form, text) for form in forms):
            text = re.sub(forms[1], f"{usual}ᵥ", text)
            notes.append(
                f"The text has both {usual} and {variant}. The second is {name_of(usual)}_v here."
            )
    model = _Assembly(text, origin, hints, notes).model()
    for note in model.notes:
        warnings.warn(note, TyphoidWarning, stacklevel=4)
    return model


def has_derivatives(text: str) -> bool:
    statements = statements_of(text, remarks := Remarks())
    return bool(remarks.problems) or any(one.kind == "rate" for one in statements)


class _Assembly:
    def __init__(self, text: str, origin: str, hints: Collection[str], notes: list[str]) -> None:
        self.lines, self.origin, self.notes = re.split(r"\r\n?|\n", text), origin, notes
        self.statements = statements_of(text, remarks := Remarks())
        self.problems, self.passed_over = remarks.problems, remarks.passed_over
        if len(self.statements) > MAX_ENTRIES:
            raise TyphoidError(f"{origin} may have at most {MAX_ENTRIES:,} statements.")
        rates = self.of_kind("rate")
        if has_every_sign([x.text for x in rates]) or any(
            x.style == "code" and "*" in x.text for x in rates
        ):
            self.statements = [replace(one, style="code") for one in self.statements]
        elif any(one.style == "code" for one in rates):
            self.statements = [replace(one, style="plain") for one in self.statements]
        self.values: dict[str, list[Statement]] = {}
        for one in self.of_kind("value"):
            if one.style == "code" and _is_unpacking(one):
                self.passed_over.add(one.line)
            else:
                self.values.setdefault(key_of(one.name), []).append(one)
        self.rates = self.find_rates()
        declared = [x for one in self.of_kind("parameters") for x in _listed(one.text)]
        named = [*hints, *declared, *(one[0].name for one in self.values.values())]
        defined = {key_of(x): name_of(x) for x in (*named, *self.rates) if key_of(x) != "t"}
        varying = {
            defined[key]: "".join(map(key_of, one.arguments))
            for key, (one, *_) in self.values.items()
            if key in defined and not NUMERIC.fullmatch(one.text)
        }
        self.names = Names(list(self.rates), defined, varying)
        self.names.note_lone_letters((one.text, one.style) for one in self.rates.values())
        self.read: dict[str, sp.Expr] = {}
        self.units: dict[str, int] = {}

    def of_kind(self, kind: str) -> list[Statement]:
        return [one for one in self.statements if one.kind == kind]

    @contextmanager
    def at(self, statement: Statement) -> Iterator[None]:
        try:
            yield
        except TyphoidError as error:
            self.problems.append((statement.line, str(error)))

    def find_rates(self) -> dict[str, Statement]:
        rates: dict[str, Statement] = {}
        given = self.of_kind("rate")
        others_are_capitals = sum(one.name[0].islower() for one in given) == 1 < len(given)
        for one in given:
            name = name_of(one.name)
            capital = one.name[0].upper() + one.name[1:]
            used = any(re.search(rf"(?<![a-z]){re.escape(one.name)}", x.text) for x in given)
            if others_are_capitals and not used and capital != one.name and capital in one.text:
                self.notes.append(
                    f"Line {one.line} is the derivative of {name}, which no equation uses. It was "
                    f"read as that of {(name := name_of(capital))}."
                )
            with self.at(one):
                if any("+" in x.text for x in self.values.get(key_of(name), ())) and name[0] == "N":
                    self.passed_over.add(one.line)  # the total's own equation adds nothing
                elif rates.setdefault(canonical(name), one).text.split() != one.text.split():
                    raise TyphoidError(
                        f"{name} has another equation, on line {rates[name].line}. Keep one."
                    )
        if len(rates) > MAX_COMPARTMENTS:
            raise TyphoidError(f"{self.origin} may have at most {MAX_COMPARTMENTS:,} compartments.")
        return rates

    def formula(self, statement: Statement) -> sp.Expr:
        text = statement.text
        if statement.kind != "rate" and (unit := _UNIT.search(text)):
            if NUMERIC.fullmatch(number := text[: unit.start()]) or (
                unit[1] and unit[1] != "yr" and key_of(unit[1]) not in self.names.defined
            ):
                text = number
                if unit[1]:
                    self.units.setdefault(unit[1].replace("yr", "year"), statement.line)
            if NUMERIC.fullmatch(text):
                return read_value(text)
        if statement.style == "code" and _is_numbered(text):
            raise TyphoidError(f"this takes its values from a list. {WHAT_TO_PASTE}")
        text = written_out(text, statement.style, self.names)
        kinds = dict.fromkeys(
            set(re.findall(rf"\b{NAME}", text)) - {*FUNCTIONS, "t", "PI"}, "parameters"
        )
        return parse(text, kinds)

    def follow(self, formula: sp.Expr) -> None:
        """Read the line of each name that a formula needs. Other lines need not be readable."""
        waiting = sorted(formula.free_symbols, key=str, reverse=True)
        while waiting:
            name = waiting.pop().name
            if name in self.read or name in self.rates or name == "t":
                continue
            self.read[name] = NO_VALUE
            for one in self.values.get(key_of(name), ()):
                with self.at(one):
                    value = self.formula(one)
                    if self.read[name] not in (NO_VALUE, value):
                        raise TyphoidError(f"{name} is given twice, with two values. Keep one.")
                    self.read[name] = value
                    waiting += sorted(value.free_symbols, key=str, reverse=True)

    def equations(self) -> dict[str, sp.Expr]:
        sides: dict[str, sp.Expr] = {}
        earlier: dict[sp.Symbol, sp.Expr] = {}  # as in dR <- -dS - dI
        for name, one in self.rates.items():
            with self.at(one):
                sides[name] = self.formula(one).xreplace(earlier)
                self.follow(sides[name])
                if one.style == "code":
                    earlier |= dict.fromkeys(sp.symbols([f"d{name}", f"d{name}dt"]), sides[name])
        return sides

    def starts(self) -> dict[str, sp.Expr]:
        given: dict[str, list[Statement]] = {name: [] for name in self.rates}
        for one in self.of_kind("start"):
            with self.at(one):
                if (name := self.names.defined.get(key_of(one.name))) in given:
                    given[name].append(one)
                elif key_of(one.name) in self.values or one.name[0] == "N":
                    self.passed_over.add(one.line)
                else:
                    raise TyphoidError(
                        f"{name_of(one.name)} has no equation. {suggest(one.name, given)}"
                    )
        # R0 is a starting value only in the company of others such as S0.
        suffixed = [x for x in given if f"{key_of(x)}0" in self.values and f"{x}0" not in self.read]
        aliases = {
            sp.Symbol(f"{x}0"): sp.Symbol(x) for x in suffixed if suffixed != ["R"] and not given[x]
        }
        starts: dict[str, sp.Expr] = {}
        for name, lines in given.items():
            keys = [key_of(name), *[f"{key_of(name)}0"] * (sp.Symbol(f"{name}0") in aliases)]
            for one in lines + [one for key in keys for one in self.values.pop(key, ())]:
                with self.at(one):
                    if (
                        key_of(one.text) in (f"{key_of(name)}0", *keys)
                        and f"{key_of(name)}0" not in self.values
                    ):
                        continue  # S(0) = S_0 gives no value
                    value = self.formula(
                        replace(one, text=re.sub(r"\( ?0 ?\)| ?[≥>] ?0$", "", one.text))
                    )
                    if starts.setdefault(name, value.xreplace(aliases)) != value.xreplace(aliases):
                        raise TyphoidError(f"{name} is given two starting values. Keep one.")
        known = {sp.Symbol(name): value for name, value in starts.items()}
        starts = {name: value.xreplace(known) for name, value in starts.items()}
        starts = {x: value for x, value in starts.items() if not value.has(*map(sp.Symbol, given))}
        for value in starts.values():
            self.follow(value)
        return starts

    def reported(self) -> Iterator[Reported]:
        for one in self.values.pop("R0", ()) if "R0" not in self.read else ():
            with self.at(one):
                for side in one.text.split("="):
                    if re.fullmatch(r"[\d.]+", side := side.strip()):
                        yield Reported("R0", "", side)
                    else:
                        self.follow(formula := self.formula(replace(one, text=side)))
                        yield Reported("R0", "", write(formula))

    def infected(self) -> Iterator[str]:
        for one in self.of_kind("infected"):
            for written in _listed(one.text):
                with self.at(one):
                    if (name := self.names.defined.get(key_of(written))) not in self.rates:
                        raise TyphoidError(
                            f"{name_of(written)} has no equation. {suggest(written, self.rates)}"
                        )
                    yield name

    def model(self) -> WrittenModel:
        if not self.rates and not self.problems:
            raise TyphoidError(
                f"{self.origin}: no differential equation was found. {WHAT_TO_PASTE}"
            )
        equations, starts = self.equations(), self.starts()
        reported, infected = tuple(self.reported()), tuple(dict.fromkeys(self.infected()))
        for one, *_ in list(self.values.values()):  # a total is kept, even if nothing uses it
            if {key_of(x) for x in one.text.split("+")} <= set(map(key_of, self.rates)):
                self.follow(sp.Symbol(name_of(one.name)))
        period = None
        for one in self.of_kind("period"):
            with self.at(one):
                self.follow(period := self.formula(one))
        if len(self.units) > 1:
            mixed = f"the values are per {' and per '.join(self.units)}. Put them all in one unit."
            self.problems.append((max(self.units.values()), mixed))
        shorthands = self.shorthands()
        parameters = {x: Quantity(value) for x, value in self.read.items() if x not in shorthands}
        for name, given in parameters.items():
            if given.value.is_negative:
                parameters[name] = replace(given, range=(-float("inf"), float("inf")))
        self.refuse_if_need_be()
        with located(self.origin):
            model = WrittenModel(
                name=Path(self.origin).stem,
                initial=FrozenDict({x: Quantity(starts.get(x, NO_VALUE)) for x in equations}),
                parameters=FrozenDict(parameters),
                given_equations=FrozenDict(equations),
                definitions=FrozenDict(shorthands),
                infected=infected,
                time_unit=next(iter(self.units), ""),
                reported=reported,
                period=period,
                pasted=True,
                notes=tuple(self.remarks()),
            )
            _ = model.equations
        return model

    def shorthands(self) -> dict[str, sp.Expr]:
        """Return what varies, and sums such as k = μ + γ, whose terms are flows of their own."""
        moving = {TIME, *map(sp.Symbol, self.rates)}
        moving |= {
            sp.Symbol(x) for x, value in self.read.items() if value.is_Add and value.free_symbols
        }
        while (
            more := {sp.Symbol(x) for x, y in self.read.items() if y.free_symbols & moving} - moving
        ):
            moving |= more
        return {name: value for name, value in self.read.items() if sp.Symbol(name) in moving}

    def remarks(self) -> Iterator[str]:
        yield from self.notes
        used = {key_of(name) for name in self.read}
        unused = [one for key, lines in self.values.items() if key not in used for one in lines]
        if unused:
            names = ", ".join(dict.fromkeys(name_of(one.name) for one in unused))
            yield f"No equation uses {shorten(names)} ({_line_numbers({x.line for x in unused})})."
        if passed := self.passed_over - {one.line for one in self.rates.values()}:
            yield f"Passed over, as neither an equation nor a value: {_line_numbers(passed)}."
        for name in sorted(self.names.of_time):
            yield f"{name}(t) is never defined, so it was taken to be constant."
        for name, value in self.read.items():
            divides = (re.search(rf"/[ (]*{name[0]}", one.text) for one in self.statements)
            if value is NO_VALUE and re.fullmatch(r"N_?\w?", name) and any(divides):
                yield (
                    f"{name} is never defined, so it was taken to be constant. If it is a total, "
                    "add a line such as N = S + I + R."
                )

    def refuse_if_need_be(self) -> None:
        problems = sorted(set(self.problems))
        parts = [
            f"{self.origin}, line {line}: {problem}\n    {shorten(self.lines[line - 1].strip())}"
            for line, problem in problems[:_MOST_PROBLEMS]
        ]
        if problems:
            more = len(problems) - _MOST_PROBLEMS
            raise TyphoidError("\n".join(parts + [f"and {more} more"] * (more > 0)))


def _listed(text: str) -> list[str]:
    return [x for x in re.split(r"""[\s,;.\[\]"']+|\(t\)""", text) if x not in ("", "and")]


def _is_numbered(text: str) -> bool:
    return bool(re.search(r"\w[\[(]+ ?[\d:,]+ ?[\])]", re.sub("|".join(FUNCTIONS), " ", text)))


def _is_unpacking(one: Statement) -> bool:
    """Whether it only fetches a name from a list, as S = y[0] and beta = p$beta do."""
    fetched = re.fullmatch(r"[\w.]+[\[(]+[\d:, ]+[\])]+", one.text) and _is_numbered(one.text)
    return bool(fetched) or one.text == one.name


def _line_numbers(lines: Collection[int]) -> str:
    spans = (
        [n for _, n in run] for _, run in groupby(enumerate(sorted(lines)), lambda x: x[1] - x[0])
    )
    text = ", ".join(f"{span[0]}" + f"–{span[-1]}" * (len(span) > 1) for span in spans)
    return f"line{'s' * (len(lines) > 1)} {shorten(text, 200)}"
