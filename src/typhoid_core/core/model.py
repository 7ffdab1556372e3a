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
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, lru_cache
from typing import Any, Generic, Self, TypeVar

import sympy as sp

from .derived import Derived
from .errors import TyphoidError, located, require_type, suggest
from .formulas import TIME, resolve, substitute, write

Item = TypeVar("Item")


class FrozenDict(Mapping[str, Item], Generic[Item]):
    """A dictionary that cannot be changed. Two are equal only if their order is the same too.

    The order matters because it gives each name its place in a vector.
    """

    def __init__(self, items: Mapping[str, Item] | None = None) -> None:
        self._items = dict(items or {})

    def __getitem__(self, key: str) -> Item:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, FrozenDict):
            return list(self.items()) == list(other.items())
        return self._items == other

    def __hash__(self) -> int:
        return hash(tuple(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True)
class Quantity:
    """A parameter or an initial value: a number, or a formula in the parameters."""

    value: sp.Expr
    description: str = ""
    source: str = ""
    range: tuple[float, float] = (0, math.inf)
    unit: str = ""  # shown beside the value, and never used to convert it

    @property
    def assumed(self) -> bool:
        """Whether the value was chosen because the model's source gives none."""
        return self.source.lower().startswith("assumed")

    def check(self, name: str, value: float) -> None:
        low, high = self.range
        if not low <= value <= high:
            limit = f"{low:g} or more" if high == math.inf else f"between {low:g} and {high:g}"
            raise TyphoidError(f"{name} = {value:.12g} is out of range: it must be {limit}.")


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
        _freeze(self, "sources", int)
        _freeze(self, "targets", int)
        object.__setattr__(self, "rate", _exact(self.rate))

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


@dataclass(frozen=True, repr=False)
class Model:
    """Compartments, the flows between them, and values.

    Attributes:
        name: What to call it.
        initial: The starting value of each compartment. This also sets their order.
        parameters: The value of each parameter.
        transitions: The events. Their sum gives the differential equations.
        given_equations: The right-hand side for each compartment, to use in place of that sum.
        definitions: Shorthands that the rates may use, such as N = S + I + R.
        infected: The compartments that are empty when there is no infection.
        new_infections: The rate at which new infections enter each infected compartment.
        disease_free: Any compartments whose disease-free value is given, and not to be found.
        before_infection: The state before anyone was infected, where it differs from `initial`.
            A closed population needs it, because its disease-free state depends on its size.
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
            _freeze(self, name, _quantity)
        formula_tables = "given_equations definitions new_infections disease_free before_infection"
        for name in formula_tables.split():
            _freeze(self, name, _exact)
        for name in ("transitions", "infected"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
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
        used = {part for part in self.parts() if part.is_Symbol}
        used = used.union(*(formula.free_symbols for formula in self.new_infections.values()))
        declared = {*self.initial, *self.parameters, *self.definitions, TIME.name}
        if unknown := sorted({symbol.name for symbol in used} - declared):
            raise TyphoidError(f"'{unknown[0]}' is unknown. {suggest(unknown[0], declared)}")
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
            parameters[name] = replace(parameters[name], value=_exact(value), source="changed")
        return replace(self, parameters=parameters)

    @cached_property
    def _resolved_definitions(self) -> dict[sp.Symbol, sp.Expr]:
        return resolve(self.definitions)

    def expand(self, formula: sp.Expr) -> sp.Expr:
        """Write out the definitions in a formula.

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
        require_type("formula", formula, sp.Basic, "a SymPy formula, as from `formula`")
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
        """What each transition (a column) adds to each compartment (a row)."""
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


def _exact(value: Any) -> sp.Expr:
    """Turn a Python number into an exact fraction, and leave a formula as it is."""
    if isinstance(value, sp.Basic):
        return value
    try:
        return sp.Rational(str(value))
    except (TypeError, ValueError):
        raise TyphoidError(f"{value!r} is neither a number nor a SymPy formula.") from None


def _quantity(value: Any) -> Quantity:
    return value if isinstance(value, Quantity) else Quantity(_exact(value))


def _freeze(owner: object, name: str, convert: Callable[[Any], Any]) -> None:
    """Store a field that was given as a plain dictionary as a FrozenDict."""
    given = getattr(owner, name)
    if not isinstance(given, FrozenDict):
        frozen = FrozenDict({key: convert(value) for key, value in given.items()})
        object.__setattr__(owner, name, frozen)  # how a frozen dataclass sets its own field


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
