"""Tell pathogens from people, so that the two are never added together."""

import sympy as sp

from ..core.derived import remembered
from .flows import flows_of, links, populations
from .remainders import infections_of_remainders
from .stand_ins import with_stand_ins
from .written import WrittenModel


@remembered
def pathogens(model: WrittenModel) -> tuple[str, ...]:
    """Return the infected compartments that hold no people, such as bacteria in water."""
    if len(model.infected) < 2:
        return ()
    model = with_stand_ins(model)
    events = flows_of(model).transitions
    moves = links(model, events)
    # Nobody enters a reservoir: it is fed by shedding, which takes nothing from its source.
    hosts = {*infections_of_remainders(model), *(model.initial.keys() - model.infected)}
    apart = [x for group in populations(model, events) if hosts.isdisjoint(group) for x in group]
    shed_as_a_move = [name for name in model.infected if _only_decays(model, name, moves)]
    found = {*apart, *shed_as_a_move}
    # A stated unit overrules all that.
    units = {given.unit for x, given in model.initial.items() if x not in model.infected} - {""}
    for name in model.infected if units else ():
        if unit := model.initial[name].unit:
            found = found - {name} if unit in units else found | {name}
    if found >= set(model.infected):
        return ()
    return tuple(name for name in model.infected if name in found)


def infected_people(model: WrittenModel) -> tuple[str, ...]:
    """Return the compartments whose sum is the number infected."""
    return tuple(name for name in model.infected if name not in pathogens(model))


def unit_of(model: WrittenModel, name: str) -> str:
    """Return a compartment's unit. It is empty for people, unless the model gives one."""
    return model.initial[name].unit or ("pathogens" if name in pathogens(model) else "")


def _only_decays(model: WrittenModel, name: str, moves: list[tuple[str, str]]) -> bool:
    """Many papers write shedding as I -> B. But B leads nowhere, and does not die as people do."""
    sources = {source for source, target in moves if target == name}
    if not sources or not sources <= set(model.infected) or name in dict(moves):
        return False
    deaths: dict[str, set[sp.Symbol]] = {x: set() for x in model.initial}
    for event in flows_of(model).transitions:
        for source in () if event.targets else event.sources:
            deaths[source] |= model.expand(event.rate).free_symbols - set(model.state)
    others = {x for move in moves if name not in move for x in move}
    shared = set.intersection(*(deaths[x] for x in others)) if others else set()
    return bool(shared and deaths[name] and shared.isdisjoint(deaths[name]))
