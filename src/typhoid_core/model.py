"""A compartment model as immutable data. Everything else in the package is derived from it."""

import graphlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Generic, TypeVar

import sympy as sp

from .errors import TyphoidError, located, require_type, shorten, suggest
from .expressions import TIME, checked, parse, power, write
from .names import canonical
from .strata import Strata
from .values import read_value

MAX_TERMS = 100_000
MAX_COMPARTMENTS = 1_000
MAX_ENTRIES = 10_000
NO_VALUE = sp.nan  # of a quantity that a paper names, and does not give
Item = TypeVar("Item")


class Table(Mapping[str, Item], Generic[Item]):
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
        if isinstance(other, Table):
            return list(self.items()) == list(other.items())
        return self._items == other

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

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
        """Whether the value was chosen for want of one in the model's source."""
        return self.source.lower().startswith("assumed")

    def check(self, name: str, value: float) -> None:
        low, high = self.range
        if not low <= value <= high:
            limit = f"{low:g} or more" if high == math.inf else f"between {low:g} and {high:g}"
            raise TyphoidError(f"{name} = {value:.12g} is out of range: it must be {limit}.")


@dataclass(frozen=True)
class Transition:
    """An event that takes individuals from `sources` and adds them to `targets`."""

    sources: Table[int]
    targets: Table[int]
    rate: sp.Expr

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
class Reported:
    """A number or a formula as a paper prints it: "R0", or one compartment of an equilibrium.

    For a "sensitivity" the `compartment` is a parameter, and a "bifurcation" has its direction.
    "adjoints" has the equation of a compartment's adjoint, and "controls" a control's formula.
    """

    subject: str
    compartment: str
    text: str


@dataclass(frozen=True)
class Control:
    """Minimise `cost`, integrated up to `until`, plus `final`. The controls have `bounds`."""

    until: sp.Expr
    cost: sp.Expr
    final: sp.Expr
    bounds: Table[tuple[sp.Expr, sp.Expr]]


@dataclass(frozen=True, repr=False)
class Model:
    """Compartments, the flows between them, and values. Get one from `typhoid_core.load`."""

    name: str
    initial: Table[Quantity]
    parameters: Table[Quantity]
    transitions: tuple[Transition, ...] = ()
    given_equations: Table[sp.Expr] = field(default_factory=Table)
    definitions: Table[sp.Expr] = field(default_factory=Table)
    infected: tuple[str, ...] = ()
    new_infections: Table[sp.Expr] = field(default_factory=Table)
    disease_free: Table[sp.Expr] = field(default_factory=Table)
    time_unit: str = ""
    description: str = ""
    outputs: tuple[str, ...] = ()  # definitions that a simulation reports too
    reported: tuple[Reported, ...] = ()
    net_flows: tuple[Transition, ...] = ()  # differences of two events that could not be parted
    period: sp.Expr | None = None  # of the seasons, where it cannot be found from the rates
    pasted: bool = field(default=False, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)  # on how a pasted text was read
    strata: Strata | None = field(default=None, compare=False)  # its compact form, with indices
    control: Control | None = None

    def __post_init__(self) -> None:
        self._check_compartments(self.infected)
        quantities = {**self.parameters, **self.initial}
        values = self.known_values if self.missing else self.values | self.initial_state
        for name, value in values.items():
            quantities[name].check(name, value)

    @cached_property
    def missing(self) -> tuple[str, ...]:
        """The parameters and compartments that have no value. Whatever needs one is refused."""
        quantities = {**self.parameters, **self.initial}
        return tuple(name for name, given in quantities.items() if given.value is NO_VALUE)

    @property
    def known_values(self) -> dict[str, float]:
        """The values and starting values that need none of those that are `missing`."""
        return dict(self._known)

    @cached_property
    def _known(self) -> dict[str, float]:
        quantities = {**self.parameters, **self.initial}
        found = resolve({k: x.value for k, x in quantities.items() if k not in self.missing})
        return {str(name): float(value) for name, value in found.items() if value.is_number}

    def _require_values(self, names: Iterable[str], flag: str) -> None:
        if lacking := [name for name in names if name in self.missing]:
            what = "value" if flag == "-p" else "starting value"
            raise TyphoidError(
                f"this needs a {what} for {shorten(', '.join(lacking))}. Give each beside the "
                f"equations, with {flag} NAME=VALUE, or with --params FILE."
            )

    @property
    def compartments(self) -> tuple[str, ...]:
        """Their names, in order."""
        return tuple(self.initial)

    @property
    def state(self) -> list[sp.Symbol]:
        """The compartments as SymPy symbols."""
        return [sp.Symbol(name) for name in self.initial]

    @cached_property
    def _exact(self) -> dict[sp.Symbol, sp.Expr]:
        self._require_values(self.parameters, "-p")
        return resolve({name: given.value for name, given in self.parameters.items()})

    @property
    def exact_values(self) -> dict[sp.Symbol, sp.Expr]:
        """The parameters as exact numbers, ready for `formula.subs(...)`."""
        return dict(self._exact)

    @property
    def values(self) -> dict[str, float]:
        """The parameters as floats."""
        return {name: float(self._exact[sp.Symbol(name)]) for name in self.parameters}

    @property
    def initial_state(self) -> dict[str, float]:
        """The starting values as floats."""
        self._require_values(self.parameters, "-p")
        self._require_values(self.initial, "--initial")
        starts = ((name, given.value) for name, given in self.initial.items())
        return {name: float(x) if x.is_Rational else self.evaluate(x) for name, x in starts}

    @cached_property
    def _definitions(self) -> dict[sp.Symbol, sp.Expr]:
        return resolve(self.definitions)

    def expand(self, formula: sp.Expr) -> sp.Expr:
        """Write out the definitions in a formula.

        Args:
            formula: A SymPy formula.

        Returns:
            It in compartments, parameters and time alone.

        >>> tc.load("realistic").expand(sp.Symbol("shed"))
        C*c + I + I2*r
        """
        return substitute(formula, self._definitions)

    def evaluate(self, formula: sp.Expr, state: Mapping[str, float] | None = None) -> float:
        """Put this model's values into a formula.

        Args:
            formula: A SymPy formula.
            state: The value of each compartment that it holds.

        Returns:
            The number.

        >>> town = tc.load("town")
        >>> town.evaluate(tc.formula(town, "gamma*I"), {"I": 10})
        130.0
        """
        require_type("formula", formula, sp.Basic, "a SymPy formula, as from `formula`")
        at = {sp.Symbol(name): sp.Float(value) for name, value in (state or {}).items()}
        with located(f"{write(formula)} at these values"):
            result = substitute(self.expand(formula), self._exact | at)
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
    def written_equations(self) -> Table[sp.Expr]:
        """The right-hand side for each compartment, with the definitions left as shorthands."""
        return _summed(self.compartments, self.given_equations, self.transitions)

    @cached_property
    def equations(self) -> Table[sp.Expr]:
        """The right-hand side for each compartment, in compartments, parameters and `t` alone."""
        sides = _expanded(tuple(self.written_equations.values()), self.definitions)
        return Table(dict(zip(self.initial, sides, strict=True)))

    @property
    def output_formulas(self) -> list[sp.Expr]:
        return [self._definitions[sp.Symbol(name)] for name in self.outputs]

    @cached_property
    def depends_on_time(self) -> bool:
        return TIME in self.parts()

    def parts(self, skipped: Callable[[sp.Expr], bool] = lambda _: False) -> set[sp.Expr]:
        """Return every distinct part of the rates and equations, and of the definitions they use.

        Args:
            skipped: Whether to leave a part out, with all that is inside it.

        Returns:
            The set of them.

        >>> sp.Symbol("gamma") in tc.load("town").parts()
        True
        """
        waiting = [*self.given_equations.values(), *(event.rate for event in self.transitions)]
        found = set()
        while waiting:
            if (part := waiting.pop()) not in found and not skipped(part):
                found.add(part)
                is_defined = part.is_Symbol and part.name in self.definitions
                waiting += [self.definitions[part.name]] if is_defined else part.args
        return found

    def with_values(self, /, **values: object) -> "Model":
        """Change parameters.

        Args:
            **values: Numbers, or text such as `"1/365"`, `"80%"` or `"2*mu"`.

        Returns:
            A new model.

        >>> tc.load("town").with_values(q="5%").values["q"]
        0.05
        """
        return self.changed(values, {})

    def with_initial(self, /, **values: object) -> "Model":
        """Change where the model starts.

        Args:
            **values: The starting value of each compartment that is to change.

        Returns:
            A new model.

        >>> tc.load("town").with_initial(I=1).initial_state["I"]
        1.0
        """
        return self.changed({}, values)

    def with_infected(self, *names: str) -> "Model":
        """Say which compartments count as infected.

        Args:
            *names: Their names. A reservoir of the pathogen is one of them.

        Returns:
            A new model.

        >>> tc.load("town").with_infected("C", "I").infected
        ('C', 'I')
        """
        if self.strata:
            names = tuple(x for name in names for x in self.strata.members(str(name)))
        return replace(self, infected=tuple(map(self.own_name, names)))

    def with_definitions(self, /, **formulas: object) -> "Model":
        """Give definitions other formulas, as to ask what would happen if one stood still.

        Args:
            **formulas: Numbers, or text in the model's names.

        Returns:
            A new model.

        >>> tc.load("realistic").with_definitions(shed="I + C").expand(sp.Symbol("shed"))
        C + I
        """
        names, new = [*self.initial, *self.parameters, *self.definitions], {}
        for spelling, given in formulas.items():
            if (name := self.own_name(spelling)) not in self.definitions:
                raise TyphoidError(
                    f"nothing is defined as {name}. {suggest(name, self.definitions)}"
                )
            with located(name):
                new[name] = parse(given, names) if isinstance(given, str) else read_value(given)
        strata = self.strata and replace(self.strata, definitions=self.strata.definitions | new)
        resolve(definitions := Table({**self.definitions, **new}))
        return replace(self, definitions=definitions, strata=strata)

    def changed(self, parameters: Mapping[str, object], initial: Mapping[str, object]) -> "Model":
        """Change parameters and initial values at once, also under names such as `lambda`.

        Args:
            parameters: New values by name.
            initial: New starting values by compartment.

        Returns:
            A new model.

        >>> tc.load("town").changed({"N": 500}, {"I": 1}).initial_state["S"]
        490.0
        """
        for given in (parameters, initial):
            if not hasattr(given, "items"):
                raise TyphoidError('give values as a dictionary, as in {"beta": 0.1}.')
        if self.strata:
            parameters, initial = self.strata.spread(parameters), self.strata.spread(initial)
        for name in map(self.own_name, parameters):
            if name in self.initial:
                raise TyphoidError(
                    f"'{name}' is a compartment. Set it with --initial, or with_initial in Python."
                )
            if name not in self.parameters:
                raise TyphoidError(
                    f"no parameter is named '{name}'. {suggest(name, self.parameters)}"
                )
        self._check_compartments(tuple(dict.fromkeys(map(self.own_name, initial))))
        return replace(
            self,
            parameters=self._updated(self.parameters, parameters),
            initial=self._updated(self.initial, initial),
        )

    def own_name(self, spelling: str) -> str:
        """Return a name as the model has it. In a pasted one, I_1 and I1 are the same.

        Args:
            spelling: The name, perhaps in Greek letters.

        Returns:
            It in ASCII, whether or not the model has it.

        >>> tc.parse_model("dI_1/dt = −γI_1").own_name("I_1")
        'I1'
        """
        name, known = canonical(spelling), (*self.parameters, *self.initial)
        alike = (x for x in known if x.replace("_", "") == name.replace("_", ""))
        return next(alike, name) if self.pasted and name not in known else name

    def _updated(self, old: Table[Quantity], given: Mapping[str, object]) -> Table[Quantity]:
        new: dict[str, sp.Expr] = {}
        for spelling, value in given.items():
            name = self.own_name(spelling)
            with located(name):
                read = read_value(value, self.parameters)
            if new.setdefault(name, read) != read:
                raise TyphoidError(f"{name} is given twice, with two values. Keep one.")
        return Table(
            dict(old)
            | {
                name: replace(old[name], value=value, source="changed")
                for name, value in new.items()
                if value != old[name].value
            }
        )

    def _check_compartments(self, names: tuple[str, ...]) -> None:
        for name in names:
            if name not in self.initial:
                raise TyphoidError(
                    f"no compartment is named '{name}'. {suggest(name, self.initial)}"
                )
            if names.count(name) > 1:
                raise TyphoidError(f"{name} is listed twice. Keep one.")

    def families(self, names: Iterable[str]) -> dict[str, list[str]]:
        """Gather written-out names under the name that they share.

        Args:
            names: Of compartments, parameters or definitions.

        Returns:
            The names in each family. One without indices is a family of its own.

        >>> tc.load("ages").families(["S_child", "S_adult", "beta"])
        {'S': ['S_child', 'S_adult'], 'beta': ['beta']}
        """
        return self.strata.grouped(names) if self.strata else {name: [name] for name in names}

    @property
    def compact(self) -> tuple[Mapping[str, sp.Expr], Mapping[str, sp.Expr]]:
        """The equations and the definitions as people read them, with any indices left in."""
        if self.strata:
            return self.strata.system(self.initial), self.strata.definitions
        return self.written_equations, self.definitions

    def __repr__(self) -> str:
        return (
            f"<Model {self.name!r}: {', '.join(self.compact[0] if self.strata else self.initial)}>"
        )

    def _repr_latex_(self) -> str:
        from .notation import equations_latex

        return f"$\\displaystyle {equations_latex(*self.compact)}$"


# These two are remembered, so that a model with other values need not derive them again.
@lru_cache(maxsize=32)
def _summed(
    compartments: tuple[str, ...], given: Table[sp.Expr], transitions: tuple[Transition, ...]
) -> Table[sp.Expr]:
    terms = {name: [given.get(name, sp.S.Zero)] for name in compartments}
    for event in () if given else transitions:
        for name in {*event.sources, *event.targets}:
            terms[name].append(event.change(name) * event.rate)
    return Table({name: sp.Add(*parts) for name, parts in terms.items()})


@lru_cache(maxsize=32)
def _expanded(formulas: tuple[sp.Expr, ...], definitions: Table[sp.Expr]) -> tuple[sp.Expr, ...]:
    meanings = resolve(definitions)
    return tuple(substitute(formula, meanings) for formula in formulas)


def substitute(formula: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Replace symbols, with the same guards against runaway numbers as the reader has."""
    if not formula.args:
        return values.get(formula, formula)
    parts = tuple(substitute(part, values) for part in formula.args)
    if parts == formula.args:
        return formula
    return power(*parts) if formula.is_Pow else checked(formula.func(*parts))


def resolve(formulas: Mapping[str, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """Write out formulas that refer to one another, in whatever order they come."""
    needs = {
        name: sorted({str(s) for s in formula.free_symbols} & formulas.keys())
        for name, formula in formulas.items()
    }
    try:
        order = list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = " -> ".join(error.args[1])
        raise TyphoidError(f"{circle} is a circular definition. Give one a number.") from None
    resolved: dict[sp.Symbol, sp.Expr] = {}
    sizes: dict[str, int] = {}
    for name in order:
        with located(name):
            nodes = sp.preorder_traversal(formulas[name])
            sizes[name] = sum(sizes.get(node.name, 1) if node.is_Symbol else 1 for node in nodes)
            if sizes[name] > MAX_TERMS:
                raise TyphoidError(f"written out, it has more than {MAX_TERMS:,} terms.")
            resolved[sp.Symbol(name)] = substitute(formulas[name], resolved)
    return resolved
