import math

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from typhoid_core import TyphoidError
from typhoid_core.core.formulas import write
from typhoid_core.notation.expressions import parse
from typhoid_core.notation.typesetting import latex

NAMES = ["S", "I", "Ic", "N", "E", "C", "O", "Q", "pi", "beta", "gamma", "zeta", "lambda", "mu"]


@pytest.mark.parametrize("name", NAMES)
def test_names_that_sympy_or_python_reserve_are_ordinary(name):
    assert parse(f"2*{name}", NAMES) == 2 * sp.Symbol(name)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("8/4/2", 1),
        ("1 - 2 - 3", -4),
        ("1 − 2·3 × 4", -23),
        ("3²", 9),
        ("10⁻²", 0.01),
        ("[1 + 2]*3", 9),
        ("1e-3", 0.001),
        ("abs(-3) + min(1, 2) + max(1, 2, 5)", 9),
        ("step(0) + step(-1)", 1),
        ("cos(PI) + exp(log(2)) + sqrt(9) + sin(0)", 4),
    ],
)
def test_arithmetic_follows_the_usual_rules(text, value):
    assert float(parse(text, [])) == pytest.approx(value)


def test_greek_letters_are_their_names_and_the_two_thetas_stay_apart():
    names = ["theta", "vartheta", "mu", "alpha1", "beta", "S"]
    assert (
        write(parse("θ + 2*ϑ + µ + α₁ + 𝛽*𝑆", names)) == "S*beta + alpha1 + mu + theta + 2*vartheta"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("βSI", "beta*S*I"),
        ("mu(S + I)", "mu*(S + I)"),
        ("2 S", "2*S"),
        ("betta*S", "'beta'"),
        ("(S", "')' is missing"),
        ("S +", "missing at the end"),
        ("1/0", "not a real number"),
        ("tan(S)", "not a function"),
        ("exp(1, 2)", "one argument"),
        ("S.real", "out of place"),
        ("__import__('os')", "not a function"),
        ("9**9**9**9", "exponent"),
        ("1e999", "between"),
        ("(S^99)^99", "exponent"),
        ("exp(exp(exp(9)))", "between"),
        ("(" * 99 + "S", "nest"),
        ("S+" * 20_000, "characters"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_formula_is_refused_with_its_mend(text, message):
    with pytest.raises(TyphoidError) as error:
        parse(text, NAMES)
    assert message in str(error.value)


def _combine(parts):
    (a, x), (b, y), sign = parts
    results = {"+": x + y, "−": x - y, "·": x * y, "/": x / (1 + y * y)}
    return f"({a}){sign}" + (f"(1+({b})^2)" if sign == "/" else f"({b})"), results[sign]


FORMULAS = st.recursive(
    st.sampled_from([("S", 3.0), ("β", 0.25), ("2", 2.0), ("0.5", 0.5), ("PI", math.pi)]),
    lambda inner: (
        st.tuples(inner, inner, st.sampled_from("+−·/")).map(_combine)
        | inner.map(lambda part: (f"abs({part[0]})", abs(part[1])))
    ),
    max_leaves=8,
)


@given(FORMULAS)
@settings(max_examples=100)
def test_generated_formulas_have_their_value_and_survive_writing(case):
    text, value = case
    for formula in (parse(text, NAMES), parse(write(parse(text, NAMES)), NAMES)):
        assert float(formula.subs({"S": 3, "beta": 0.25})) == pytest.approx(value, abs=1e-9)


PIECES = [
    *"S+-*/^(),.09 e'_#",
    "**",
    "beta",
    "exp(",
    "log(",
    "sqrt(",
    "min(",
    "step(",
    "²",
    "1e308",
]


@given(st.lists(st.sampled_from(PIECES) | st.characters(), max_size=12).map("".join))
@settings(max_examples=1500)
def test_any_text_gives_a_real_formula_or_a_clear_error(text):
    try:
        result = parse(text, NAMES)
    except TyphoidError as error:
        assert str(error).startswith("in '")
    else:
        assert not result.has(sp.nan, sp.zoo, sp.oo, sp.I)


def test_latex_puts_rates_first_and_keeps_names_apart():
    assert latex(parse("I*S*beta", NAMES)) == r"\beta S I"
    assert latex(parse("Ic*lambda", NAMES)) == r"\lambda I_{c}"
    assert latex(parse("my_rate", ["my_rate"])) == r"\mathit{my\_rate}"
