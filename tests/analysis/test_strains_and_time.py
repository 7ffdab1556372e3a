"""Strains, reservoirs, on-off seasons and switches, against closed forms and plain SciPy."""

import json
import math
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import brentq

import typhoid_core as tc
from typhoid_core import display as book
from typhoid_core.structure.pathogens import pathogens

MODELS = Path(__file__).with_name("models")
TWO = "-> S : 10; S -> : S/10; S -> I : a*S*I; S -> J : b*S*J; I -> : I; J -> : 2*J"


@pytest.fixture(autouse=True)
def _close_figures():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def test_competing_strains_invade_in_the_ratio_of_their_r0s(build):
    model = build(TWO, {"S": 1, "I": 1, "J": 1}, "I J", a=0.03, b=0.04)
    first, second = tc.analyse(model).to_dict()["strains"]
    assert (first["infected"], first["R0_formula"]) == (["I"], "100*a")
    assert (first["R0"], second["R0"]) == pytest.approx((3, 2))
    assert (first["invasion"], second["invasion"]) == pytest.approx((3 / 2, 2 / 3))
    assert tc.analyse(model.with_values(b=0.01)).strains[0].invasion is None
    assert tc.analyse("town").to_dict()["strains"] == []


def test_superinfection_counts_in_the_invasion_number(build):
    model = build(TWO + "; I -> J : s*I*J", {"S": 1, "I": 1, "J": 1}, "I J", a=0.03, b=0.04, s=0.2)
    S = 1 / 0.03
    assert tc.analyse(model).strains[1].invasion == pytest.approx(
        (0.04 * S + 0.2 * (10 - S / 10)) / 2
    )


def test_a_strain_that_arises_by_mutation_is_never_absent():
    model = tc.load(MODELS / "two-strains.toml")
    sensitive, resistant = tc.analyse(model).strains
    assert (sensitive.infected, resistant.infected) == (("Is", "Cs", "Bs"), ("Ir", "Cr", "Br"))
    assert resistant.invasion is None and sensitive.invasion is not None
    resistant = tc.analyse(model.with_values(q=0, c=0.6)).strains[1]
    assert resistant.invasion == pytest.approx(0.670498, abs=1e-6)


def test_bacteria_are_not_counted_among_the_infected():
    model = tc.load(MODELS / "two-strains.toml")
    [here] = [
        x for x in book.bifurcation_diagram(model).lines if x.get_label() == "at these values"
    ]
    assert any(abs(height - 2732.6) < 0.05 for height in here.get_ydata())
    assert max(here.get_ydata()) < 80_694
    run = tc.simulate(model, until=1)
    labels = [book.plot_run(run, names).get_ylabel() for names in (["Is"], ["Bs"], [])]
    assert labels == ["people", "pathogens", "people or pathogens"]


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("-> B : x*I; B -> : d*B", ("B",)),
        ("I -> B : x*I; B -> : d*B", ("B",)),  # shedding, written as a move
        ("I -> B : x*I; B -> : (m + d)*B", ()),  # carriers, who die as others do
    ],
)
def test_a_reservoir_is_told_from_a_class_of_people(build, rest, expected):
    flows = f"-> S : 1; S -> : m*S; S -> I : S*B; I -> : m*I; {rest}"
    assert pathogens(build(flows, {"S": 1, "I": 1, "B": 0}, "I B", m=0.1, x=2, d=3)) == expected


def test_an_on_off_season_reaches_the_promised_accuracy():
    found = tc.analyse(MODELS / "on-off-season.toml")
    expected = 0.499 * (1 + 4 * math.acos(0.7) / math.pi)
    assert (found.R0.value, found.R0.average) == pytest.approx((expected, expected), rel=1e-8)
    assert found.disease_free.stable is False
    assert found.sensitivity == {"b": 1, "g": -1}


def test_terms_and_holidays_with_latency_match_a_product_of_two_exponentials(build):
    flows = "-> S : 1; S -> : S; S -> E : b*(1 + a*step(cos(2*PI*t/T) - c))*S*I"
    values = {"b": 3, "a": 4, "c": 0.6, "T": 2, "s": 5, "g": 6}
    model = build(f"{flows}; E -> I : s*E; I -> : g*I", {"S": 1, "E": 0, "I": 1}, "E I", **values)

    def r0(b, a, c, T, s, g):
        def growth(divisor):
            on, off = (np.array([[-s, x / divisor], [s, -g]]) for x in (b * (1 + a), b))
            term = T * math.acos(c) / math.pi
            return max(abs(np.linalg.eigvals(expm(on * term) @ expm(off * (T - term))))) - 1

        return brentq(growth, 0.1, 10, xtol=1e-14)

    found = tc.analyse(model)
    assert found.R0.value == pytest.approx(r0(**values), rel=1e-8)
    for name, value in values.items():
        up, down = (r0(**values | {name: value * x}) for x in (1.0001, 0.9999))
        assert found.sensitivity[name] == pytest.approx((up - down) / 2e-4 / r0(**values), abs=2e-5)


def test_a_short_pulse_between_the_points_of_a_coarse_grid_is_not_missed(build):
    flows = "-> S : 1; S -> : S; S -> I : (1 + 500*exp(-2e5*(1 - cos(2*PI*t))))*S*I; I -> : 2*I"
    found = tc.analyse(build(flows, {"S": 1, "I": 1}, "I"))
    expected = (1 + 500 / math.sqrt(2 * math.pi * 2e5)) / 2
    has_warned = any("not converged" in warning for warning in found.warnings)
    assert found.R0.value == pytest.approx(expected, rel=1e-3 if has_warned else 1e-6)


def test_on_off_births_give_the_mean_over_their_cycle(build):
    flows = "-> S : 9*step(cos(2*PI*t) - 0.5); S -> : S; S -> I : S*I; I -> : 2*I"
    assert tc.analyse(build(flows, {"S": 1, "I": 1}, "I")).R0.value == pytest.approx(1.5, rel=1e-7)


def test_a_rate_may_jump_with_the_state_along_the_cycle(build):
    """S is 2 + A cos(2πt - φ), so it is above 2.07 for a known part of each year."""
    flows = "-> S : 2 + cos(2*PI*t); S -> : S; S -> I : (1 + step(S - 2.07))*S*I; I -> : 2*I"
    A = 1 / math.hypot(1, 2 * math.pi)
    angle = math.acos(0.07 / A)
    expected = (2 + (2 * angle + A * math.sin(angle)) / math.pi) / 2
    found = tc.analyse(build(flows, {"S": 2, "I": 1}, "I"))
    assert found.R0.value == pytest.approx(expected, rel=1e-7)


def test_an_r0_that_has_not_converged_says_so(build):
    flows = "-> S : 1; S -> : S; S -> I : (1 + 9*exp(-2e8*(1 - cos(2*PI*t))))*S*I; I -> : 2*I"
    warnings = tc.analyse(build(flows, {"S": 1, "I": 1}, "I")).warnings
    assert any("not converged" in warning for warning in warnings)


@pytest.mark.slow
def test_sixteen_seasonal_ages_neither_grow_nor_fade_at_the_threshold():
    model = tc.load(MODELS / "seasonal-ages.toml")
    found = tc.analyse(model)
    contacts = np.array([x for name, x in model.values.items() if name[0] == "c"]).reshape(16, 16)
    ageing, one = 0.2 * (np.eye(16, k=-1) - np.eye(16)), np.eye(16)

    def slope(t, y):
        force = 3.75 * (1 + 0.3 * math.cos(2 * math.pi * t)) * contacts / found.R0.value
        matrix = np.block([[ageing - 50 * one, force], [50 * one, ageing - 13 * one]])
        return (matrix @ y.reshape(32, 32)).ravel()

    end = solve_ivp(slope, (0, 1), np.eye(32).ravel(), "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
    assert max(abs(np.linalg.eigvals(end.reshape(32, 32)))) == pytest.approx(1, abs=1e-6)
    assert sum(x for name, x in found.sensitivity.items() if name[0] == "c") == pytest.approx(
        1, abs=1e-3
    )


CAMPAIGN = (
    "-> S : 10; S -> : S/10; V -> : V/10; S -> V : v*step(t - start)*S; I -> : I;"
    "S -> I : b*(1 - step(t - 20)*step(30 - t)/2)*S*I"
)


def test_a_model_with_switches_is_analysed_before_the_first_and_after_the_last(
    build, typhoid, tmp_path
):
    model = build(
        CAMPAIGN, {"S": 1, "V": 0, "I": 1}, "I", '[reported]\nR0 = "0.75"', b=0.03, v=0.3, start=5
    )
    (file := tmp_path / "model.toml").write_text(tc.export(model, to="toml"))
    found = json.loads(typhoid("analyse", file, "--json").stdout)
    assert (found["R0"], found["after"]["R0"]) == pytest.approx((3, 0.75))
    assert found["switches"] == {"first": 5, "last": 30}
    assert "before the first switch, at t = 5" in " ".join(found["warnings"])
    assert found["reported"][0]["verdict"] == "holds"
    assert "After the last switch, at t = 30\n====" in typhoid("analyse", file).stdout
    assert "**0.75**" in tc.analyse(model)._repr_markdown_()
    assert tc.analyse(model.with_values(start=0)).R0.value == pytest.approx(0.75)


@pytest.mark.slow
def test_the_conjugate_vaccine_lowers_the_threshold_that_its_chapter_finds_by_hand():
    found = tc.analyse("conjugate")
    assert found.growth.number == pytest.approx(2.4, abs=0.05)
    assert 1 < found.after.growth.number < found.growth.number


def test_a_closed_population_keeps_those_whom_a_campaign_has_vaccinated(build):
    flows = "S -> I : 0.6*S*I/1000; I -> R : 0.2*I; S -> V : 0.02*step(t - 10)*step(110 - t)*S"
    found = tc.analyse(build(flows, {"S": 990, "I": 10, "R": 0, "V": 0}, "I"))
    assert (found.R0.value, found.after.R0.value) == pytest.approx((3, 3 * math.exp(-2)))
    assert "run without infection up to the last switch" in " ".join(found.warnings)


@pytest.mark.parametrize("rate", ["exp(-max(t - 30, 0))", "(1 - step(t - 30)*(1 - exp(30 - t)))"])
def test_transmission_that_decays_after_a_switch_has_its_r0_before(build, rate):
    flows = f"S -> I : 0.6*{rate}*S*I/1000; I -> R : 0.2*I"
    found = tc.analyse(build(flows, {"S": 990, "I": 10, "R": 0}, "I"))
    assert found.R0.value == pytest.approx(3) and found.after.R0 is None
    assert "the rates go on changing" in found._repr_markdown_()


def test_a_rate_that_drifts_is_still_refused(build):
    flows = "-> S : 1; S -> : S; S -> I : (exp(-t) + step(t - 1))*S*I; I -> : I"
    with pytest.raises(tc.AnalysisError, match="depends on time"):
        tc.analyse(build(flows, {"S": 1, "I": 1}, "I"))
