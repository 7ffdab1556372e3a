"""A compartment model, as data that cannot be changed.

>>> S, I, beta, gamma = sp.symbols("S I beta gamma")
>>> sis = Model(
...     name="SIS",
...     initial={"S": 99, "I": 1},
...     parameters={"beta": 0.02, "gamma": 1},
...     transitions=(
...         Transition({"S": 1}, {"I": 1}, beta * S * I),
...         Transition({"I": 1}, {"S": 1}, gamma * I),
...     ),
...     infected=("I",),
...     new_infections={"I": beta * S * I},
...     before_infection={"S": 100},
... )
>>> sis.equations["I"]
I*S*beta - I*gamma
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import sympy as sp

from .derived import Derived
from .errors import TyphoidError, located, require_type, suggest
from .formulas import FUNCTIONS, TIME, exact, resolve, substitute, write
from .frozen import FrozenDict, freeze, set_field


@dataclass(frozen=True)
class Transition:
    """An event that takes individuals from `sources` and adds them to `targets`.

    Each side gives a count for each compartment. A birth has no sources, and a death no targets.
    The `rate` is for the whole population, as in gamma*I, and not for each person.
    """

    sources: Mapping[str, int]
    targets: Mapping[str, int]
    rate: sp.Expr

    def __post_init__(self) -> None:
        freeze(self, "sources", _count)
        freeze(self, "targets", _count)
        set_field(self, "rate", exact(self.rate))

    def change(self, compartment: str) -> int:
        return self.targets.get(compartment, 0) - self.sources.get(compartment, 0)

    @property
    def arrow(self) -> str:
        sides = (
            " + ".join(name if count == 1 else f"{count} {name}" for name, count in side.items())
            for side in (self.sources, self.targets)
        )
        return " -> ".join(sides).strip()

    def __str__(self) -> str:
        return f"{self.arrow} : {write(self.rate)}"


@dataclass(frozen=True)
class Quantity:
    """A parameter or an initial value: a number, or a formula in the parameters."""

    value: sp.Expr
    description: str = ""
    source: str = ""
    range: tuple[float, float] = (0, math.inf)
    unit: str = ""  # shown beside the value, and never used to convert it

    def __post_init__(self) -> None:
        set_field(self, "value", exact(self.value))

    @property
    def assumed(self) -> bool:
        """Whether the value was chosen because the model's source gives none."""
        return self.source.lower().startswith("assumed")

    def check(self, name: str, value: float) -> None:
        low, high = self.range
        if not low <= value <= high:
            limit = f"{low:g} or more" if high == math.inf else f"between {low:g} and {high:g}"
            raise TyphoidError(f"{name} = {value:.12g} is out of range: it must be {limit}.")


@dataclass(frozen=True, repr=False)
class Model:
    """Compartments, the flows between them, and values.

    Attributes:
        name: What to call it.
        initial: The starting value of each compartment. This also sets their order.
        parameters: The value of each parameter. Here and in `initial`, a plain number will do.
        transitions: The events. Their sum gives the differential equations.
        given_equations: A right-hand side for every compartment, to use in place of that sum.
        definitions: Shorthands that the rates may use, such as N = S + I + R.
        infected: The compartments that are empty when there is no infection.
        new_infections: The rate at which new infections enter each infected compartment.
        disease_free: Rarely needed. It fixes disease-free values that would otherwise be found.
        before_infection: Where everyone was before the infection came, such as {"S": 1000}. The
            other compartments were empty. Only a closed population needs it: with no births or
            deaths, the equations alone do not say how many people there are.
    """

    name: str
    initial: Mapping[str, Quantity]
    parameters: Mapping[str, Quantity]
    transitions: tuple[Transition, ...] = ()
    given_equations: Mapping[str, sp.Expr] = field(default_factory=dict)
    definitions: Mapping[str, sp.Expr] = field(default_factory=dict)
    infected: tuple[str, ...] = ()
    new_infections: Mapping[str, sp.Expr] = field(default_factory=dict)
    disease_free: Mapping[str, sp.Expr] = field(default_factory=dict)
    before_infection: Mapping[str, sp.Expr] = field(default=FrozenDict(), kw_only=True)

    def __post_init__(self) -> None:
        for name in ("initial", "parameters"):
            freeze(self, name, _quantity)
        formula_tables = "given_equations definitions new_infections disease_free before_infection"
        for name in formula_tables.split():
            freeze(self, name, exact)
        set_field(self, "transitions", tuple(self.transitions))
        set_field(self, "infected", tuple(map(str, self.infected)))
        self._check_compartments(self.infected)
        self._check_contents()

    def _check_compartments(self, names: tuple[str, ...]) -> None:
        for name in names:
            if name not in self.initial:
                raise TyphoidError(
                    f"no compartment is named '{name}'. {suggest(name, self.initial)}"
                )
            if names.count(name) > 1:
                raise TyphoidError(f"{name} is listed twice. Keep one.")

    def _check_contents(self) -> None:
        """Refuse a name that is not declared, or a value that is out of its range."""
        tables = [self.given_equations, self.new_infections, self.disease_free]
        ends = [end for event in self.transitions for end in (event.sources, event.targets)]
        for table in (*tables, self.before_infection, *ends):
            self._check_compartments(tuple(table))
        if self.given_equations and (lacking := self.initial.keys() - self.given_equations.keys()):
            raise TyphoidError(f"given_equations has none for {min(lacking)}. Give one for each.")
        declared = [*self.initial, *self.parameters, *self.definitions, TIME.name]
        if twice := [name for name, count in Counter(declared).items() if count > 1]:
            raise TyphoidError(f"the name {twice[0]} has two meanings. Rename one.")

        _check_parts(self.parts(), set(declared))
        for formula in self.new_infections.values():
            _check_parts(formula.free_symbols, set(declared))
        for name, given in (*self.parameters.items(), *self.initial.items()):
            if not {symbol.name for symbol in given.value.free_symbols} <= self.parameters.keys():
                raise TyphoidError(
                    f"the value of {name} may use only parameters. A formula in the compartments "
                    "belongs in `definitions`."
                )
        quantities = {**self.parameters, **self.initial}
        for name, value in (self.values | self.initial_state).items():
            quantities[name].check(name, value)

    @cached_property
    def derived(self) -> Derived:
        """What has been derived from this model so far."""
        return Derived()

    @property
    def compartments(self) -> tuple[str, ...]:
        """Their names, in order."""
        return tuple(self.initial)

    @property
    def state(self) -> list[sp.Symbol]:
        """The compartments as SymPy symbols."""
        return [sp.Symbol(name) for name in self.initial]

    @cached_property
    def _exact_values(self) -> dict[sp.Symbol, sp.Expr]:
        return resolve({name: given.value for name, given in self.parameters.items()})

    @property
    def exact_values(self) -> dict[sp.Symbol, sp.Expr]:
        """The parameters as exact numbers, ready for `formula.subs(...)`."""
        return dict(self._exact_values)

    @property
    def values(self) -> dict[str, float]:
        """The parameters as floats."""
        return dict(self._values)

    @cached_property
    def _values(self) -> dict[str, float]:
        return {name: float(self._exact_values[sp.Symbol(name)]) for name in self.parameters}

    @property
    def initial_state(self) -> dict[str, float]:
        """The starting values as floats."""
        starts = ((name, given.value) for name, given in self.initial.items())
        return {name: float(x) if x.is_Rational else self.evaluate(x) for name, x in starts}

    def with_values(self, /, **values: Any) -> Self:
        """Return a new model, with other numbers or SymPy formulas for some parameters."""
        parameters = dict(self.parameters)
        for name, value in values.items():
            if name not in parameters:
                raise TyphoidError(f"no parameter is named '{name}'. {suggest(name, parameters)}")
            parameters[name] = replace(parameters[name], value=exact(value), source="changed")
        return replace(self, parameters=parameters)

    @cached_property
    def _resolved_definitions(self) -> dict[sp.Symbol, sp.Expr]:
        return resolve(self.definitions)

    def expand(self, formula: sp.Expr) -> sp.Expr:
        """Write out the definitions in a formula. Unlike SymPy's `expand`, it opens no bracket.

        Args:
            formula: A SymPy formula.

        Returns:
            The same formula in compartments, parameters and time alone.
        """
        return substitute(formula, self._resolved_definitions)

    def evaluate(self, formula: sp.Expr, state: Mapping[str, float] | None = None) -> float:
        """Put this model's values into a formula.

        Args:
            formula: A SymPy formula.
            state: The value of each compartment that the formula holds.

        Returns:
            The number.
        """
        require_type("formula", formula, sp.Basic, "a SymPy formula")
        at = {sp.Symbol(name): sp.Float(value) for name, value in (state or {}).items()}
        with located(f"{write(formula)} at these values"):
            result = substitute(self.expand(formula), self._exact_values | at)
            if result.free_symbols:
                raise TyphoidError(f"it needs {', '.join(sorted(map(str, result.free_symbols)))}.")
        return float(result)

    @cached_property
    def rates(self) -> tuple[sp.Expr, ...]:
        """The total rate of each transition, with the definitions written out."""
        return _expanded(tuple(event.rate for event in self.transitions), self.definitions)

    @cached_property
    def changes(self) -> sp.ImmutableMatrix:
        """The stoichiometry matrix: what each transition (a column) adds to each compartment."""
        entries = [event.change(name) for name in self.initial for event in self.transitions]
        return sp.ImmutableMatrix(len(self.initial), len(self.transitions), entries)

    @cached_property
    def written_equations(self) -> FrozenDict[sp.Expr]:
        """The right-hand side for each compartment, with the definitions left as shorthands."""
        if self.given_equations:
            return FrozenDict({x: self.given_equations.get(x, sp.S.Zero) for x in self.initial})
        return _sum_of_transitions(self.compartments, self.transitions)

    @cached_property
    def equations(self) -> FrozenDict[sp.Expr]:
        """The right-hand side for each compartment, in compartments, parameters and `t` alone."""
        sides = _expanded(tuple(self.written_equations.values()), self.definitions)
        return FrozenDict(dict(zip(self.initial, sides, strict=True)))

    @cached_property
    def depends_on_time(self) -> bool:
        return TIME in self.parts()

    def parts(self, skipped: Callable[[sp.Expr], bool] = lambda _: False) -> set[sp.Expr]:
        """Return every subexpression of the rates and equations, and of the definitions they use.

        Args:
            skipped: Whether to leave a subexpression out, with all that is inside it.

        Returns:
            The set of them.
        """
        waiting = [*self.given_equations.values(), *(event.rate for event in self.transitions)]
        found = set()
        while waiting:
            part = waiting.pop()
            if part in found or skipped(part):
                continue
            found.add(part)
            if part.is_Symbol and part.name in self.definitions:
                waiting.append(self.definitions[part.name])
            else:
                waiting.extend(part.args)
        return found

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle holds the model alone, without what was derived from it."""
        return {one.name: getattr(self, one.name) for one in fields(self)}

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {', '.join(self.initial)}>"


def _check_parts(parts: set[sp.Expr], declared: set[str]) -> None:
    """Refuse a symbol that the model does not declare, or a function that it cannot evaluate."""
    for part in parts:
        if part.is_Symbol and part.name not in declared:
            raise TyphoidError(f"'{part}' is unknown. {suggest(part.name, sorted(declared))}")
        if part.is_Symbol and part != sp.Symbol(part.name):
            raise TyphoidError(f"make {part} a plain symbol, without `positive=True` or the like.")
        if part is sp.I:
            raise TyphoidError('sp.I is the square root of -1. A compartment is sp.Symbol("I").')
        if part.is_Function and not isinstance(part, FUNCTIONS):
            names = ", ".join(function.__name__ for function in FUNCTIONS)
            raise TyphoidError(f"a rate cannot use {part.func}. The functions are {names}.")


def _quantity(value: Any) -> Quantity:
    return value if isinstance(value, Quantity) else Quantity(value)


def _count(value: Any) -> int:
    count = exact(value)
    if not (count.is_Integer and count >= 1):
        raise TyphoidError(
            f"a transition moves a whole number of individuals, 1 or more, and not {value!r}. For "
            "a share, multiply the rate by it, and give each outcome a transition of its own."
        )
    return int(count)


# These two depend on formulas alone. They are cached so that a change of values is quick.
@lru_cache(maxsize=32)
def _sum_of_transitions(
    compartments: tuple[str, ...], transitions: tuple[Transition, ...]
) -> FrozenDict[sp.Expr]:
    terms: dict[str, list[sp.Expr]] = {name: [] for name in compartments}
    for event in transitions:
        for name in {*event.sources, *event.targets}:
            terms[name].append(event.change(name) * event.rate)
    return FrozenDict({name: sp.Add(*parts) for name, parts in terms.items()})


@lru_cache(maxsize=32)
def _expanded(
    formulas: tuple[sp.Expr, ...], definitions: FrozenDict[sp.Expr]
) -> tuple[sp.Expr, ...]:
    meanings = resolve(definitions)
    return tuple(substitute(formula, meanings) for formula in formulas)
