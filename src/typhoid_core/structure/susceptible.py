"""Choose where people would be if there had been no infection.

In a closed population that decides the disease-free state, and so R0.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp

from ..core.conservation import conserved_totals, counters
from ..core.derived import remembered
from ..core.disease_free import is_linear, uninfected_equations
from ..core.errors import shorten
from ..core.formulas import denominators, rational, terms_of, write
from .flows import links, populations
from .infection import exposure, infection_terms, moves
from .stand_ins import has_stand_ins
from .written import WrittenModel

Graph = Mapping[str, Collection[str]]


@dataclass(frozen=True)
class BeforeInfection:
    """A `state`, with `notes` on how it was chosen, and `warnings` where R0 depends on that."""

    state: dict[str, sp.Expr]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    in_general: dict[str, sp.Expr]  # the state, with each compartment standing for its start


@remembered
def before_infection(model: WrittenModel) -> BeforeInfection:
    """Return the state from which the population is left to settle, without infection."""
    if model.before_infection:
        given = {name: model.before_infection.get(name, sp.S.Zero) for name in model.initial}
        return BeforeInfection(given, (), (), given)
    start, equations = returned(model), uninfected_equations(model)
    in_general = returned(model, dict(zip(model.compartments, model.state, strict=True)))
    totals = conserved_totals(model, equations)
    conserved = set().union(*totals)
    closed, absent, warnings = [], [], []
    for group in populations(model, moves(model)):
        susceptible = [name for name in group if name in first_classes(model)]
        if not susceptible:
            continue
        if not model.disease_free.keys().isdisjoint(group):  # the table holds everyone
            emptied = dict.fromkeys(conserved.intersection(group), sp.S.Zero)
            start, in_general = start | emptied, in_general | emptied
        elif conserved.intersection(susceptible):
            closed.append(group)
            linked = [x for total in totals if total.keys() & susceptible for x in total]
            members = list(dict.fromkeys(group + linked))
            weights = {x for total in totals if total.keys() & susceptible for x in total.values()}
            warnings.append(_describe_closed(model, members, start, is_weighted=weights != {1}))
        elif not any(model.evaluate(start[name]) for name in group):
            absent += [name for name in group if name in equations]
    start, notes = _in_named_sizes(model, start, closed)
    if not is_linear(model, equations):
        # A predator that eats the infected is fed by them, but it would be there without them.
        free = (name for name in equations if name not in conserved and start[name] == 0)
        start |= {name: model.initial[name].value for name in free if name not in counters(model)}
    # A vector that starts absent may still become established. An empty state would hide that.
    if absent and not is_linear(model, equations):
        few = 1e-3 * (max(map(model.evaluate, start.values())) or 1)
        start |= dict.fromkeys(absent, rational(sp.Float(few)))
        notes.append(
            f"{shorten(', '.join(absent))} starts empty, and was given {few:.3g} to settle from. "
            "A [disease_free] table can keep it at 0."
        )
    return BeforeInfection(start, tuple(notes), tuple(warnings), in_general)


def _describe_closed(
    model: WrittenModel, group: list[str], start: Mapping[str, sp.Expr], *, is_weighted: bool
) -> str:
    sizes = {name: size for name in group if (size := model.evaluate(start[name]))}
    everyone = f"{sum(sizes.values()):,.10g}"
    shown = {name: f"{size:.10g}" for name, size in sizes.items()}
    if has_stand_ins(model):  # then the numbers may mean nothing
        shown = {name: write(start[name]) for name in sizes}
        everyone = " + ".join(shown.values())
    how = f"all {everyone} were taken as susceptible, in {''.join(sizes)}"
    if len(sizes) != 1:
        places = shorten(", ".join(f"{name} = {size}" for name, size in shown.items()))
        how = f"those who are or were infected were put back among the susceptible ({places})"
    total = f"The total {shorten(' + '.join(group))}"
    if is_weighted:
        total = f"A weighted total of {shorten(', '.join(group))}"
    return (
        f"{total} is conserved without infection, so {how}, and "
        "left to settle. A [disease_free] table can choose another state."
    )


@remembered
def _graph(model: WrittenModel) -> tuple[Graph, Graph]:
    """Return the compartments that each leads to, and those that lead to each."""
    after: dict[str, set[str]] = {name: set() for name in model.compartments}
    before: dict[str, set[str]] = {name: set() for name in model.compartments}
    for a, b in links(model, moves(model)):
        after[a].add(b)
        before[b].add(a)
    return after, before


def _reached(graph: Graph, starts: Iterable[str], barred: Collection[str] = ()) -> set[str]:
    found, waiting = set(), [name for start in starts for name in graph[start]]
    while waiting:
        if (name := waiting.pop()) not in found and name not in barred:
            found.add(name)
            waiting += graph[name]
    return found


@remembered
def first_classes(model: WrittenModel) -> tuple[str, ...]:
    """Return the classes from which a first infection comes.

    A class that can be infected is left out if it holds those who have had the disease. That is
    so if infection leads to it from a class to which it never leads back, and it is empty or no
    easier to infect than that class. (If it is easier, the other class is the vaccinated.)
    """
    after, risk, size = _graph(model)[0], exposure(model), model.initial_state
    later = {x: _reached(after, set(model.infected).intersection(after[x])) for x in risk}
    return tuple(
        x
        for x in risk
        if not any(
            x in later[y]
            and y not in _reached(after, [x])
            and size[y]
            and (risk[x] <= risk[y] or not size[x])
            for y in risk
        )
    )


def returned(model: WrittenModel, given: dict[str, sp.Expr] | None = None) -> dict[str, sp.Expr]:
    """Return the initial state, with everyone whom infection has moved put back.

    They go to the class that is easiest to infect, of those that they could have come from. A class
    that infection does not feed keeps its people. `given` replaces the starting values.
    """
    (after, before), first = _graph(model), first_classes(model)
    risk, size = exposure(model), model.initial_state
    moved = {*model.infected, *_reached(after, model.infected, first)} - set(counters(model))
    given = given or {name: one.value for name, one in model.initial.items()}
    start = given | dict.fromkeys(moved, sp.S.Zero)

    def sources(entry: str) -> set[str]:
        able = [x for x in first if entry in after[x]]
        able = [x for x in able if size[x]] or able
        return {x for x in able if np.isclose(risk[x], max(risk[y] for y in able), atol=0)}

    for name in (x for x in model.compartments if x in moved and model.initial[x].value != 0):
        entries = {name, *_reached(before, [name], first)}.intersection(model.infected)
        homes = sources(name) if name in model.infected else set()
        homes = homes or set().union(*map(sources, entries))
        weights = {x: given[x] if any(map(size.get, homes)) else sp.S.One for x in homes}
        for home, weight in weights.items():
            start[home] += given[name] * weight / sp.Add(*weights.values())
    return start


def _in_named_sizes(
    model: WrittenModel, start: Mapping[str, sp.Expr], closed: list[list[str]]
) -> tuple[dict[str, sp.Expr], list[str]]:
    """Write a closed population's size as N, where it starts at the N that the rates divide by."""
    start, notes = dict(start), []
    everyone = [name for group in closed for name in group]
    sizes = size_parameters(model) if closed else []
    for part in (everyone, *closed, *([name] for name in everyone)):
        total = sp.Add(*(start[name] for name in part))
        equal = [size for size in sizes if total != 0 and model.exact_values[size] == total]
        if equal:
            # Groups of one size each take the name that stands in their own equations.
            size = max(equal, key=lambda n: sum(model.equations[x].has(n) for x in part))
            start |= {name: start[name] * size / total for name in part}
            notes.append(
                f"{shorten(' + '.join(part))} starts at the value of {size}, which the rates "
                f"divide by, so it was taken to be {size}. A [disease_free] table can say "
                "otherwise."
            )
    return start, notes


@remembered
def size_parameters(model: WrittenModel) -> list[sp.Symbol]:
    """Return the parameters that may stand for a number of people, as N does in beta*S*I/N."""
    state, terms = set(model.state), list(infection_terms(model).values())
    divisors = [x for x in denominators(terms) if x.free_symbols.isdisjoint(state)]
    candidates = set().union(*(divisor.free_symbols for divisor in divisors))
    # A duration D may divide the infection term too, but it also stands in a loss such as I/D.
    for name in model.infected:
        for term in sp.Add.make_args(model.equations[name]):
            x = sp.Symbol(name)
            if term.free_symbols & state == {x} and not term.diff(x).has(*state):
                candidates -= term.free_symbols

    def divides_another_rate(size: sp.Symbol) -> bool:
        """Many things happen to be 1. In S*I/T there is no other rate, so T must be a time."""
        holding = [part for term in terms for part in terms_of(term) if part.has(size)]
        return all(part.free_symbols - state - {size} for part in holding)

    values = model.exact_values
    return [n for n in values if n in candidates and (values[n] > 1 or divides_another_rate(n))]
