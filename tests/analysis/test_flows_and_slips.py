import re

import pytest
import sympy as sp

import typhoid_core as tc
from typhoid_core.core.formulas import write
from typhoid_core.notation.expressions import parse

KEYS = ["victor", "wameko", "esperance", "omame", "town"]
SIR = {"S": "L - b*S*I - mu*S", "I": "b*S*I - (g + mu)*I", "R": "g*I - mu*R"}


@pytest.fixture
def typed(build):
    """A model from its equations, in which every other name is a parameter with its own value."""

    def make(equations, **definitions):
        text = " ".join([*equations.values(), *definitions.values()])
        names = set(re.findall(r"[A-Za-z]\w*", text)) - {
            *equations,
            *definitions,
            "t",
            "exp",
            "step",
        }
        values = {name: round(0.11 + 0.07 * i, 2) for i, name in enumerate(sorted(names))}
        extra = "[definitions]\n" + "".join(f"{k} = {v!r}\n" for k, v in definitions.items())
        infected = " ".join(x for x in equations if x in ("E", "I", "C", "W"))
        return build(equations, dict.fromkeys(equations, 20), infected, extra, **values)

    return make


def retyped(build, key, **changes):
    model = tc.load(key)
    equations = {name: write(side) for name, side in model.equations.items()} | changes
    return build(equations, model.initial_state, " ".join(model.infected), **model.values)


def totals(model):
    rates = {}
    for event in tc.flows(model).transitions:
        rates[event.arrow] = sp.expand(rates.get(event.arrow, 0) + model.expand(event.rate))
    return rates


@pytest.mark.parametrize("key", KEYS)
def test_the_flows_of_each_paper_are_recovered_from_its_equations(build, key):
    model = retyped(build, key)
    assert totals(model) == totals(tc.load(key))
    assert (tc.slips(model), tc.flows(model).doubts) == ([], ())


def test_flows_are_found_through_definitions_and_split_fractions(typed):
    equations = {
        "S": "mu*N - lam*S - mu*S",
        "I": "rho*lam*S - (g + mu)*I",
        "C": "(1 - rho)*lam*S - mu*C",
        "R": "g*I - mu*R",
    }
    model = typed(equations, N="S + I + C + R", lam="b*(I + k*C)/N")
    names = [*model.initial, *model.parameters, *model.definitions]
    for arrow, rate in {"S -> I": "rho*lam*S", "S -> C": "(1 - rho)*lam*S", "-> S": "mu*N"}.items():
        assert sp.simplify(totals(model)[arrow] - model.expand(parse(rate, names))) == 0
    assert tc.slips(model) == []


@pytest.mark.parametrize("rate", ["b*S*(1 - exp(-k*I))", "b*S*I*(step(t - 1) - step(t - 2))"])
def test_a_chance_or_a_schedule_stays_one_flow(typed, rate):
    model = typed({"S": f"-{rate}", "I": f"{rate} - g*I", "R": "g*I"})
    assert list(totals(model)) == ["S -> I", "I -> R"]
    assert tc.slips(model) == []


def test_an_ambiguous_reading_is_said(typed):
    model = typed(SIR | {"R": "p*g*I - mu*R"})
    assert "was read as the share" in tc.flows(model).doubts[0]
    assert tc.flows(model).doubts[0] in tc.analyse(model).warnings
    with pytest.warns(tc.TyphoidWarning, match="share"):
        tc.simulate(model, until=1, method="ssa")


def test_equations_run_as_the_same_random_process_as_their_flows(build):
    model = build({"A": "-k*A", "B": "k*A"}, {"A": 100, "B": 0}, k=0.5)
    run = tc.simulate(model, until=2, method="ssa", paths=4000, seed=1).isel(time=-1)
    assert ((run["A"] + run["B"]) == 100).all()
    assert float(run["A"].var()) == pytest.approx(100 * 0.36788 * 0.63212, rel=0.1)


def test_the_wrong_signs_of_the_printed_ogunlade_system_are_found():
    (found,) = tc.slips(tc.load("ogunlade:equations"))
    assert "-C*alpha2*delta takes from T" in found
    assert "both signs are the wrong way round" in found
    assert tc.slips(tc.load("ogunlade")) == []


def test_the_doubled_letter_in_our_text_of_esperance_is_found(build):
    model = retyped(build, "esperance", V="Psi*S - sigma*beta*V*V*I - V*(mu + zeta)")
    (found,) = tc.slips(model)
    assert "V loses I*V**2*beta*sigma, but I gains I*V*beta*sigma" in found


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"R": "-g*I - mu*R"}, "-I*g takes from R"),
        ({"R": "g*I - mu*S"}, "-S*mu takes from R"),
        ({"I": "-b*S*I - (g + mu)*I", "S": "L + b*S*I - mu*S - w*R"}, "-R*w takes from S"),
        ({"I": "b2*S*I - (g + mu)*I"}, "S loses I*S*b, but I gains I*S*b2"),
        ({"I": "(1 - p)*b*S*I - (g + mu)*I"}, "S loses I*S*b, but I gains"),
        ({"I": "b*S*I/(S + I + R) - (g + mu)*I"}, "S loses I*S*b, but I gains"),
        ({"S": "L + b*S*I - mu*S"}, "I*S*b"),
        ({"R": "2*g*I - mu*R"}, "R gains 2*I*g"),
        ({"R": "h*I - mu*R"}, "R gains I*h"),
        ({"R": "g*R - mu*R"}, "I loses I*g, but R gains R*g"),
        ({"I": "b*S*I - mu*I"}, "R gains I*g"),
        ({"S": "L - b*S*I - mu*S + w*R"}, "S gains R*w"),
        ({"E": "b*S*I - mu*E", "I": "s*E - (g + mu)*I"}, "I gains E*s"),
        ({"C": "q*g*I - (h + mu)*C", "R": "g*I + h*C - mu*R"}, "C gains I*g*q"),
        ({"I": "b*S*I - (g - mu)*I"}, "I gains I*mu"),
    ],
)
def test_a_slip_is_named(typed, change, named):
    assert named in " ".join(tc.slips(typed(SIR | change)))


@pytest.mark.parametrize(
    "change",
    [
        {"S": "a*(S + I + R) - b*S*I - mu*S"},
        {"S": "r*(S + I + R)*(1 - (S + I + R)/K) - b*S*I - mu*S"},
        {"S": "r*S*(1 - S/K) - b*S*I"},
        {"S": "mu*(K - S) - b*S*I"},
        {"S": "L - b*S*W - mu*S", "I": "b*S*W - (g + mu)*I", "W": "x*I - d*W"},
        {"S": "L - b*S*W - mu*S", "I": "b*S*W - (g + mu)*I", "W": "x*I - d*W - b*S*W"},
        {"J": "a*S - (m + d)*J", "S": "m*J - b*S*I - mu*S"},
        {"I": "b*S*I + v*I - (g + mu)*I"},
        {"Cases": "b*S*I", "Reported": "p*g*I"},
        {"I": "b*S*I - (g + mu + d)*I", "D": "d*I"},
    ],
)
def test_sound_models_bring_no_warning(typed, change):
    assert tc.slips(typed(SIR | change)) == []


def test_a_constant_drain_and_an_unused_parameter_are_named(build):
    model = build("S -> V : v", {"S": "n", "V": 0}, v="2*w", w=1, n=50, spare=1)
    drain, unused = tc.slips(model)
    assert "'S -> V : v' takes from S" in drain
    assert "spare" in unused
