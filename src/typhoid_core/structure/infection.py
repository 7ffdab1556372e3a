"""Choose which terms of a model are new infections.

They are the moves from an uninfected compartment into an infected one, unless the model has a
[new_infections] table.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from ..core.derived import remembered
from ..core.disease_free import without_infection
from ..core.formulas import terms_of
from ..core.model import Transition
from ..core.numeric import Array, function_of, vector
from ..core.reproduction import require_infected_targets
from .births import infected_births
from .flows import flows_of
from .remainders import infections_of_remainders
from .slips import misprinted_infections
from .written import WrittenModel


@remembered
def infection_events(model: WrittenModel) -> list[Transition]:
    """Return the moves from an uninfected compartment into an infected one."""
    return _infections(model, moves(model))


@remembered
def moves(model: WrittenModel) -> tuple[Transition, ...]:
    """Return the flows. Some files list each gain and each loss apart; those are matched anew."""
    events = flows_of(model).transitions
    if model.given_equations or model.new_infections or _infections(model, events):
        return events
    as_equations = replace(model, transitions=(), given_equations=model.written_equations)
    return flows_of(as_equations).transitions


def _infections(model: WrittenModel, events: Sequence[Transition]) -> list[Transition]:
    found = []
    for event in events:
        taken = [x for x in event.sources if event.change(x) < 0 and x not in model.infected]
        if taken and any(event.change(x) > 0 for x in event.targets if x in model.infected):
            found += _without_births(model, event, taken)
    return found


def _without_births(model: WrittenModel, event: Transition, sources: list[str]) -> list[Transition]:
    """Infected births may be written as a loss from the susceptible, but are no new infections."""
    births = {one.rate for one in infected_births(model) if one.source in sources}
    if not births or births.isdisjoint(terms := terms_of(model.expand(event.rate))):
        return [event]
    rest = sp.Add(*(term for term in terms if term not in births))
    return [] if rest == 0 else [replace(event, rate=rest)]


@remembered
def infection_terms(model: WrittenModel) -> dict[str, sp.Expr]:
    """Return what new infections add to each compartment (or take from it)."""
    terms: dict[str, list[sp.Expr]] = {name: [] for name in model.compartments}
    for event in infection_events(model):
        if not model.new_infections or event.targets.keys() & model.new_infections.keys():
            for name in {*event.sources, *event.targets}:
                # A pathogen that is used up in an infection is a loss, and belongs in V.
                if name not in model.infected or event.change(name) > 0:
                    terms[name].append(event.change(name) * event.rate)
    for name, term in misprinted_infections(model).items():
        terms[name].append(term)
    for name, term in infections_of_remainders(model).items():
        terms[name] = terms[name] or [term]
    if model.new_infections:
        require_infected_targets(model)
        terms |= {name: [model.new_infections.get(name, sp.S.Zero)] for name in model.infected}
    return {name: model.expand(sp.Add(*parts)) for name, parts in terms.items()}


def contact_terms(model: WrittenModel) -> dict[str, sp.Expr]:
    """Return what new infections and the reinfection of the infected add to each compartment."""
    terms, infected = dict(infection_terms(model)), set(model.infected)
    for event in () if model.new_infections else moves(model):
        if event.sources and event.targets and {*event.sources, *event.targets} <= infected:
            rate = model.expand(event.rate)
            meetings = [
                term
                for term in sp.Add.make_args(rate)
                if all(
                    without_infection(model, term.diff(x)) == 0
                    for x in term.free_symbols
                    if x.name in infected
                )
            ]
            for name in {*event.sources, *event.targets}:
                terms[name] += event.change(name) * sp.Add(*meetings)
    return terms


@remembered
def exposure(model: WrittenModel) -> dict[str, float]:
    """Return how easily each class that can catch the infection does so, for comparison."""
    risks = exposures(model, vector(model.values)[:, None])[:, 0].tolist()
    return {name: risk for name, risk in zip(model.compartments, risks, strict=True) if risk > 0}


def exposures(model: WrittenModel, p: Array) -> Array:
    """Return the risk of each compartment (a row), at each set of values (a column of `p`)."""
    events, shape = infection_events(model), (len(model.initial), p.shape[1])
    rates = function_of(model, [model.expand(event.rate) for event in events])
    infected = np.broadcast_to(np.isin(model.compartments, model.infected)[:, None], shape)
    # A rate that is switched off still shows who could be infected.
    ill, well = (np.nan_to_num(rates(0, np.where(infected, x, 1), p + 1e-30)) for x in (1e-3, 0.0))
    risks = np.zeros(shape)
    rises = ill - well
    rises[..., ~rises.any(axis=0)] = 1  # too small for a float, so none is greater than another
    for event, added in zip(events, rises, strict=True):
        for name in event.sources:
            if event.change(name) < 0 and name not in model.infected:
                risks[model.compartments.index(name)] += added
    return risks
