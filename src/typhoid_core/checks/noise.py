"""Checks that the two stochastic papers share."""

import sympy as sp

from ..core.simulators import diffusion, drift
from ..structure.events import as_events
from ..structure.written import WrittenModel
from . import algebra
from .verdicts import Finding, judge, judge_by_tests


def covariance(model: WrittenModel) -> sp.Matrix:
    """Return G Gᵀ, the rate at which the covariance of the changes grows."""
    G = diffusion(as_events(model))
    return G * G.T


def judge_global_conditions(model: WrittenModel) -> Finding:
    """Decide whether one constant k gives the Lipschitz bounds, and |f(x)| <= k|x|."""
    model = as_events(model)
    at_zero = drift(model).xreplace(dict.fromkeys(model.state, 0))
    tests = {
        "the drift is not globally Lipschitz": algebra.is_globally_lipschitz(drift(model), model),
        "nor is the noise": algebra.is_globally_lipschitz(diffusion(model), model),
        "the drift is not zero at the origin": at_zero.is_zero_matrix,
    }
    broken = ", ".join(words for words, passed in tests.items() if not passed)
    note = "The slope of SI grows without bound, and that of a square root is infinite at zero."
    return judge(not broken, broken or None, note)


def judge_existence(model: WrittenModel, inflow: str) -> Finding:
    """Decide whether the SDE of the events has a solution for all time.

    By the lemma on the boundary it has none if a compartment stands under a square root, and some
    event changes that compartment at a constant rate.
    """
    rooted = [
        x
        for x in model.state
        if any(
            not (rate / x).has(*model.state) and model.evaluate(rate / x) > 0
            for rate in model.rates
        )
    ]
    restless = [
        str(x)
        for x in rooted
        if any(
            event.change(str(x)) and not rate.has(*model.state) and model.evaluate(rate) > 0
            for event, rate in zip(model.transitions, model.rates, strict=True)
        )
    ]
    smooth = all(
        rate.is_polynomial(*model.state) and algebra.is_positive(rate) for rate in model.rates
    )
    local = smooth and algebra.stays_bounded(model, inflow, "mu")
    note = (
        "The theorem that is cited gives a solution for all time, and there is none: the noise in "
        f"{' and '.join(restless)} does not switch off at zero. A run that stays away from zero "
        "is not affected."
    )
    computed = "a unique solution only until a compartment reaches 0" if local else None
    return judge_by_tests(shown=False, refuted=restless, computed=computed, note=note)
