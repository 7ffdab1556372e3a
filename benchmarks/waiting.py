"""Time what a user waits for: whole commands against `analyse victor`, and R0 against NumPy."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from analysis import groups, measure, stages

import typhoid_core as tc

MODELS = Path(__file__).parents[1] / "tests" / "analysis" / "models"
TWO_STRAINS = MODELS / "two-strains.toml"
SCENARIOS = 10_000


def by_hand(v: dict[str, np.ndarray]) -> np.ndarray:
    """R0 of the two-strain model, with its disease-free state, F and V worked out on paper."""
    total = v["Lambda"] / v["mu"]
    S = total * (v["omega"] + v["mu"]) / (v["omega"] + v["mu"] + v["phi"])
    exposed = S + (1 - v["epsilon"]) * (total - S)
    F, V = np.zeros((2, SCENARIOS, 6, 6))
    strains = ((0, 1, v["gamma_s"], 1), (3, 1 - v["c"], v["gamma_r"], v["sigma"]))
    for i, fitness, gamma, cured in strains:
        F[:, i, i] = fitness * v["beta_h"] * exposed / total
        F[:, i, i + 1] = v["eta"] * F[:, i, i]
        F[:, i, i + 2] = fitness * v["beta_w"] * exposed / v["K"]
        V[:, i, i] = gamma + cured * v["tau"] + v["delta"] + v["mu"]
        V[:, i + 1, i], V[:, i + 1, i + 1] = -v["p"] * gamma, v["kappa"] + v["mu"]
        V[:, i + 2, i], V[:, i + 2, i + 1], V[:, i + 2, i + 2] = -v["xi_1"], -v["xi_2"], v["mu_b"]
    V[:, 3, 0] = -v["q"] * v["tau"]
    return np.abs(np.linalg.eigvals(F @ np.linalg.inv(V))).max(axis=1)


def seconds_of(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def race_numpy() -> None:
    model, random = tc.load(TWO_STRAINS), np.random.default_rng(0)
    varied = ("beta_h", "beta_w", "phi", "tau", "c", "epsilon", "mu")
    table = pd.DataFrame({x: model.values[x] * random.uniform(0.5, 1.2, SCENARIOS) for x in varied})
    values = model.values | {name: table[name].to_numpy() for name in varied}
    sweep_r0 = tc.sweep_r0
    first = seconds_of(lambda: sweep_r0(model, table))
    np.testing.assert_allclose(sweep_r0(model, table), by_hand(values), rtol=1e-9)
    ours = min(seconds_of(lambda: sweep_r0(model, table)) for _ in range(5))
    theirs = min(seconds_of(lambda: by_hand(values)) for _ in range(5))
    print(
        f"R0 for {SCENARIOS:,} sets: {ours:.3f} s, {ours / theirs:.1f}× NumPy's {theirs:.3f} s. "
        f"The first call: {first:.2f} s, {first / theirs:.1f}×"
    )


def command(*arguments: object) -> float:
    return min(measure("-m", "typhoid_core", *arguments)[0] for _ in range(3))


if __name__ == "__main__":
    race_numpy()
    unit = command("analyse", "victor")
    print(f"analyse victor: {unit:.1f} s")
    with tempfile.TemporaryDirectory() as name:
        chain, meeting = Path(name) / "chain.toml", Path(name) / "meeting.toml"
        chain.write_text(stages(198)[0])
        meeting.write_text(groups(50)[0])
        commands = {
            "analyse, two strains": ("analyse", TWO_STRAINS),
            "analyse, 200 compartments in a chain": ("analyse", chain),
            "analyse, 200 compartments in 50 groups": ("analyse", meeting),
            "analyse, 16 seasonal ages": ("analyse", MODELS / "seasonal-ages.toml"),
            "analyse conjugate": ("analyse", "conjugate"),
            "report, two strains": ("report", TWO_STRAINS, "-o", name, "--force"),
        }
        for label, arguments in commands.items():
            seconds = command(*arguments)
            print(f"{label}: {seconds:.1f} s, {seconds / unit:.1f}× victor", flush=True)
