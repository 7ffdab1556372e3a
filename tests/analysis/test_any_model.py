"""Models of many shapes, against closed forms from the literature and against the Jacobian."""

import math

import numpy as np
import pytest
import sympy as sp

import typhoid_core as tc
from typhoid_core.core.formulas import write
from typhoid_core.core.limits import time_limit
from typhoid_core.notation.expressions import parse


def deaths(names):
    return "; ".join(f"{name} -> : mu*{name}" for name in names.split())


def start(names, **given):
    return dict.fromkeys(names.split(), 0) | given


# name: flows, initial state, infected, values, R0 in closed form
PUBLISHED = {
    "Hethcote 2000, SEIR": (
        "-> S : mu; S -> E : b*S*I; E -> I : e*E; I -> R : g*I;" + deaths("S E I R"),
        start("S E I R", S=1),
        "E I",
        {"b": 3, "e": 0.7, "g": 0.9, "mu": 0.02},
        "b*e/((g + mu)*(e + mu))",
    ),
    "van den Driessche and Watmough 2002, treatment": (
        "-> S : L; S -> E : b1*S*I/(S+E+I+T); T -> E : b2*T*I/(S+E+I+T); E -> I : nu*E;"
        "E -> T : r1*E; I -> E : p*r2*I; I -> T : (1-p)*r2*I;" + deaths("S E I T"),
        start("S E I T", S=9),
        "E I",
        {"L": 5, "b1": 9, "b2": 2, "nu": 0.3, "r1": 0.5, "r2": 1.1, "p": 0.2, "mu": 0.02},
        "b1*nu/((mu + nu + r1)*(mu + r2) - nu*p*r2)",
    ),
    "van den Driessche and Watmough 2002, staged progression": (
        "-> S : L; S -> A : (b1*A + b2*B + b3*C)*S/(S+A+B+C); A -> B : n1*A; B -> C : n2*B;"
        "C -> : n3*C;" + deaths("S A B C"),
        start("S A B C", S=9),
        "A B C",
        {"L": 5, "b1": 2, "b2": 0.1, "b3": 0.7, "n1": 4, "n2": 0.13, "n3": 0.6, "mu": 0.02},
        "b1/(n1+mu) + b2*n1/((n1+mu)*(n2+mu)) + b3*n1*n2/((n1+mu)*(n2+mu)*(n3+mu))",
    ),
    "van den Driessche and Watmough 2002, two strains": (
        "-> S : mu; S -> A : b1*S*A; S -> B : b2*S*B; B -> A : nu*A*B; A -> S : g1*A;"
        "B -> S : g2*B;" + deaths("S A B"),
        start("S A B", S=1),
        "A B",
        {"b1": 2, "b2": 3, "nu": 5, "g1": 0.9, "g2": 1.1, "mu": 0.02},
        "max(b1/(mu + g1), b2/(mu + g2))",
    ),
    "van den Driessche and Watmough 2002, vector and host": (
        "S -> I : bs*S*V; I -> S : g*I; M -> V : bm*M*I; V -> M : c*V",
        {"S": 0.9, "I": 0.1, "M": 1, "V": 0},
        "I V",
        {"bs": 2, "bm": 3, "g": 0.4, "c": 1.3},
        "sqrt(bs*bm/(c*g))",
    ),
    "Tien and Earn 2010, water": (
        "-> S : mu; S -> I : S*(bI*I + bW*W); I -> R : g*I; -> W : xi*I; W -> : xi*W;"
        + deaths("S I R"),
        start("S I R W", S=1),
        "I W",
        {"bI": 0.3, "bW": 0.5, "g": 0.25, "xi": 0.07, "mu": 0.01},
        "(bI + bW)/(g + mu)",
    ),
    "Codeço 2001, a saturating reservoir": (
        "-> S : n*H; S -> : n*S; S -> I : a*S*B/(K + B); I -> : r*I; -> B : e*I; B -> : m*B",
        start("S I B", S=10_000),
        "I B",
        {"H": 10_000, "n": 0.0001, "a": 1, "K": 1e6, "r": 0.2, "e": 10, "m": 0.33},
        "a*e*H/(r*K*m)",
    ),
    "Kribs-Zaleta and Velasco-Hernández 2000, a leaky vaccine": (
        "-> S : mu; S -> I : b*S*I; V -> I : s*b*V*I; S -> V : phi*S; V -> S : th*V; I -> S : g*I;"
        + deaths("S V I"),
        start("S V I", S=1),
        "I",
        {"b": 60, "s": 0.1, "phi": 3, "th": 0.1, "g": 12, "mu": 0.02},
        "b*(mu + th + s*phi)/((mu + g)*(mu + th + phi))",
    ),
    "Capasso and Serio 1978, saturating incidence": (
        "S -> I : k*S*I/(1 + I/a); I -> R : g*I",
        start("S I R", S=990, I=10),
        "I",
        {"k": 0.0005, "a": 20, "g": 0.1},
        "1000*k/g",
    ),
    "Zhang and Liu 2008, saturating treatment": (
        "-> S : A; S -> I : b*S*I/(1 + k*I); I -> R : g*I; I -> R : r*I/(1 + a*I); I -> : e*I;"
        + deaths("S I R"),
        start("S I R", S=100),
        "I",
        {"A": 16, "b": 0.01, "k": 0.02, "g": 0.1, "r": 2, "a": 2.5, "e": 0.2, "mu": 0.11},
        "b*A/(mu*(mu + g + e + r))",
    ),
    "Anderson and others 1981, rabies with logistic growth": (
        "-> S : a*S; S -> : (b + (a - b)*(S+E+I)/K)*S; S -> E : be*S*I; E -> I : s*E;"
        "E -> : (b + (a - b)*(S+E+I)/K)*E; I -> : (al + b + (a - b)*(S+E+I)/K)*I",
        start("S E I", S=1, I=0.01),
        "E I",
        {"a": 1.1, "b": 0.5, "K": 2, "be": 80, "s": 13, "al": 73},
        "s*be*K/((s + a)*(al + a))",
    ),
}


def as_equations(build, model):
    equations = {name: write(side) for name, side in model.equations.items()}
    return build(equations, model.initial_state, " ".join(model.infected), **model.values)


@pytest.mark.parametrize("form", ["transitions", "equations"])
@pytest.mark.parametrize("name", PUBLISHED)
def test_r0_is_the_published_closed_form(build, name, form):
    *parts, values, text = PUBLISHED[name]
    model = build(*parts, **values)
    model = as_equations(build, model) if form == "equations" else model
    r0, expected = tc.reproduction_number(model), parse(text, values)
    assert r0.value == pytest.approx(model.evaluate(expected), rel=1e-9)
    moved = model.with_values(
        **{k: v * (0.7 + 0.02 * i) for i, (k, v) in enumerate(values.items())}
    )
    assert moved.evaluate(r0.formula) == pytest.approx(moved.evaluate(expected), rel=1e-9)
    assert tc.slips(model) == []


def test_a_closed_population_is_all_taken_as_susceptible(build):
    model = build("S -> I : b*S*I; I -> R : g*I", start("S I R", S=990, I=10), "I", b=5e-4, g=0.1)
    result = tc.analyse(model)
    assert result.R0.value == pytest.approx(5)
    assert any("all 1,000 were taken as susceptible" in note for note in result.warnings)
    assert (result.disease_free.stable, result.bifurcation, result.endemic) == (False, None, [])


def test_groups_that_infect_each_other_in_a_cycle_have_a_real_r0(build):
    flows = "; ".join(
        f"S{i} -> I{i} : b{i}*S{i}*I{(i + 1) % 3}; I{i} -> S{i} : I{i}" for i in range(3)
    )
    model = build(flows, start("S0 S1 S2 I0 I1 I2", S0=1, S1=1, S2=1), "I0 I1 I2", b0=1, b1=3, b2=9)
    r0 = tc.reproduction_number(model)
    assert (r0.value, model.evaluate(r0.formula)) == pytest.approx((3, 3))


def test_a_leaky_vaccine_has_two_endemic_states_below_the_threshold(build):
    *parts, values, _ = PUBLISHED["Kribs-Zaleta and Velasco-Hernández 2000, a leaky vaccine"]
    result = tc.analyse(build(*parts, **values))
    assert result.R0.value == pytest.approx(0.671957, abs=1e-6)
    assert [state.stable for state in result.endemic] == [False, True]
    assert (result.bifurcation, result.endemic.exhaustive) == ("backward", True)


def test_relapse_is_refused_until_its_source_counts_as_infected(build):
    flows = "-> S : mu; S -> I : b*S*I; I -> R : g*I; R -> I : rho*R;" + deaths("S I R")
    model = build(flows, start("S I R", S=1), "I", b=0.08, g=0.1, rho=0.05, mu=0.01)
    with pytest.raises(tc.AnalysisError, match="R belongs in `infected`"):
        tc.analyse(model)
    assert tc.reproduction_number(model.with_infected("I", "R")).value == pytest.approx(3)


def test_a_seasonal_model_has_only_a_periodic_r0(build):
    model = build("S -> I : (2 + cos(t))*S*I; I -> S : I", {"S": 0.9, "I": 0.1}, "I")
    with pytest.raises(tc.AnalysisError, match="depends on time"):
        tc.reproduction_number(model)
    assert tc.analyse(model).R0.value == pytest.approx(2)  # with one class, the mean rate decides
    assert float(tc.simulate(model, until=5)["I"][-1]) > 0.1


def test_stability_is_undecided_at_the_threshold(build):
    model = build("S -> I : 0.3*S*I; I -> S : 0.1*I + 0.2*I", {"S": 1, "I": 0}, "I")
    assert tc.analyse(model).to_dict()["disease_free"]["stable"] is None


def test_a_state_that_is_unstable_without_infection_brings_a_warning(build):
    flows = "-> S : S*S; S -> : S; S -> I : 0.1*S*I; I -> : I"
    result = tc.analyse(build(flows, {"S": 1, "I": 0}, "I", "[disease_free]\nS = 1"))
    assert (result.R0.value, result.disease_free.stable) == (pytest.approx(0.1), False)
    assert any("unstable even without infection" in note for note in result.warnings)


def test_gains_and_losses_that_are_listed_apart_are_matched(build):
    flows = "S -> : b*S*I; -> I : b*S*I; I -> : g*I; -> R : g*I"
    model = build(flows, start("S I R", S=990, I=10), "I", b=5e-4, g=0.1)
    assert tc.reproduction_number(model).value == pytest.approx(5)


def test_past_the_time_budget_the_numbers_remain(build):
    stages = [f"I{i}" for i in range(20)]
    flows = [f"-> S : mu; S -> I0 : S*({' + '.join(f'b{x}*{x}' for x in stages)})"]
    flows += [f"{x} -> {y} : g{x}*{x}" for x, y in zip(stages, [*stages[1:], ""], strict=True)]
    names = " ".join(["S", *stages])
    values = {f"{kind}{x}": value for x in stages for kind, value in (("b", 0.25), ("g", 2))}
    model = build(
        "; ".join([*flows, deaths(names)]), start(names, S=1), names[2:], mu=0.1, **values
    )
    with time_limit(0):
        result = tc.analyse(model).to_dict()
    assert result["stopped"]["R0_formula"] == result["stopped"]["endemic"] == "out of time"
    assert result["R0"] == pytest.approx(sum(0.25 / 2.1 * (2 / 2.1) ** i for i in range(20)))
    assert (result["R0_formula"], result["endemic_search"]) == (None, "numerical")
    assert result["endemic"][0]["state"]["S"] == pytest.approx(1 / result["R0"])


@pytest.mark.parametrize("seed", range(12))
def test_on_random_models_r0_and_the_jacobian_agree_on_the_threshold(build, seed):
    random = np.random.default_rng(seed)
    well, ill = ["S", "V", "R"][: 1 + seed % 3], ["A", "B", "C", "D"][: 1 + seed % 4]

    def rate(scale=1):
        return round(scale * math.exp(random.uniform(-2, 1)), 3)

    flows = ["-> S : 1", *(f"{x} -> : {rate()}*{x}" for x in well + ill)]
    flows += [f"{x} -> {y} : {rate()}*{x}" for x in well for y in well if x != y]
    flows += [
        f"{x} -> {y} : {rate()}*{x}"
        for x in ill
        for y in well + ill
        if random.random() < 0.4 and x != y
    ]
    for x in well:
        source, target = random.choice(ill), random.choice(ill)
        flows.append(f"{x} -> {target} : {rate(3)}*{x}*{source}/(1 + {rate()}*{source})")
    model = build("; ".join(flows), start(" ".join(well + ill), S=1), " ".join(ill))
    late = tc.simulate(model, until=2000, points=2).isel(time=-1)
    at = {x: float(late[str(x)]) for x in model.state}
    jacobian = sp.Matrix(list(model.equations.values())).jacobian(model.state).subs(at)
    growing = np.linalg.eigvals(np.array(jacobian, dtype=float)).real.max() > 0
    assert (tc.reproduction_number(model).value > 1) == growing
    assert tc.disease_free_state(model).stable == (not growing)


def test_the_formula_of_a_tangled_model_stays_short(build):
    equations = {
        "S": "(1 - p)*P + w*V - (f + phi + mu)*S",
        "V": "p*P + phi*S - (1 - e)*f*V - (w + mu)*V",
        "I": "r*f*(S + (1 - e)*V) + a*C - (g + mu)*I",
        "C": "(1 - r)*f*(S + (1 - e)*V) + q*g*I - (a + mu)*C",
        "R": "(1 - q)*g*I - mu*R",
    }
    names = ["p", "P", "w", "phi", "mu", "e", "r", "a", "g", "q", "b", "h"]
    force = '[definitions]\nf = "b*(I + h*C)/(S + V + I + C + R)"'
    model = build(equations, start("S V I C R", S=9), "I C", force, **dict.fromkeys(names, 0.3))
    formula = tc.reproduction_number(model).formula
    assert not formula.has(sp.Symbol("P"))
    assert sp.count_ops(formula) < 80
