import dataclasses
import itertools
import pickle

import pytest
import sympy as sp

import typhoid_core as tc


def test_a_model_cannot_be_changed_in_place():
    model = tc.load("victor")
    assert model.with_values(beta=0.1).values["beta"] == 0.1
    model.values["beta"] = 5
    assert model.values["beta"] == 0.01
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.name = "other"
    with pytest.raises(TypeError):
        model.parameters["beta"] = 1
    assert pickle.loads(pickle.dumps(model)) == model


def test_a_value_that_is_defined_from_another_follows_it():
    assert tc.load("omame").with_values(mu=0.03).values["Lambda"] == pytest.approx(41 * 0.03)


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("0,01", 0.01),
        ("1/365", 1 / 365),
        ("80%", 0.8),
        ("1e-3", 0.001),
        ("2×10^-4", 2e-4),
        ("2 x 10^-4", 2e-4),
        ("2·10⁻⁴", 2e-4),
        ("1.000", 1),
        ("0,125", 0.125),
        ("1 000", 1000),
        ("1,000,000", 1e6),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1,5e-3", 0.0015),
        (" 12,5 % ", 0.125),
        ("2*mu", 0.284),
    ],
)
def test_values_are_read_as_people_type_them(typed, value):
    assert tc.load("victor").with_values(β=typed).values["beta"] == pytest.approx(value)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"betta": 0.5}, "Did you mean 'beta'"),
        ({"beta": "1,000"}, "ambiguous"),
        ({"beta": float("nan")}, "beta: nan"),
        ({"beta": "inf"}, "finite"),
        ({"beta": -1}, "beta = -1 .* 0 or more"),
        ({"f": 1.2}, "f = 1.2 .* between 0 and 1"),
        ({"beta": 1, "β": 2}, "beta is given twice"),
        ({"beta": True}, "not a number"),
        ({"S": 1}, "--initial"),
        ({"beta": "2*beta"}, "circular"),
        ({"beta": ""}, "empty"),
        ({"beta": "1,2,3"}, "not a number"),
        ({"beta": "t"}, "time"),
        ({"beta": "1/mu", "mu": 0}, "beta: .*not a real number"),
        ({"beta": "9^mu", "mu": "9^99"}, "exponent"),
    ],
)
def test_bad_values_are_refused_by_name(values, message):
    with pytest.raises(tc.TyphoidError, match=message):
        tc.load("esperance").with_values(**values)


def test_theta_and_vartheta_are_two_parameters():
    values = tc.load("wameko").changed({"θ": 0.3, "ϑ": 0.6}, {}).values
    assert (values["theta"], values["vartheta"]) == (0.3, 0.6)


def test_rates_are_total_and_counts_multiply_only_the_change(build):
    model = build("2 P -> D : k*P^2; S + I -> 2 I : k*S*I", {"P": 1, "D": 0, "S": 1, "I": 1}, k=1)
    k, P, S, I = sp.symbols("k P S I")
    assert list(model.equations.values()) == [-2 * k * P**2, k * P**2, -k * S * I, k * S * I]


def test_the_order_of_lines_does_not_change_r0_within_one_process():
    lines = ["dS/dt = -b*S*I", "dI/dt = b*S*I - g*I", "dR/dt = g*I"]
    rest = ["b = 0.0005, g = 0.1", "S(0) = 990, I(0) = 10, R(0) = 0", "infected: I"]
    for order in itertools.permutations(lines):
        found = tc.analyse(tc.parse_model("\n".join([*order, *rest])))
        assert found.R0.value == pytest.approx(0.0005 * 1000 / 0.1)
        assert found.disease_free.stable is False
