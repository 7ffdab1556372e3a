"""The core alone, on models built by hand. The expected values are textbook closed forms."""

import gc
import math
import weakref
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import typhoid_core as tc
from typhoid_core.core import closed_form, simulators
from typhoid_core.core.disease_free import disease_free_stability, disease_free_state
from typhoid_core.core.endemic import endemic_states
from typhoid_core.core.errors import AnalysisError, TyphoidError
from typhoid_core.core.model import Model, Transition
from typhoid_core.core.reproduction import next_generation_matrices, reproduction_number
from typhoid_core.core.roots import long_run_average, root_between
from typhoid_core.core.sensitivity import sensitivity
from typhoid_core.core.stability import stability_at

S, E, I, b, e, g, m = sp.symbols("S E I b e g m")
R0 = 3 * 0.7 / ((0.7 + 0.02) * (0.9 + 0.02))


def seir():
    return Model(
        name="SEIR",
        initial={"S": 0.99, "E": 0, "I": 0.01},
        parameters={"b": 3, "e": 0.7, "g": 0.9, "m": 0.02},
        given_equations={
            "S": m - b * S * I - m * S,
            "E": b * S * I - (e + m) * E,
            "I": e * E - (g + m) * I,
        },
        infected=("E", "I"),
        new_infections={"E": b * S * I},
    )


def sis(**more):
    return Model(
        name="SIS",
        initial={"S": 90, "I": 10},
        parameters={"b": 0.02, "g": 1},
        transitions=(
            Transition({"S": 1}, {"I": 1}, b * S * I),
            Transition({"I": 1}, {"S": 1}, g * I),
        ),
        infected=("I",),
        new_infections={"I": b * S * I},
        **more,
    )


def test_seir_from_its_equations_to_its_endemic_state():
    model = seir()
    assert disease_free_state(model) == {"S": 1, "E": 0, "I": 0}
    F, V = next_generation_matrices(model)
    assert pytest.approx(np.array([[0, 3], [0, 0]])) == F
    assert pytest.approx(np.array([[0.72, 0], [-0.7, 0.92]])) == V
    assert reproduction_number(model) == pytest.approx(R0)
    assert sp.cancel(closed_form.r0_formula(model).result - b * e / ((e + m) * (g + m))) == 0
    assert disease_free_stability(model).stable is False
    assert sensitivity(model)["g"] == pytest.approx(-0.9 / 0.92)
    search = endemic_states(model)
    [state] = search.states
    assert (state["S"], state["I"]) == pytest.approx((1 / R0, 0.02 * (R0 - 1) / 3))
    assert search.stopped is None
    assert stability_at(model, state).stable


def test_the_core_uses_the_new_infections_that_it_is_given():
    """Counting the onset of illness too halves the generation, and so gives the square root."""
    model = replace(seir(), new_infections={"E": b * S * I, "I": e * E})
    assert reproduction_number(model) == pytest.approx(math.sqrt(R0))


@pytest.mark.parametrize(
    ("left_out", "said"),
    [({"new_infections": {}}, "new infections"), ({"infected": ()}, "infected")],
)
def test_what_is_left_out_is_asked_for_and_never_guessed(left_out, said):
    with pytest.raises(AnalysisError, match=said):
        reproduction_number(replace(seir(), **left_out))


def test_a_closed_population_must_say_where_it_starts():
    with pytest.raises(AnalysisError, match="before_infection"):
        reproduction_number(sis())
    assert reproduction_number(sis(before_infection={"S": 100})) == pytest.approx(2)


def test_a_name_that_is_not_declared_is_refused():
    with pytest.raises(TyphoidError, match="'g' is unknown"):
        replace(sis(), parameters={"b": 1})


def test_what_before_infection_leaves_out_was_empty():
    model = replace(sis(before_infection={"S": 100}), initial={"S": 60, "I": 10, "V": 30})
    assert disease_free_state(model) == {"S": 100, "I": 0, "V": 0}


@pytest.mark.parametrize("wrong", [{"E": 2 * b * S * I}, {"I": b * S * I}])
def test_new_infections_must_be_among_the_inflows(wrong):
    with pytest.raises(AnalysisError, match="more than all that enters"):
        reproduction_number(replace(seir(), new_infections=wrong))


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        (lambda: Transition({"I": 1}, {"S": 0.97}, I), "whole number"),
        (lambda: Transition("S", "I", I), "dictionary"),
        (lambda: replace(sis(), given_equations={"I": -I}), "none for S"),
        (lambda: replace(sis(), definitions={"b": S}), "two meanings"),
        (lambda: replace(sis(), parameters={"b": 1, "g": S + I}), "definitions"),
        (lambda: replace(sis(), transitions=[Transition({}, {"S": 1}, sp.tanh(S))]), "tanh"),
        (lambda: replace(sis(), new_infections={"I": sp.Symbol("b", real=True)}), "plain symbol"),
        (lambda: reproduction_number(sis(before_infection={"S": 90, "I": 10})), "at zero"),
        (lambda: stability_at(sis(), {"S": 90, "I": 10}), "no equilibrium"),
        (lambda: simulators.runge_kutta(sis(), 1000, 10), "more steps"),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_students_mistake_gets_a_message(mistake, said):
    with pytest.raises(TyphoidError, match=said):
        mistake()


def test_symbols_may_be_keys():
    model = replace(sis(before_infection={S: 100}), parameters={b: 0.03, g: 1}, infected=[I])
    assert reproduction_number(model) == pytest.approx(3)


def test_changing_a_result_does_not_change_the_next():
    model = seir()
    next_generation_matrices(model)[0][:] = 0
    with pytest.raises(TypeError):
        disease_free_state(model)["S"] = 0
    assert reproduction_number(model) == pytest.approx(R0)


def test_the_public_functions_take_an_explicit_model():
    assert tc.analyse(seir()).R0.value == pytest.approx(R0)
    assert tc.analyse(sis(before_infection={"S": 200})).R0.value == pytest.approx(4)
    assert tc.simulate(sis(), until=50)["I"].values[-1] == pytest.approx(50)
    assert tc.analyse(tc.interpret("wameko").model).R0.value == tc.analyse("wameko").R0.value


def test_runge_kutta_follows_the_logistic_curve_with_order_four():
    def error(steps):
        times, states = simulators.runge_kutta(sis(), 4, steps)
        return np.abs(states[:, 1] - 50 / (1 + 4 * np.exp(-times))).max()

    assert error(40) < 1e-4
    assert error(40) / error(80) == pytest.approx(16, rel=0.1)


def test_results_belong_to_their_model_and_go_with_it():
    model = tc.parse_model(tc.export("town", to="toml"))
    tc.analyse(model)
    explicit = tc.interpret(model).model
    assert "reproduction_number" in repr(explicit.derived)
    assert not explicit.with_values(beta=13).derived
    references = [weakref.ref(model), weakref.ref(explicit)]
    del model, explicit
    gc.collect()
    assert [reference() for reference in references] == [None, None]


@pytest.mark.parametrize(
    ("function", "low", "high"),
    [
        (lambda x: x**3 - 2, 0, 100),
        (lambda x: math.cos(x) - x, 1, 0),
        (lambda x: math.exp(x) - 1e-9, -50, 20),
        (lambda x: 1e-7 / x - 1, 1e-12, 1),
    ],
)
def test_a_root_between_two_points_is_scipys(function, low, high):
    expected = brentq(function, low, high, xtol=1e-300)
    assert root_between(function, low, high) == pytest.approx(expected, rel=1e-12)


def test_no_root_is_claimed_where_the_sign_does_not_change():
    assert root_between(lambda x: 1e-16, 0, 1) is None


def test_a_long_run_of_a_stiff_system_ends_where_scipys_does():
    def rates(x):
        return np.array([x[0] * (1 - x[0] / 500) - x[0] * x[1], 1e5 * (x[0] / 1000 - x[1])])

    def jacobian(x):
        return np.array([[1 - x[0] / 250 - x[1], -x[0]], [100, -1e5]])

    peer = solve_ivp(lambda _, x: rates(x), (0, 100), [1, 0], "Radau", rtol=1e-9).y[:, -1]
    assert long_run_average(rates, jacobian, np.array([1.0, 0])) == pytest.approx(peer, rel=1e-4)
