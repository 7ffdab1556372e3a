"""Race each simulator against its fastest peer, in processor time, and compare their answers."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import rebop
import sympy as sp
from scipy.integrate import solve_ivp

import typhoid_core as tc
from typhoid_core.core.model import Model

jax.config.update("jax_enable_x64", True)
UNTIL, POINTS, DT, RTOL = 10, 101, 0.01, 1e-8
TIMES = np.linspace(0, UNTIL, POINTS)
OUTBREAK = """
infected = ["I"]
transitions = ["S -> I : beta*S*I", "I -> R : gamma*I"]
parameters = { beta = 3e-5, gamma = 1 }
initial = { S = 99000, I = 1000, R = 0 }
"""
Race = tuple[Callable[[], Any], Callable[[], Any], Callable[[Any], np.ndarray]]


def exact_race(model: Model, paths: int) -> Race:
    """rebop's Rust object, without the Python wrapper in which its public run spends its time."""
    peer = rebop.Gillespie()
    for event, rate in zip(model.transitions, model.rates, strict=True):
        meeting = [x for x in model.compartments if rate.has(sp.Symbol(x))]
        after = [x for x in model.compartments for _ in range((x in meeting) + event.change(x))]
        constant = model.evaluate(rate, dict.fromkeys(meeting, 1))
        extra = [x for x in event.sources if x not in meeting]
        if extra:  # a constant drain is not mass action
            peer.add_reaction(f"{constant!r} * {extra[0]} / ({extra[0]} + 1e-300)", extra, after)
        else:
            peer.add_reaction(constant, meeting, after)
    start = {name: round(value) for name, value in model.initial_state.items()}
    names = list(model.compartments)

    def theirs() -> Any:
        inner, runs = peer.gillespie, []
        for seed in range(paths):
            inner.set_init(start)
            runs.append(inner.run(UNTIL, POINTS - 1, {}, seed, sparse=True, var_names=names)[1])
        return runs

    return (
        lambda: tc.simulate(model, until=UNTIL, method="ssa", paths=paths, seed=1),
        theirs,
        lambda runs: np.array([[run[x] for run in runs] for x in names]),
    )


def sde_race(model: Model, paths: int) -> Race:
    formulas = [rate.xreplace(model.exact_values).evalf() for rate in model.rates]
    function, changes = sp.lambdify([model.state], formulas, "jax"), np.array(model.changes, float)

    def rates(x: Any) -> Any:
        return jnp.maximum(jnp.array(function(x)), 0)

    def one(key: Any) -> Any:
        noise = diffrax.UnsafeBrownianPath((len(formulas),), key)
        terms = diffrax.MultiTerm(
            diffrax.ODETerm(lambda t, x, _: changes @ rates(x)),
            diffrax.ControlTerm(lambda t, x, _: changes * jnp.sqrt(rates(x)), noise),
        )
        start = jnp.array(list(model.initial_state.values()))
        options = {"saveat": diffrax.SaveAt(ts=TIMES), "adjoint": diffrax.ForwardMode()}
        return diffrax.diffeqsolve(terms, diffrax.Euler(), 0, UNTIL, DT, start, **options).ys

    every, keys = jax.jit(jax.vmap(one)), jax.random.split(jax.random.key(1), paths)
    return (
        lambda: tc.simulate(model, until=UNTIL, method="sde", paths=paths, seed=1, dt=DT),
        lambda: every(keys).block_until_ready(),
        lambda found: np.moveaxis(np.asarray(found), 2, 0),
    )


def sweep_race(model: Model, solves: int) -> Race:
    random = np.random.default_rng(1)
    free = [x for x, q in model.parameters.items() if q.value.is_number and x != "mu"][:3]
    table = pd.DataFrame({x: model.values[x] * random.uniform(0.5, 1.1, solves) for x in free})
    fixed = {s: value for s, value in model.exact_values.items() if str(s) not in free}
    sides = [side.xreplace(fixed).evalf() for side in model.equations.values()]
    function = sp.lambdify([model.state, sp.symbols(free)], sides, cse=True)
    columns, start = table.to_numpy().T.copy(), np.repeat([*model.initial_state.values()], solves)

    def slope(_: float, x: np.ndarray) -> np.ndarray:
        return np.concatenate(function(x.reshape(-1, solves), columns))

    return (
        lambda: tc.sweep(model, table, until=UNTIL, rtol=RTOL),
        lambda: solve_ivp(slope, (0, UNTIL), start, "DOP853", TIMES, rtol=RTOL, atol=1e-10).y,
        lambda found: found.reshape(-1, solves, POINTS),
    )


def agreement(model: Model, ours: np.ndarray, theirs: np.ndarray, random: bool) -> str:
    """Stop unless both sides agree. Random paths are compared at t = 1.

    The peer's SDE goes below zero, so we skip what shares an event with a nearly empty compartment.
    """
    if not random:
        gap = np.abs(ours - theirs).max() / np.abs(theirs).max()
        assert gap < 1e-6, gap
        return f"{gap:.0e} of the largest value"
    a, b = ours[:, :, 10], theirs[:, :, 10]
    touches, low = np.array(model.changes) != 0, a.mean(axis=1) < 3 * a.std(axis=1)
    clear = ~touches[:, touches[low].any(axis=0)].any(axis=1)
    gaps = (a.mean(axis=1) - b.mean(axis=1)) / np.sqrt((a.var(axis=1) + b.var(axis=1)) / a.shape[1])
    spreads = np.log(a.std(axis=1) / b.std(axis=1)) * np.sqrt(a.shape[1])
    worst = np.abs([gaps[clear], spreads[clear]]).max()
    assert worst < 4.5, (gaps, spreads)
    return f"{worst:.1f} standard errors"


def race(ours: Callable[[], Any], theirs: Callable[[], Any]) -> tuple[list[Any], list[float]]:
    """After a first run, which compiles, take the best of five runs of each, in turn."""
    results, best = [ours(), theirs()], [np.inf, np.inf]
    for _ in range(5):
        for i, run in enumerate((ours, theirs)):
            started = time.process_time()
            run()
            best[i] = min(best[i], time.process_time() - started)
    return results, best


def start_up() -> None:
    for method in ("ssa", "sde", "tau"):
        command = [sys.executable, "-m", "typhoid_core", "simulate", "omame", "--until", "10"]
        seconds = []
        with tempfile.TemporaryDirectory() as cache:
            for _ in range(2):
                started, env = time.perf_counter(), os.environ | {"TYPHOID_CACHE": cache}
                subprocess.run(
                    [*command, "--method", method], env=env, capture_output=True, check=True
                )
                seconds.append(time.perf_counter() - started)
        print(f"{method}: first command {seconds[0]:.1f} s, with the cache {seconds[1]:.1f} s")


if __name__ == "__main__":
    models = {key: tc.load(key) for key in ("omame", "ogunlade")} | {
        "outbreak": tc.parse_model(OUTBREAK)
    }
    print("| Work | Model | Count | Ours (s) | Peer (s) | Ratio | Agreement |")
    for work, prepare in (("exact", exact_race), ("SDE", sde_race), ("sweep", sweep_race)):
        for name, model in models.items():
            if sys.argv[1:] and not {work, name} <= set(sys.argv[1:]):
                continue
            count = 256 if (work, name) == ("exact", "outbreak") else 10_000
            ours, theirs, as_array = prepare(model, count)
            (mine, other), (fast, slow) = race(ours, theirs)
            agreed = agreement(model, mine.to_dataarray().values, as_array(other), work != "sweep")
            print(
                f"| {work} | {name} | {count:,} | {fast:.3f} | {slow:.3f} |",
                f"{slow / fast:.1f}× | {agreed} |",
            )
    if not sys.argv[1:]:
        start_up()
