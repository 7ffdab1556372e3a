"""Formulas without values, routes, critical values, seasons, Hopf points and more verdicts."""

import json
import re

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import typhoid_core as tc
from typhoid_core.analysis.branches import endemic_branch, hopf_points
from typhoid_core.analysis.family import family
from typhoid_core.display import bifurcation_diagram
from typhoid_core.notation.expressions import parse

pytestmark = pytest.mark.filterwarnings("ignore::typhoid_core.TyphoidWarning")
SEIR = "S' = Λ − βSI − μS; E' = βSI − (σ + μ)E; I' = σE − (γ + μ)I\ninfected: E, I\n"
MALARIA = """S_h' = Λ_h − abS_hI_v/N_h − μ_hS_h + ωR_h
E_h' = abS_hI_v/N_h − (ν_h + μ_h)E_h
I_h' = ν_hE_h − (γ + δ + μ_h)I_h
R_h' = γI_h − (ω + μ_h)R_h
S_v' = Λ_v − acS_v(I_h + θR_h)/N_h − μ_vS_v
E_v' = acS_v(I_h + θR_h)/N_h − (ν_v + μ_v)E_v
I_v' = ν_vE_v − μ_vI_v
N_h = S_h + E_h + I_h + R_h
infected: E_h, I_h, R_h, E_v, I_v"""


def formula(text):
    return parse(text, set(re.findall(r"[A-Za-z]\w*", text)))


def assert_equal(found, expected):
    found, expected = formula(str(found)), formula(expected)
    at = {x: sp.Rational(3 + i, 41) for i, x in enumerate(sorted(expected.free_symbols, key=str))}
    assert float(found.subs(at)) == pytest.approx(float(expected.subs(at)), rel=1e-12)


def test_without_values_there_are_formulas_and_no_numbers():
    found = tc.analyse(tc.parse_model(SEIR + "γ = 0.5")).to_dict()
    assert_equal(found["R0_formula"], "beta*Lambda*sigma/(mu*(sigma + mu)*(gamma + mu))")
    assert found["disease_free_formula"] == {"S": "Lambda/mu", "E": "0", "I": "0"}
    assert found["F"] == [["0", "Lambda*beta/mu"], ["0", "0"]]
    assert found["V"] == [["mu + sigma", "0"], ["-sigma", "gamma + mu"]]
    assert_equal(found["sensitivity_formulas"]["sigma"], "mu/(sigma + mu)")
    assert_equal(found["sensitivity_formulas"]["mu"], "-1 - mu/(sigma + mu) - mu/(gamma + mu)")
    assert {found[key] for key in ("R0", "disease_free", "endemic", "bifurcation")} == {None}
    assert set(found["sensitivity"].values()) == {None}
    assert {k: x for k, x in found["parameters"].items() if x} == {"gamma": 0.5}
    json.dumps(found, allow_nan=False)


@pytest.mark.parametrize(
    "work", [tc.endemic_states, tc.sensitivity, tc.bifurcation, lambda m: tc.simulate(m, until=1)]
)
def test_what_needs_numbers_names_those_that_are_missing(work):
    with pytest.raises(tc.TyphoidError, match="needs a value for Lambda, beta"):
        work(tc.parse_model(SEIR))


def test_an_open_population_needs_no_start():
    found = tc.analyse(tc.parse_model(SEIR + "Λ = 2, β = 0.1, μ = 0.1, σ = 0.4, γ = 0.3"))
    assert found.R0.value == pytest.approx(4)
    assert [state.state["S"] for state in found.endemic] == pytest.approx([5])


@pytest.mark.parametrize(
    ("contact", "more", "r0", "value"),
    [
        ("βSI", "β = 1, γ = 2", "beta*S_0/gamma", None),
        ("βSI/N", "", "beta/gamma", None),
        ("βSI/N", "I(0) = I_0 + 1", "beta/gamma", None),
        ("βSI/N", "N = S + I + R\nβ = 1, γ = 2", "beta/gamma", 0.5),
        ("βSI/N", "N = 100, β = 1, γ = 2", "beta/gamma", 0.5),
    ],
)
def test_a_closed_population_without_a_start(contact, more, r0, value):
    text = f"S' = −{contact}; I' = {contact} − γI; R' = γI\ninfected: I\n{more}"
    found = tc.analyse(tc.parse_model(text)).to_dict()
    assert formula(found["R0_formula"]) == formula(r0)
    assert found["R0"] == pytest.approx(value)


@pytest.mark.parametrize("imported", ["", " + 1"])
def test_a_count_with_no_start_shows_no_stand_in(imported):
    text = f"S' = 4 − SI − S; I' = SI − 2I{imported}; D' = I\ninfected: I"
    found = tc.analyse(tc.parse_model(text))
    assert [state.state["D"] for state in found.endemic] == [0]
    assert "With no starting value" in found.warnings[0]


def test_malaria_has_a_short_r0_in_its_routes():
    r0 = tc.reproduction_number(tc.parse_model(MALARIA))
    to_vectors = "a*c*Lambda_v*mu_h/(mu_v*Lambda_h)*nu_h/(nu_h + mu_h)/(gamma + delta + mu_h)"
    to_people = "a*b*nu_v/((nu_v + mu_v)*mu_v)"
    assert_equal(r0.formula, f"sqrt({to_vectors}*(1 + theta*gamma/(omega + mu_h))*{to_people})")
    assert [str(route.name) for route in r0.routes.routes] == ["R_I_v", "R_I_h", "R_R_h"]
    assert len(str(r0.routes.compact)) < 200 and len(str(r0.formula)) < 300


def test_a_rank_one_model_of_nine_infected_classes_is_a_sum_over_its_routes(root):
    r0 = tc.reproduction_number(root / "tests/analysis/models" / "rank-one.toml")
    assert r0.model.evaluate(r0.formula) == pytest.approx(1.716533, abs=1e-6)
    assert len(r0.routes.routes) == 7 and r0.routes.total.is_Add


@pytest.mark.parametrize("key", ["town", "esperance", "realistic"])
def test_the_short_indices_agree_with_differences(key):
    model = tc.load(key)
    name = next(name for name, given in model.parameters.items() if given.value.is_number)
    text = re.sub(rf"(?m)^{name} = .*", f'{name} = "?"', tc.export(model, to="toml"))
    formulas = tc.analyse(tc.parse_model(text)).to_dict()["sensitivity_formulas"]
    found = {x: model.evaluate(tc.formula(model, index)) for x, index in formulas.items()}
    assert found == pytest.approx(tc.sensitivity(model), abs=1e-6)


VACCINE = "S' = (1 − p)μ − βSI − μS; I' = βSI − (γ + μ)I; V' = pμ − μV\ninfected: I\n"


def test_the_critical_value_is_the_vaccination_threshold():
    assert_equal(tc.critical_value(tc.parse_model(VACCINE), "p").formula, "1 - (gamma + mu)/beta")
    model = tc.parse_model(VACCINE + "p = 0.1, μ = 0.5, γ = 1.5, β = 8")
    assert tc.critical_value(model, "p").value == pytest.approx(0.75)
    expected = {"p": 0.75, "mu": 5.7, "beta": 2 / 0.9, "gamma": 6.7}
    assert tc.analyse(model).to_dict()["critical"] == pytest.approx(expected)


def test_a_share_that_would_have_to_pass_one_has_no_critical_value():
    leaky = "S' = (1 − p)/2 − 8SI − S/2; V' = p/2 − V/2 − 4VI; I' = 8SI + 4VI − 2I"
    model = tc.parse_model(f"{leaky}\np = 0.1\ninfected: I")  # R0 = 4 - 2p
    found = tc.critical_value(model, "p")
    assert (found.value, found.formula) == (None, None)


def test_a_share_times_its_own_complement_is_one_flow():
    model = tc.parse_model(SEIR.replace("βSI", "θ(1 − θ)SI"))
    assert_equal(tc.reproduction_number(model).F[0, 1], "theta*(1 - theta)*Lambda/mu")
    assert "both theta and 1 - theta" in tc.slips(model)[0]


def test_misprints_like_those_of_the_five_papers_are_found():
    model = tc.parse_model(
        "s_p' = (1 − k)ζ − μS_p\nV' = κζ − μV − βVVI\nI' = βVI − μI\ninfected: I".replace(
            "s_p'", "ds_p/dt"
        )
    )
    assert "read as that of S_p" in model.notes[0]
    assert "k and kappa should be one name" in " ".join(tc.slips(model))
    assert "V loses I*V**2*beta, but I gains I*V*beta" in " ".join(tc.slips(model))
    assert_equal(tc.reproduction_number(model).formula, "beta*kappa*zeta/mu^2")


@pytest.mark.parametrize(
    ("item", "verdict"),
    [
        ('sensitivity.beta = "1"', "holds"),
        ('sensitivity.q = "0.19"', "holds"),
        ('sensitivity.q = "0"', "fails"),
        ('sensitivity.gamma = "-1"', "fails"),
        ('sensitivity.c = "c*q*gamma/(mu + c*q*gamma)"', "holds"),
        ('sensitivity.c = "c*q*gamma/mu"', "fails"),
        ('bifurcation = "forward"', "holds"),
        ('bifurcation = "backward"', "fails"),
    ],
)
def test_analyse_gives_verdicts_at_the_files_own_values(typhoid, tmp_path, item, verdict):
    (path := tmp_path / "paper.toml").write_text(
        f"{tc.export('town', to='toml')}[reported]\n{item}", "utf-8"
    )
    found = json.loads(typhoid("analyse", path, "-p", "q=0.5", "--json").stdout)
    assert [claim["verdict"] for claim in found["reported"]] == [verdict]
    assert f": {verdict}\n" in typhoid("analyse", path).stdout
    assert tc.parse_model(tc.export(path, to="toml")) == tc.load(path)


def test_a_pasted_r0_gets_its_verdict_without_values():
    for text, verdict in [
        ("βΛσ/(μ(σ + μ)(γ + μ))", "holds"),
        ("βΛ/(μ(γ + μ))", "fails"),
        ("2.5", "unverifiable"),
    ]:
        [claim] = tc.analyse(tc.parse_model(f"{SEIR}R₀ = {text}")).reported
        assert claim.verdict == verdict


def test_the_periodic_r0_can_lie_on_the_other_side_of_one(root):
    found = tc.analyse(root / "tests/analysis/models" / "seasonal-latent.toml").to_dict()
    assert (found["R0"], found["R0_average"]) == pytest.approx((0.9726615, 1 / 0.99), abs=1e-7)
    assert found["period"] == pytest.approx(2 * np.pi)
    assert found["disease_free"]["stable"] and "other side of 1" in found["warnings"][-1]


def test_the_periodic_r0_follows_the_disease_free_cycle():
    """With one infected class it is the mean of βS over the rate of leaving, and S is a wave."""
    text = "S' = 1 + a cos(2πt/T) − βSI − S; I' = βSI − 3I\nβ = 4(1 + cos(2πt/T)/2)\ninfected: I\n"
    found = tc.analyse(tc.parse_model(text + "a = 0.8, T = 5")).to_dict()
    lag = 1 + (2 * np.pi / 5) ** 2
    assert (found["R0"], found["period"]) == pytest.approx((4 / 3 * (1 + 0.2 / lag), 5), rel=1e-7)
    assert found["sensitivity"]["a"] == pytest.approx(0.2 / (lag + 0.2), abs=1e-4)


def test_dividing_transmission_by_the_periodic_r0_brings_a_few_cases_back():
    text = "S' = −βSI; E' = βSI − E/20; I' = E/20 − I/5\ninfected: E, I\n"
    text += "S(0) = 1, E(0) = 0, I(0) = 0\n"
    found = tc.analyse(tc.parse_model(text + "β = 0.3(1 + 0.6cos(2πt/365) + 0.3sin(4πt/365))"))

    def linear(t, x):
        beta = 0.3 * (1 + 0.6 * np.cos(2 * np.pi * t / 365) + 0.3 * np.sin(4 * np.pi * t / 365))
        return (np.array([[-0.05, beta / found.R0.value], [0.05, -0.2]]) @ x.reshape(2, 2)).ravel()

    end = solve_ivp(linear, (0, 365), np.eye(2).ravel(), rtol=1e-11, atol=1e-14).y[:, -1]
    assert np.abs(np.linalg.eigvals(end.reshape(2, 2))).max() == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("2 + cos(t)exp(−t)", "depends on time"),
        ("3 + cos(t) + cos(1.41421356t)", "no common period"),
        ("2 + cos(t)\nperiod: 5", "do not repeat"),
        ("1 + 2cos(t)", "negative in some season"),
    ],
)
def test_other_dependence_on_time_is_refused(rate, message):
    with pytest.raises(tc.AnalysisError, match=message):
        tc.analyse(tc.parse_model(f"{SEIR}Λ = 1, μ = 1, σ = 1, γ = 1\nβ = {rate}"))


def test_a_period_key_serves_waves_that_nearly_share_one(root):
    text = (root / "tests/analysis/models" / "seasonal-latent.toml").read_text("utf-8")
    model = tc.parse_model(
        "period = 6.2832\n" + text.replace("cos(t)", "cos(t) + 0.01*cos(2.0001*t)")
    )
    assert tc.analyse(model).to_dict()["period"] == 6.2832
    assert tc.parse_model(tc.export(model, to="toml")) == model


def test_hopf_points_are_where_the_endemic_state_changes_stability():
    model = tc.load("esperance").with_values(sigma=0.2, f=0.99, theta=5, beta=0.3)
    along = family(model)
    points = hopf_points(endemic_branch(model, up_to=30, along=along), along)
    assert len(points) == 2
    for point in points:
        nearby = (model.with_values(beta=point.value * x) for x in (0.999, 1.001))
        assert {tc.endemic_states(one)[0].stable for one in nearby} == {True, False}
    assert "Hopf point" in bifurcation_diagram(model).get_legend_handles_labels()[1]


def test_a_branch_is_followed_where_the_number_infected_turns_back():
    model = tc.parse_model("""S' = Λ − βSI/N − μS; E' = βSI/N − pβEI/N − (μ + k)E + σβTI/N
        I' = pβEI/N + kE − (μ + r + d)I; T' = rI − σβTI/N − μT; N = S + E + I + T
        μ = 0.016, d = 0.1, p = 0.4, σ = 0.9, Λ = 417, k = 0.005, r = 2, β = 8
        S(0) = 1, E(0) = 1, I(0) = 1, T(0) = 1\ninfected: E, I""")
    last = endemic_branch(model, up_to=2)[-1]
    [state] = tc.endemic_states(model.with_values(beta=last.value))
    assert last.R0 > 2 and last.stable
    assert last.state == pytest.approx(list(state.state.values()))


def test_a_logistic_population_keeps_its_name_and_has_a_far_critical_value():
    text = "S' = 1 + bS − S² − βSI; I' = βSI − (γ + μ)I\ninfected: I\n"
    assert str(tc.reproduction_number(tc.parse_model(text)).routes.compact) == "S_0*beta/k1"
    model = tc.parse_model(text + "b = 0.1, β = 0.1, γ = 0.5, μ = 0.5")
    assert tc.critical_value(model, "b").value == pytest.approx(9.9)  # where S is 10
