"""Verdicts on a printed sensitivity index, a direction of bifurcation, and a seasonal R0."""

import numpy as np

from ..analysis.branches import bifurcation
from ..analysis.family import family, varying
from ..analysis.periodic import periodic_r0
from ..analysis.sensitivities import sensitivity
from ..notation.expressions import parse
from ..structure.written import WrittenModel
from .printed_r0 import NUMBER, cycle_length, nearby_values
from .verdicts import Finding, Printed, judge, unverifiable

_TRIALS = 5


def judge_index(model: WrittenModel, name: str, text: str) -> Finding:
    if (index := sensitivity(model)[name]) is None:
        return unverifiable("values at which R0 is positive and smooth")
    steps = cycle_length(model)
    convention = f" It is the index of R0 to the power {steps}, which counts a whole cycle."
    if NUMBER.fullmatch(text):
        # An index that is printed as 1 is meant to be 1, and not anything from 0.5 to 1.5.
        number = Printed(f"{text}.00" if text.lstrip("+-").isdigit() else text)
        fits = [k for k in (1, steps) if number.matches(k * index)]
        note = "Compared at the printed precision."
    else:
        formula = model.expand(parse(text, {*model.parameters, *model.definitions}))
        followers = {k for k, given in model.parameters.items() if not given.value.is_number}
        trials = [
            model.changed(
                {k: x for k, x in zip(model.values, p, strict=True) if k not in followers}, {}
            )
            for p in list(nearby_values(model))[:_TRIALS]
        ]
        given = np.array([one.evaluate(formula) for one in trials])
        ours = np.array([sensitivity(one)[name] for one in trials], dtype=float)
        fits = [k for k in (1, steps) if np.allclose(given, k * ours, 1e-6, 1e-7)]
        note = f"Compared at {_TRIALS} sets of values. Agreement is evidence, and not a proof."
    if fits and fits[0] > 1:
        return judge(True, steps * index, note + convention)
    return judge(fits, index, note)


def judge_direction(model: WrittenModel, reported: str) -> Finding:
    if (direction := bifurcation(model)) is None:
        return unverifiable("a threshold at which the direction can be decided")
    note = f"That is at the file's values, {varying(family(model).parameter)}."
    if direction != reported:
        note += " Other values may give the other direction."
    return judge(direction == reported, direction, note)


def judge_periodic_r0(model: WrittenModel, text: str) -> Finding:
    found = periodic_r0(model)
    r0, average = found.value, found.average
    if NUMBER.fullmatch(text):
        holds, is_average = (Printed(text).matches(x) for x in (r0, average))
    else:
        given = model.evaluate(parse(text, {*model.parameters, *model.definitions}))
        holds, is_average = np.isclose(given, [r0, average], rtol=1e-6, atol=0).tolist()
    note = "Compared with the periodic R0, at the file's values."
    if is_average and not holds:
        note += " It is R0 with each rate at its average."
    return judge(holds, r0, note)
