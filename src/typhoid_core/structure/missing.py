"""Make a model that lacks values complete, so that the core can derive its formulas.

The core finds numbers first, and checks each formula against them. So it is given stand-in values,
and of its results only the formulas are kept.
"""

import math
import re
from dataclasses import replace

import sympy as sp

from ..core.conservation import conserved_totals, counters
from ..core.derived import remembered
from ..core.disease_free import disease_free_totals
from ..core.errors import AnalysisError, NoThreshold
from ..core.formulas import put_in, resolve
from ..core.reproduction import reproduction_number
from .flows import populations
from .growth import Growing
from .infection import moves
from .refusals import require_disease_free_state
from .stand_ins import StandIn, has_stand_ins, with_stand_ins
from .susceptible import first_classes, size_parameters
from .written import WrittenModel

_TRIALS = 12


@remembered
def completed(model: WrittenModel) -> WrittenModel:
    """Return the model with stand-ins for whatever it lacks, chosen so that it has an R0."""
    if not model.missing:
        return model
    if model.parameters.keys().isdisjoint(model.missing):
        trial = _with_named_start(model, with_stand_ins(model))
        reproduction_number(require_disease_free_state(trial))
        return trial
    refusals, poor = [], []
    for seed in range(_TRIALS):
        try:
            trial = _with_named_start(model, with_stand_ins(model, seed))
            if reproduction_number(require_disease_free_state(trial)) > 0 and _keeps_signs(
                model, trial
            ):
                return trial
            poor.append(trial)
        except AnalysisError as error:
            refusals.append(error)
    if poor:
        return poor[0]
    if isinstance(refusals[0], Growing):
        raise AnalysisError(
            "the population grows or shrinks for ever unless births balance deaths. Give "
            "their values, or a line such as b = mu."
        )
    # A rate in the message was computed from stand-ins, so it must not be shown.
    raise type(refusals[0])(re.sub(r",? at (the )?rate [-\d.e+]+\d", "", str(refusals[0])))


@remembered
def with_any_start(model: WrittenModel) -> WrittenModel:
    """Fill in the starting values, if nothing else is missing and no equilibrium depends on them.

    Otherwise return the model as it is.
    """
    if not model.missing or not model.parameters.keys().isdisjoint(model.missing):
        return model
    try:
        filled = completed(model)
    except NoThreshold:  # it may still have endemic states
        return with_start_if_open(model)
    return model if has_stand_ins(filled) else filled


def with_start_if_open(model: WrittenModel) -> WrittenModel:
    """Fill in the starting values, unless the model conserves a total that they would set."""
    filled = with_stand_ins(model)
    sides = {x: side for x, side in filled.equations.items() if x not in counters(filled)}
    if conserved_totals(filled, sides):
        return model
    return filled.changed({}, {x: 0 for x in counters(filled) if x in model.missing})


def _keeps_signs(model: WrittenModel, filled: WrittenModel) -> bool:
    """A value that follows others, such as 1/(1/a - 1/b), may have come out negative."""
    return all(filled.values[x] >= given.range[0] for x, given in model.parameters.items())


def _with_named_start(model: WrittenModel, filled: WrittenModel) -> WrittenModel:
    """A closed population's disease-free state is its start. Call that N, or else S_0."""
    totals = disease_free_totals(require_disease_free_state(filled))
    unknown = set().union(*totals).intersection(model.missing)
    if not unknown:
        return filled
    susceptible = [name for name in first_classes(filled) if name in unknown]
    parameters, initial = dict(filled.parameters), dict(filled.initial)
    for name in set(model.missing).intersection(model.initial):
        initial[name] = StandIn(sp.S.Zero)
    for name in susceptible:
        size = _size_of(name, susceptible, filled)
        if size is None:
            start = sp.Symbol(f"{name}_0")
            parameters.setdefault(start.name, filled.initial[name])
        elif len(susceptible) == 1:
            start = size - sp.Add(*(given.value for given in initial.values()))
        else:
            start = size
        initial[name] = StandIn(start)
    return replace(filled, parameters=parameters, initial=initial)


def _size_of(name: str, susceptible: list[str], model: WrittenModel) -> sp.Symbol | None:
    """Return the parameter that is the size of a class's population, if that is clear."""
    sizes = size_parameters(model)
    [group] = [group for group in populations(model, moves(model)) if name in group]
    if len(set(group).intersection(susceptible)) > 1:
        return None  # they share the population, and nothing says how
    if len(susceptible) == 1 and len(sizes) == 1:
        return sizes[0]
    # Both hosts and vectors divide by the number of hosts. Only a subscript tells whose it is.
    alike = [size for size in sizes if size.name[1:] == name[1:]]
    is_own = sum(other[1:] == name[1:] for other in susceptible) == 1
    return alike[0] if len(alike) == 1 and is_own else None


def number_of(formula: sp.Expr | None, filled: WrittenModel) -> float:
    """Return a formula's value, or NaN if it needs a stand-in."""
    real = {k: one.value for k, one in filled.parameters.items() if not isinstance(one, StandIn)}
    value = sp.nan if formula is None else put_in(formula, resolve(real))
    return float(value) if value.is_number and value.is_real else math.nan
