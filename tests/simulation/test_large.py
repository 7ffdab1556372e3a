"""Large models run from tables. They are held to closed forms, and to code made for small ones."""

import csv
import math
import os
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import typhoid_core as tc
from typhoid_core.core import numeric

AWKWARD = """
infected = ["I"]
transitions = [
  "-> S : mu*100*(1 + 0.5*sin(3*t))*step(t - 0.5)",
  "S -> I : beta*(1 + 0.3*cos(t))*S*I/N + (1 - exp(-I/50))*sqrt(S)",
  "I -> R : min(2*I, 30) + max(I - 40, 0) + zero*I",
  "2 R -> S : R^2/(50 + log(1 + t))*exp(-t/9)",
  "S -> : mu*S - 3",
]
definitions = { N = "S + I + R" }
parameters = { beta = 5, mu = "1/3", zero = 0 }
initial = { S = 90, I = 10, R = 0 }
"""
DECAY = """
transitions = ["X[a] -> X[a+1] : k*X[a]"]
strata.a = 40
parameters.k = 2
initial = { "X[a]" = 0, "X[1]" = 1000 }
"""


@pytest.mark.filterwarnings("ignore::typhoid_core.TyphoidWarning")
@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("method", ["ode", "sde", "tau", "ssa"])
def test_tables_give_what_code_gives(method, timed, monkeypatch):
    model = tc.parse_model(
        AWKWARD
        if timed
        else AWKWARD.replace("t)", "1)").replace("(t ", "(1 ").replace("-t/", "-1/")
    )
    assert model.depends_on_time == timed
    options = {"method": method} | ({} if method == "ode" else {"paths": 2000, "seed": 1})

    def run():
        return tc.sweep(model, {"beta": [3, 5]}, until=2, points=3, **options).to_dataarray()

    code, single = run(), tc.simulate(model, until=2).to_dataarray()
    monkeypatch.setattr(numeric, "_MOST_AS_CODE", 0)
    tables = run()
    assert np.allclose(tc.simulate(model, until=2).to_dataarray(), single, rtol=1e-6)
    if method == "ssa" and timed:  # the bounds are rounded in another way, so the paths part
        gap = (code.mean("path") - tables.mean("path")) / (code.std("path") + 1e-9)
        assert abs(gap).max() < 4 * math.sqrt(2 / 2000)
    else:
        assert np.isclose(code, tables, rtol=1e-6, atol=1e-6).mean() > 0.995


def test_the_jacobian_of_a_table_is_sympys(monkeypatch):
    model, x = tc.parse_model(AWKWARD), np.array([70.0, 45, 8])
    sides, p = list(model.equations.values()), numeric.vector(model.values)
    expected = numeric.jacobian_of(model, sides)(0.7, x, p)
    monkeypatch.setattr(numeric, "_MOST_AS_CODE", 0)
    assert numeric.jacobian_of(model, sides)(0.7, x, p) == pytest.approx(expected)


@pytest.mark.parametrize("method", ["ode", "ssa", "tau"])
def test_a_chain_of_stages_is_poisson(method):
    model = tc.parse_model(DECAY)
    assert numeric.is_large(model)
    options = {} if method == "ode" else {"paths": 64, "seed": 1}
    found = tc.simulate(model, until=5, points=2, method=method, **options)["X"].isel(time=-1)
    exact = [1000 * math.exp(-10) * 10**n / math.factorial(n) for n in range(40)]
    assert found.values.reshape(-1, 40).mean(0) == pytest.approx(exact, abs=6 if options else 1e-5)


def test_a_window_of_time_is_no_slip():
    window = '"S -> V : S*(step(t - 1) - step(t - 2))"'
    assert not tc.slips(tc.parse_model(f"transitions = [{window}]\ninitial = {{ S = 1, V = 0 }}"))
    assert not tc.slips("conjugate")
    drained = DECAY.replace('"X[a] ->', '"X[40] -> : k", "X[a] ->')
    assert "X_40 can become negative" in tc.slips(tc.parse_model(drained))[0]


SWITCHES = ("at9", "at2", "at5", "catchup", "boost")
STRATEGIES = {
    name: dict(zip(SWITCHES, map(int, digits), strict=True))
    for name, digits in zip(
        "ABCGIK", ["00000", "10000", "10010", "01010", "00110", "10011"], strict=True
    )
}


def test_every_strategy_of_the_conjugate_model_agrees_with_a_program_by_hand(root):
    solve = runpy.run_path(root / "benchmarks" / "by_arrays.py")["solve"]
    model = tc.load("conjugate").with_values(VE_1=0.5, omegav_1=0.003)
    runs = tc.sweep(model, list(STRATEGIES.values()), until=6239, points=2).isel(time=-1)
    for i, plan in enumerate(STRATEGIES.values()):
        ours = runs["F"][i].sum().item(), runs["D"][i].item()
        assert ours == pytest.approx(solve(model.values | plan, 6239), rel=1e-6)


def test_the_conjugate_model_gives_what_its_authors_code_gave():
    if not (folder := os.environ.get("TYPHOID_OUTSIDE_CASES")):
        pytest.skip("TYPHOID_OUTSIDE_CASES does not name a folder with conjugate/results.csv")
    draws = pd.read_csv(Path(folder, "conjugate", "draws.csv"), index_col="draw")
    draws = draws.drop(columns="vcr15").rename(
        columns={f"{x}{k}": f"{x}_{k}" for x in ("VE", "omegav") for k in range(3)}
    )
    rows = list(csv.DictReader(Path(folder, "conjugate", "results.csv").read_text().splitlines()))
    assert len(rows) == 13
    for row in rows:
        model = tc.load("conjugate" + f":{row['setting']}" * (row["setting"] != "high"))
        model = model.with_values(**draws.loc[int(row["draw"])], **STRATEGIES[row["strategy"]])
        run = tc.simulate(model, until=6239, points=6240).isel(time=[5147, 5199, 5719, 6239])
        first = run["F"].sum("a").values - run["F"][1].sum().item()
        people = sum(run[x][1].item() for x in model.compartments if x[0] not in "FD")
        ours = [people, -first[0], *first[2:], run["D"][-1].item()]
        assert ours == pytest.approx([float(x) for x in list(row.values())[3:]], rel=1e-4)


def test_the_chapters_r0_of_the_conjugate_model_is_its_threshold():
    from typhoid_core.teaching.lectures import named_cell

    model = tc.load("conjugate").with_values(at9=0).with_initial(I1=0, I2=0, C=0, I1_5y_no=1e-9)
    names = {"np": np, "levels": model.strata.levels["a"]}
    exec(named_cell("conjugate", "r0").source.partition("book.table")[0], names)
    critical = model.values["beta"] / names["next_generation"](model)
    runs = tc.sweep(model, {"beta": [0.98 * critical, 1.02 * critical]}, until=40000, points=3)
    low, high = runs["C"].sum(["a", "v"]).diff("time")[:, -1]
    assert low < 0 < high


def test_a_large_model_is_analysed_as_its_one_group_is():
    model = tc.parse_model("""
        infected = ["I"]
        transitions = [
          "-> S[a] : 10", "S[a] -> I[a] : q*S[a]*sum(b, I[b])",
          "S[a] -> : S[a]/10", "I[a] -> : I[a]",
        ]
        strata = { a = 9, b = "a" }
        parameters = { q = 0.01 }
        initial = { "S[a]" = 100, "I[a]" = 1 }
    """)
    found = tc.analyse(model)
    assert (found.R0.value, found.bifurcation) == (pytest.approx(9), "forward")
    assert found.critical["q"] == pytest.approx(1 / 900)
    assert found.endemic[0].state["S_4"] == pytest.approx(100 / 9)
