"""No flow is invented, and a formula is true over the ranges or says what it needs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy as sp

import typhoid_core as tc

MODELS = Path(__file__).with_name("models")
VALUES = "S(0) = 90, I(0) = 10, R(0) = 0\ninfected: I\n"


def pasted(*lines):
    return tc.parse_model("\n".join([*lines, VALUES]))


def arrows(model):
    return sorted(event.arrow for event in tc.flows(model).transitions)


@pytest.mark.parametrize("name", ["hospital-beds.txt", "hospital-beds.toml"])
def test_limited_beds_make_no_flow_back_from_the_recovered(name):
    found = tc.analyse(MODELS / name)
    assert found.R0.value == pytest.approx(0.45 / 0.201)
    assert {claim.verdict for claim in found.reported} == {"holds"}
    assert "R -> I" not in arrows(found.model)
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("contact", "recovery", "r0"),
    [
        ("b", "(g + (h - g)*exp(-I))", 100 * 0.02 / 0.8),
        ("b", "(h - g)", 100 * 0.02 / 0.3),
        ("(b - c*exp(-I))", "g", 100 * 0.015 / 0.6),
        ("(b - c*S/(S + 100))", "g", 100 * 0.0175 / 0.6),
        ("(b - c)", "(g + (h - g)*step(5 - I))", 100 * 0.015 / 0.8),
        ("0.02*(1 - c)", "0.5*(1 - h)", 100 * 0.0199 / 0.25),
    ],
)
def test_a_negative_term_stays_with_the_flow_that_it_reduces(contact, recovery, r0):
    model = pasted(
        f"S' = 10 - {contact}*S*I - 0.1*S",
        f"I' = {contact}*S*I - {recovery}*I - 0.1*I",
        f"R' = {recovery}*I - 0.1*R",
        "b = 0.02, c = 0.005, g = 0.5, h = 0.7",
    )
    assert arrows(model) == ["-> S", "I ->", "I -> R", "R ->", "S ->", "S -> I"]
    assert tc.reproduction_number(model).value == pytest.approx(r0)


def test_classes_that_recover_at_one_rate_are_not_taken_for_parents():
    assert {"Cs -> R", "Cr -> R"} <= set(arrows(tc.load(MODELS / "two-strains.toml")))


def test_crowding_at_the_difference_of_two_rates_is_one_loss():
    model = pasted(
        "S' = (a - b)*S*(1 - (S + I)/K) - beta*S*I",
        "I' = beta*S*I - (1 + (a - b)*(S + I)/K)*I",
        "R' = 0",
        "a = 1, b = 0.4, K = 100, beta = 0.032",
    )
    assert "-> I" not in arrows(model)
    found = tc.analyse(model)
    assert found.R0.value == pytest.approx(2) and "doubt" not in " ".join(found.warnings)


def test_a_paper_cannot_fail_on_a_reading_that_is_in_doubt():
    model = pasted(
        "S' = 10 - b*S*I - c*S*I - 0.1*S",
        "I' = b*S*I + d*S*I - 0.6*I",
        "R' = 0.5*I - 0.1*R",
        "b = 0.02, c = 0.001, d = 0.002",
        "R0 = 3.67",
    )
    found = tc.analyse(model)
    assert any("R0 is in doubt" in warning for warning in found.warnings)
    assert found.reported[0].verdict in ("unverifiable", "corrected")
    with pytest.warns(tc.TyphoidWarning, match="in doubt"):
        tc.reproduction_number(model)


def test_a_number_that_counts_shedding_as_new_infection_is_a_convention(build):
    flows = "-> S : 10; S -> : S/10; S -> I : S*W/100; I -> : I/2; -> W : 4*I; W -> : W"
    for number, verdict in (("8.00", "holds"), ("2.83", "corrected"), ("2.50", "fails")):
        model = build(flows, {"S": 1, "I": 1, "W": 0}, "I W", f'[reported]\nR0 = "{number}"')
        assert tc.check_reported(model)[0].verdict == verdict


def test_each_item_may_follow_another_choice_of_new_infections(build):
    equations = {
        "S": "m - a*S*I - b*S*J - m*S",
        "E": "a*S*I + p*r*I - (m + k)*E",
        "I": "k*E - (m + r)*I",
        "J": "b*S*J - (m + g)*J",
    }
    values = {"m": 0.02, "a": 3, "b": 1.6, "p": 0.4, "r": 1, "k": 0.5, "g": 0.5}
    reported = """[reported]
R0 = ["max((a + p*r)*k/((m + k)*(m + r)), b/(m + g))", "3.205"]
sensitivity = { a = "0.882", k = "0.5" }"""
    model = build(equations, dict.fromkeys("SEIJ", 0.1), "E I J", reported, **values)
    assert [x.verdict for x in tc.check_reported(model)] == [*["corrected"] * 3, "fails"]


def test_a_number_may_count_infected_births_as_new_infections():
    model = pasted(
        "S' = b*(S + R) + p*b*I - beta*S*I/100 - b*S",
        "I' = beta*S*I/100 + (1 - p)*b*I - (b + g)*I",
        "R' = g*I - b*R",
        "b = 0.1, p = 0.3, beta = 0.5, g = 0.2",
        "R0 = 1.90",
    )
    assert tc.check_reported(model)[0].verdict == "corrected"


PREY = {
    "S": "S*(1 - S/K) - b*S*I - S*P/50",
    "I": "b*S*I - c*I*P - 3*I",
    "P": "S*P/100 + c*I*P/2 - 0.4*P",
}


def test_a_predator_that_eats_the_infected_is_there_without_them(build):
    model = build(PREY, {"S": 50, "I": 1, "P": 5}, "I", K=100, b=0.05, c=0.04)
    assert tc.disease_free_state(model).state == pytest.approx({"S": 40, "I": 0, "P": 30})
    assert tc.reproduction_number(model).value == pytest.approx(2 / 4.2)
    with pytest.raises(tc.AnalysisError, match="division by zero"):
        tc.analyse(model.with_values(K=0))
    with pytest.warns(tc.TyphoidWarning, match="no R0 in 1"):
        np.testing.assert_allclose(tc.sweep_r0(model, {"K": [0, 100]}), [np.nan, 2 / 4.2])


def test_a_vertical_bifurcation_is_undecided(build):
    assert tc.bifurcation(build(PREY, {"S": 50, "I": 1, "P": 5}, "I", K=100, b=0.05, c=0)) is None


def test_the_weights_of_a_conserved_total_follow_the_values(build):
    """Births balance deaths, so a*L + (a + d)*S is constant, and L = m*S/a in the end."""
    flows = "-> L : m*(a + d)/a*S; L -> : d*L; L -> S : a*L; S -> : m*S; S -> I : S*I; I -> : I"
    model = build(flows, {"L": 5, "S": 10, "I": 0}, "I", m=0.03, a=0.07, d=0.02)
    r0 = tc.formula(model, "(5*a + 10*(a + d))/(m + a + d)")
    other = model.with_values(d=0.5)
    assert tc.sweep_r0(model, {"d": [0.5]}).item() == pytest.approx(other.evaluate(r0))
    index = model.evaluate(sp.Symbol("d") * r0.diff("d") / r0)
    assert tc.sensitivity(model)["d"] == pytest.approx(index, abs=1e-6)
    assert any(one.has(sp.Symbol("d")) for one in tc.reproduction_number(model).conditions)


def conditions(model):
    return tc.analyse(model).to_dict()["R0_conditions"]


def test_a_formula_says_which_zero_it_needs():
    found = tc.analyse(MODELS / "zero-values.txt")
    assert tc.same(found.R0.formula, tc.formula(found.model, "1000*beta/(gamma + mu)"))
    assert found.to_dict()["R0_conditions"] == ["v = 0"]
    assert any("holds only while v = 0" in warning for warning in found.warnings)
    assert "v = 0" in found._repr_markdown_()


def test_a_papers_general_formula_holds_although_it_is_0_over_0_at_the_files_values():
    text = (MODELS / "zero-values.txt").read_text("utf-8")
    model = tc.parse_model(text + "R0 = 1000*beta*mu/((gamma + mu)*(mu + v))")
    assert tc.check_reported(model)[0].verdict == "holds"


def test_a_formula_says_that_births_must_balance_deaths_or_outweigh_them():
    rest = ("I' = b*S*I - (g + m)*I", "R' = g*I - m*R", "b = 0.02, g = 0.5, m = 0.1")
    assert conditions(pasted("S' = a*(S + I + R) - b*S*I - m*S", *rest, "a = 0.1")) in (
        ["a = m"],
        ["m = a"],
    )
    logistic = pasted("S' = a*S*(1 - S/100) - b*S*I - m*S", *rest, "a = 0.3")
    assert conditions(logistic) == ["a > m"]
    assert conditions(pasted("S' = a - b*S*I - m*S", *rest, "a = 10")) == []


def test_a_formula_says_that_bacteria_must_die_faster_than_they_grow(build):
    flows = "-> S : 10; S -> : S/10; S -> I : b*S*W; I -> : I; -> W : I + r*W; W -> : d*W"
    model = build(flows, {"S": 1, "I": 1, "W": 0}, "I W", b=0.01, r=0.1, d=0.5)
    assert conditions(model) == ["d > r"]


def test_one_branch_of_a_maximum_fails_however_weak_the_other_is():
    [claim] = tc.check_reported(MODELS / "one-branch.toml")
    assert claim.verdict == "fails" and "one branch of a maximum" in claim.note


@pytest.mark.parametrize(("name", "r0"), [("power.txt", 80), ("powers.tex", 7.0551)])
def test_a_parameter_may_be_raised_to_a_parameter(name, r0):
    found = tc.analyse(tc.load(MODELS / name).with_infected("I"))
    assert found.R0.value == pytest.approx(r0, abs=5e-5)
    assert found.R0.model.evaluate(found.R0.formula) == pytest.approx(r0, abs=5e-5)


@pytest.mark.parametrize(
    "rate",
    [
        "(0.37*b)^0.123456789",
        "b^(c^c)",
        "(b + c + 1)^60/10^20",
        "b*exp(-exp(exp(9*c)))+b",
        "S^c/99",
        "b/(1 + S/1e5)^97",
    ],
)
def test_no_power_is_taken_exactly(rate):
    model = pasted(
        f"S' = 10 - ({rate})*S*I - 0.1*S",
        f"I' = ({rate})*S*I - I",
        "R' = I - R",
        "b = 0.0123456789, c = 0.987654321",
    )
    at = {"b": 0.0123456789, "c": 0.987654321, "S": 100.0, "exp": np.exp}
    with np.errstate(over="ignore"):
        expected = 100 * eval(rate.replace("^", "**"), at)
    assert tc.analyse(model).R0.value == pytest.approx(expected)


def test_a_sweep_of_r0_is_a_grid_or_a_table():
    grid = tc.sweep_r0("town", {"beta": [13, 26], "q": [0, 0.03, 1]})
    beta, q, mu = grid["beta"], grid["q"], 1 / 60
    assert grid.dims == ("beta", "q")
    np.testing.assert_allclose(grid, beta / (13 + mu) * (1 + 0.01 * q * 13 / mu))
    table = tc.sweep_r0("town", pd.DataFrame({"β": [13, 26], "q": [0, "3%"]}, index=["a", "b"]))
    assert table.sel(scenario="b").item() == pytest.approx(grid[1, 1].item())


def test_a_sweep_follows_totals_that_appear_and_disappear():
    grid = tc.sweep_r0(MODELS / "zero-values.txt", {"mu": [0, 0.1], "v": [0, 0.3], "S": [990, 90]})
    share = np.array([[1, 0], [1, 0.25]])[:, :, None]
    expected = 0.0005 * np.array([1000, 100]) * share / np.array([0.25, 0.35])[:, None, None]
    np.testing.assert_allclose(grid, expected, atol=1e-12)


def test_a_sweep_gives_nan_and_a_warning_where_there_is_no_r0(build):
    flows = "-> S : a*S*(1 - S/100); S -> : S/10; S -> I : S*(I/100 + e); I -> : g*I"
    model = build(flows, {"S": 50, "I": 1}, "I", a=0.2, e=0, g=1)
    cases = [(0.2, 0, 1), (1, 0, 0.5), (0.05, 0, 1), (0.2, 0.1, 1), (0.2, 0, 0), (1e3, 0, 1)]
    with pytest.warns(tc.TyphoidWarning, match="no R0 in 2 of the 6"):
        found = tc.sweep_r0(model, pd.DataFrame(cases, columns=["a", "e", "g"]))
    np.testing.assert_allclose(found, [0.5, 1.8, 0, np.nan, np.nan, 0.9999], atol=1e-9)


def test_a_sweep_may_supply_what_a_paste_lacks_and_take_a_family():
    model = tc.parse_model("S' = A - b*S*I - S\nI' = b*S*I - 2*I\nA = 10\ninfected: I")
    np.testing.assert_allclose(tc.sweep_r0(model, {"b": [1, 3]}), [5, 15])
    text = """infected = ["I"]
transitions = ["S[a] -> I[a] : b[a]*S[a]*sum(c, I[c])", "I[a] -> S[a] : I[a]"]
strata = { a = 3, c = "a" }
parameters."b[a]" = 1
initial = { "S[a]" = 9, "I[a]" = 1 }"""
    np.testing.assert_allclose(tc.sweep_r0(tc.parse_model(text), {"b": [0.1, 2]}), [3, 60])


def test_the_indices_of_a_large_model_are_those_of_its_closed_form(build):
    stages = [f"I{i}" for i in range(20)]
    flows = [f"{x} -> {y} : g*{x}" for x, y in zip(stages, [*stages[1:], ""], strict=True)]
    flows += ["-> S : A", "S -> : m*S", f"S -> I0 : b*S*({' + '.join(stages)})"]
    flows += [f"{x} -> : m*{x}" for x in stages]
    values = {"A": 3, "b": 0.2, "g": 2, "m": 0.1}
    model = build("; ".join(flows), dict.fromkeys(["S", *stages], 1), " ".join(stages), **values)
    r0 = tc.formula(model, "b*A/m*(1 - (g/(g + m))^20)/m")
    for name, index in tc.sensitivity(model).items():
        expected = model.evaluate(sp.Symbol(name) * r0.diff(name) / r0)
        assert index == pytest.approx(expected, abs=1e-7), name
