"""Fit a model's new infections, or a level in it, to counts, by maximum likelihood."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..core.errors import TyphoidError, located
from ..formats.cases import DAYS, Cases
from ..notation.subscripts import listed_names
from ..notation.values import read_value
from ..simulation.request import whole
from ..simulation.rows import levelling_notes, owners, quantities_of, quantity_name, with_quantities
from ..structure.written import WrittenModel
from . import diagnostics
from .fitted import Estimate, Fit, times_of
from .likelihood import Incidence, Likelihood, Point
from .search import Search

_Start = tuple[float, tuple[float, float]]  # a value, and its range


def fit_counts(
    model: WrittenModel,
    cases: Cases,
    *,
    estimate: str | Sequence[str],
    likelihood: str,
    reporting: float | str,
    starts: int,
    seed: int,
    intervals: bool,
    observe: str | None,
    time_limit: float,
    progress: bool | None,
) -> Fit:
    """Fit counts that have been read. The arguments are those of the public `fit`."""
    notes = [*cases.notes, *diagnostics.about_the_counts(cases, model)]
    if cases.unit and model.time_unit.strip().lower().removesuffix("s") not in DAYS:
        notes += [f"The model has no time_unit, so its rates are taken to be per {cases.unit}."] * (
            cases.unit != "day"
        )
    with located("reporting"):
        share = float(read_value(reporting))
        if not 0 < share <= 1:
            raise TyphoidError(f"{reporting} is not a fraction above 0 and at most 1.")
    begin = _starting_values(model, estimate, share)
    notes += levelling_notes(model, [name for name in begin if name != "reporting"])
    incidence, spread = Incidence(model, list(begin), share, observe), likelihood != "poisson"
    surface = Likelihood(incidence, begin, times_of(cases, model), cases.counts, spread)
    if len(surface.counts) <= len(begin) + spread:
        raise TyphoidError(f"{len(surface.counts)} counts are too few to estimate so many values.")

    search, plan = Search(surface), (whole("starts", starts, 1), whole("seed", seed, 0), intervals)
    with np.errstate(all="ignore"):
        search.run(*plan, float(time_limit), progress)
    best, found = search.best, _values_at(search.best, surface, begin)
    ranges = [*(limits for _, limits in begin.values()), (0, math.inf)]
    estimates = {name: Estimate(value, None, None) for name, value in found.items()}
    for (name, value), pair, limits in zip(found.items(), search.ends, ranges, strict=False):
        estimates[name] = diagnostics.with_interval(name, value, pair, limits, notes)
    rivals = [(_values_at(peak, surface, begin), peak.log_likelihood) for peak in search.rivals]
    means = surface.means(best.z)[0]
    residuals = np.full(len(cases.counts), np.nan)
    residuals[surface.seen] = surface.residuals(means, best.dispersion)
    values = {name: found[name] for name in begin}
    if "reporting" not in model.parameters:
        share = values.pop("reporting", share)
    levels = {name: values[owner] for name, owner in owners(model, values).items()}
    result = Fit(
        with_quantities(model, levels),
        cases,
        estimates,
        share,
        best.dispersion,
        best.log_likelihood,
        residuals,
        (),
        observe,
        tuple({"values": values, "log_likelihood": height} for values, height in rivals),
    )
    notes = [
        *diagnostics.about_the_model(result, means),
        *notes,
        *diagnostics.about_other_peaks(result),
    ]
    notes += diagnostics.about_the_search(search, time_limit)
    notes += diagnostics.about_the_residuals(surface, means, best.dispersion, len(found))
    return replace(result, warnings=tuple(notes))


def _values_at(point: Point, surface: Likelihood, names: Iterable[str]) -> dict[str, float]:
    found = dict(zip(names, map(float, surface.values(point.z)), strict=True))
    if surface.spread:
        found["dispersion" + "_" * ("dispersion" in found)] = point.dispersion
    return found


def _starting_values(
    model: WrittenModel, estimate: str | Sequence[str], share: float
) -> dict[str, _Start]:
    now = model.values | {f"initial_{x}": value for x, value in model.initial_state.items()}
    begin = {"reporting": (share, (0.0, 1.0))}
    begin |= {name: (now[name], given.range) for name, given in quantities_of(model).items()}
    wanted = listed_names(estimate) if isinstance(estimate, str) else estimate
    names = [name if name == "reporting" else quantity_name(model, name) for name in wanted]
    if not 0 < len(names) <= 30 or len(set(names)) < len(names):
        raise TyphoidError("name from 1 to 30 values to estimate, each once.")
    owner = owners(model, [name for name in names if name != "reporting"])
    for family in names:
        levels = [begin[member] for member in owner if owner[member] == family]
        if family not in begin:
            begin[family] = _shared_start(levels)
    if fixed := [name for name in names if begin[name][1][0] >= begin[name][1][1]]:
        raise TyphoidError(f"the range of {fixed[0]} leaves nothing to estimate.")
    return {name: begin[name] for name in names}


def _shared_start(levels: Sequence[_Start]) -> _Start:
    """A family starts from the mean of its levels, and stays within the range of each."""
    low = max(limits[0] for _, limits in levels)
    high = min(limits[1] for _, limits in levels)
    mean = sum(value for value, _ in levels) / len(levels)
    return min(max(mean, low), high), (low, high)
