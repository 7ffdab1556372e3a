"""Numerical methods for finding where a function is zero."""

import math
from collections.abc import Callable

import numpy as np

from .numeric import Array

Field = Callable[[Array], Array]


@np.errstate(all="ignore")
def newton(function: Field, jacobian: Field, start: Array, steps: int = 40) -> Array | None:
    """Return the root that Newton's method reaches from `start`, or None if it reaches none."""
    x = start
    for _ in range(steps):
        try:
            move = np.linalg.solve(jacobian(x), function(x))
        except np.linalg.LinAlgError:
            return None
        x = x - move
        if not np.isfinite(x).all():
            return None
        rounding_error = 1e-14 * np.abs(x).max(initial=1e-200)
        if (np.abs(move) <= 1e-10 * np.abs(x) + rounding_error).all():
            return np.where(np.abs(x) < rounding_error, 0.0, x)
    return None


def root_between(function: Callable[[float], float], a: float, b: float) -> float | None:
    """Return a root between a and b, at which the function has opposite signs.

    This is Ridders' method. Each round at least halves the interval, and near a simple root it
    doubles the number of correct digits. None means that the signs were not opposite, or that the
    function was undefined on the way.
    """
    f_a, f_b = function(a), function(b)
    if f_a == 0 or f_b == 0:
        return a if f_a == 0 else b
    if not f_a * f_b < 0:
        return None
    root = math.inf
    for _ in range(200):
        middle = (a + b) / 2
        f_middle = function(middle)
        if not math.isfinite(f_middle):
            return None
        shift = (middle - a) * f_middle / math.sqrt(f_middle**2 - f_a * f_b)
        previous, root = root, middle + (shift if f_a > 0 else -shift)
        f_root = function(root)
        if not math.isfinite(f_root):
            return None
        if f_root == 0 or abs(root - previous) <= 1e-14 * abs(root):
            break
        # Keep the shortest interval over which the sign still changes.
        if (f_root > 0) != (f_middle > 0):
            a, f_a, b, f_b = middle, f_middle, root, f_root
        elif (f_root > 0) != (f_a > 0):
            b, f_b = root, f_root
        else:
            a, f_a = root, f_root
    return root


@np.errstate(all="ignore")
def long_run_average(rates: Field, jacobian: Field, start: Array, steps: int = 1500) -> Array:
    """Follow x' = rates(x) for a long time, and return the average of x over that time.

    That is near the equilibrium which x approaches or circles, so it is a good start for Newton's
    method. The steps are implicit, so they can grow very long once x has come to rest.
    """
    x, average, t = start, start, 0.0
    negligible = 1e-10 * (np.abs(start).max() or 1)
    dt = 1e-3 / (np.abs(np.nan_to_num(jacobian(x), posinf=0, neginf=0)).max() or 1)
    longest = 1e14 * dt
    for _ in range(steps):
        try:
            new, error = _rosenbrock_step(rates, jacobian, x, dt)
        except np.linalg.LinAlgError:
            break
        allowed = 1e-3 * np.maximum(np.abs(x), np.abs(new)) + negligible
        excess = np.nan_to_num(np.abs(error) / allowed, nan=np.inf).max()
        if excess <= 1:  # accurate enough, so take the step
            x, t = new, t + dt
            average = average + (x - average) * dt / t
        # The error grows as dt³. Aim a little below what is allowed.
        dt *= np.clip(0.8 * excess ** (-1 / 3), 0.1, 10)
        if t > longest or np.abs(x).max() > 1e100:
            break
    return average


def _rosenbrock_step(rates: Field, jacobian: Field, x: Array, dt: float) -> tuple[Array, Array]:
    """Return the state after one step of order 2, and an estimate of that step's error.

    The formula is the Rosenbrock pair of Shampine and Reichelt (1997), for stiff equations.
    """
    slopes = np.nan_to_num(jacobian(x), posinf=0, neginf=0)
    inverse = np.linalg.inv(np.eye(len(x)) - dt / (2 + math.sqrt(2)) * slopes)
    f0 = rates(x)
    k1 = inverse @ f0
    f1 = rates(x + dt / 2 * k1)
    k2 = inverse @ (f1 - k1) + k1
    new = x + dt * k2
    k3 = inverse @ (rates(new) - (6 + math.sqrt(2)) * (k2 - f1) - 2 * (k1 - f0))
    return new, dt / 6 * (k1 - 2 * k2 + k3)
