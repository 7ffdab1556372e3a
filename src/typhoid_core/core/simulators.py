"""Three ways to run a model, as a textbook gives them: one path, in plain Python.

Each returns the times, and the state at each time as a row. `typhoid_core.simulate` does the same
jobs much faster, and the tests compare it with these.
"""

import warnings
from collections.abc import Callable

import numpy as np
import sympy as sp

from .errors import TyphoidError, TyphoidWarning
from .model import Model
from .numeric import Array, function_of, vector


def runge_kutta(model: Model, until: float, steps: int = 1000) -> tuple[Array, Array]:
    """Solve the differential equations by the classical Runge–Kutta method, in equal steps."""
    slope, p = function_of(model, list(model.equations.values())), vector(model.values)
    times, dt = np.linspace(0, until, steps + 1), until / steps
    x = vector(model.initial_state)
    states = [x]
    for t in times[:-1]:
        k1 = slope(t, x, p)
        k2 = slope(t + dt / 2, x + dt / 2 * k1, p)
        k3 = slope(t + dt / 2, x + dt / 2 * k2, p)
        k4 = slope(t + dt, x + dt * k3, p)
        x = x + dt * (k1 + 2 * k2 + 2 * k3 + k4) / 6
        if not np.isfinite(x).all():
            raise TyphoidError(f"the solution is not finite after t = {t:.6g}. Take more steps.")
        states.append(x)
    return times, np.array(states)


def gillespie(model: Model, until: float, seed: int = 0) -> tuple[Array, Array]:
    """Draw one exact path of the jump process, by Gillespie's direct method."""
    x, changes, rates_at = ingredients(model)
    _warn_unless_whole(x)
    random = np.random.default_rng(seed)
    t, times, states = 0.0, [0.0], [x]
    while True:
        rates = rates_at(x)
        total = rates.sum()
        if total == 0:  # nothing can happen any more
            break
        t += random.exponential(1 / total)  # when?
        if t > until:
            break
        event = random.choice(len(rates), p=rates / total)  # which?
        x = x + changes[event]
        times.append(t)
        states.append(x)
    return np.array(times), np.array(states)


def euler_maruyama(
    model: Model, until: float, steps: int = 1000, seed: int = 0
) -> tuple[Array, Array]:
    """Draw one path of the stochastic differential equation, by the Euler–Maruyama method.

    A compartment that would go below zero is set to zero, which creates people.
    """
    x, changes, rates_at = ingredients(model)
    random = np.random.default_rng(seed)
    dt, states = until / steps, [x]
    for _ in range(steps):
        expected = rates_at(x) * dt  # each event's mean, and its variance
        noise = random.standard_normal(len(expected))
        counts = expected + np.sqrt(expected) * noise
        x = np.maximum(x + counts @ changes, 0)
        states.append(x)
    return np.linspace(0, until, len(states)), np.array(states)


def ingredients(model: Model) -> tuple[Array, Array, Callable[[Array], Array]]:
    """Return the start, a row of changes for each event, and the rates as a function of a state."""
    if not model.transitions:
        raise TyphoidError("a random path needs the model's transitions, and it has none.")
    if model.depends_on_time:
        raise TyphoidError("the textbook methods take no rates that depend on time. Use simulate.")
    rates, p = function_of(model, model.rates), vector(model.values)
    changes = np.array(model.changes.T, dtype=float)

    def rates_at(x: Array) -> Array:
        possible = ((changes >= 0) | (x > 0)).all(axis=1)  # nobody leaves an empty compartment
        return np.asarray(np.maximum(rates(0, x, p), 0) * possible)

    return vector(model.initial_state), changes, rates_at


def _warn_unless_whole(x: Array) -> None:
    if not np.allclose(x, x.round(), rtol=0, atol=1e-9):
        warnings.warn(
            "Gillespie's method moves whole individuals, but the model starts with fractions. "
            "A compartment can become negative.",
            TyphoidWarning,
            stacklevel=3,
        )


def drift(model: Model) -> sp.Matrix:
    """Return f in dX = f dt + G dW: the sum over events of the change times the rate."""
    return sp.Matrix(model.changes * sp.Matrix(model.rates))


def diffusion(model: Model) -> sp.Matrix:
    """Return G in dX = f dt + G dW. An event's column is its change times the root of its rate."""
    return sp.Matrix(model.changes * sp.diag(*map(sp.sqrt, model.rates)))
