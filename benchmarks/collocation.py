"""Optimal control by direct collocation in CasADi: the peer of `control.py`, and of the tests."""

from typing import Any

import casadi as ca
import numpy as np
import sympy as sp

import typhoid_core as tc
from typhoid_core.core.model import Model

SIR = """
infected = ["I"]
transitions = ["S -> I : beta*(1 - u)*S*I/N", "I -> R : gamma*I", "S -> R : v*S"]
definitions = { N = "S + I + R" }
parameters = { beta = 0.4, gamma = 0.1, u = 0, v = 0, A = 100, B = 2000 }
initial = { S = 990, I = 10, R = 0 }
[control]
until = 60
cost = "I + A*u^2 + B*v^2"
bounds = { u = [0, 0.6], v = [0, 0.05] }
"""
PROBLEMS = {
    "an outbreak": SIR,
    "nearly bang-bang": SIR.replace("A = 100, B = 2000", "A = 0.5, B = 20"),
    "discounted, with a final cost": SIR.replace(
        '"I + A*u^2 + B*v^2"', '"exp(-t/20)*(I + A*u^2 + B*v^2 + v*S/2)"\nfinal = "I^2/10"'
    ),
    "coupled, and not quadratic": SIR.replace("A*u^2", "A*(exp(3*u) - 1 - 3*u) + 300*u*v"),
    "seasonal": SIR.replace("beta*(1 - u)", "beta*(1 + 0.8*cos(t/3))*(1 - u)"),
    "stiff water": """
        infected = ["I", "W"]
        transitions = [
          "S -> I : 0.5*S*W/(500 + W)", "I -> S : (0.2 + u)*I",
          "-> W : 400*I", "W -> : 400*(1 + v)*W",
        ]
        parameters = { u = 0, v = 0 }
        initial = { S = 900, I = 100, W = 50 }
        control = { until = 20, cost = "I + 300*u^2 + 30*v^2", bounds = { u = [0, 1], v = [0, 2] } }
    """,
}


def solve(model: Model, intervals: int) -> tuple[float, np.ndarray, np.ndarray]:
    """Return the least cost, and times with their controls. Radau's three points, and IPOPT."""
    assert model.control
    names, size = list(model.control.bounds), len(model.initial)
    fixed = {x: float(v) for x, v in model.exact_values.items() if x.name not in names}
    x, u, t = ca.SX.sym("x", size), ca.SX.sym("u", len(names)), ca.SX.sym("t")
    formulas = [*model.equations.values(), model.control.cost, model.control.final]
    symbols = [*model.state, *map(sp.Symbol, names), sp.Symbol("t")]
    functions = {name: getattr(ca, name) for name in ("exp", "sin", "cos", "log", "sqrt")}
    *sides, running, final = sp.lambdify(
        symbols, [model.expand(f).xreplace(fixed) for f in formulas], [functions]
    )(*ca.vertsplit(x), *ca.vertsplit(u), t)
    until, points = model.evaluate(model.control.until), ca.collocation_points(3, "radau")
    slopes, _, weights = ca.collocation_coeff(points)
    h, field = until / intervals, ca.Function("f", [x, u, t], [ca.vertcat(*sides), running])
    times = h * (np.arange(intervals)[:, None] + points).ravel()

    start = np.array(list(model.initial_state.values()))
    X, U = ca.SX.sym("X", size, len(times)), ca.SX.sym("U", len(names), len(times))
    rates, costs = field.map(len(times))(X, U, times[None])
    whole = ca.horzcat(start, X)
    gaps = [whole[:, k : k + 4] @ slopes - h * rates[:, k : k + 3] for k in range(0, len(times), 3)]
    cost = h * costs @ ca.repmat(weights, intervals) + ca.Function("end", [x], [final])(X[:, -1])
    problem = {"x": ca.veccat(X, U), "f": cost, "g": ca.veccat(*gaps)}
    options: dict[str, Any] = {"ipopt.print_level": 0, "ipopt.sb": "yes", "print_time": False}
    low, high = np.array([list(map(float, ends)) for ends in model.control.bounds.values()]).T
    middle = model.changed(dict(zip(names, (low + high) / 2, strict=True)), {})
    guess = tc.simulate(middle, until=until, points=len(times), rtol=1e-4).to_dataarray()
    free, solver = np.full(X.numel(), np.inf), ca.nlpsol("solver", "ipopt", problem, options)
    found = solver(
        x0=np.append(guess.values.T, np.tile((low + high) / 2, len(times))),
        lbx=np.append(-free, np.tile(low, len(times))),
        ubx=np.append(free, np.tile(high, len(times))),
        lbg=0,
        ubg=0,
    )
    assert solver.stats()["success"]
    return float(found["f"]), times, found["x"].full()[X.numel() :].reshape(len(times), -1)
