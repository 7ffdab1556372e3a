"""A family of stratified values is swept, sampled and estimated by its name."""

import numpy as np
import pytest

import typhoid_core as tc

# Each I decays on its own, so I[a] = I[a](0) * exp(-g[a]*t) while S is empty.
MODEL = tc.parse_model("""
infected = ["I"]
transitions = ["S[a] -> I[a] : S[a]*sum(b, c[a,b]*I[b])", "I[a] -> : g[a]*I[a]"]
[strata]
a = ["young", "old"]
b = "a"
[parameters]
"g[a]" = 0.5
"c[a,b]" = 0.01
"stay[a]" = "1/g[a]"
[initial]
"S[a]" = 0
"I[a]" = 1000
""")


def test_every_level_takes_the_swept_value_unless_it_is_named():
    run = tc.sweep(MODEL, {"g": [1, 2], "I": [10]}, until=1)
    expected = 10 * np.exp([[-1, -1], [-2, -2]])
    assert run["I"].sel(time=1, initial_I=10).transpose("g", "a").values == pytest.approx(
        expected, rel=1e-4
    )
    run = tc.sweep(MODEL, [{"g_old": 3, "g[a]": 1}], until=1)
    assert run["I"].sel(time=1).values.ravel() == pytest.approx(1000 * np.exp([-1, -3]), rel=1e-4)


def test_a_family_is_sampled_and_formulas_follow_it():
    model = MODEL.with_initial(S=100, I=0)
    sample = tc.latin_hypercube(model, {"g": (1, 2), "c": (0.01, 0.02)}, samples=20)
    assert list(sample["outcome"]) == pytest.approx(list(200 * sample["c"] / sample["g"]))
    found = tc.sobol(model, {"g": (1, 2), "c": (0.01, 0.02)}, "stay_young + stay_old", samples=256)
    assert found["total"].to_dict() == pytest.approx({"g": 1, "c": 0}, abs=0.05)


def test_a_family_is_estimated():
    counts = {t: round(2 * 3000 * np.exp(-0.2 * t)) for t in range(8)}
    fit = tc.fit(MODEL.with_values(g=[0.3, 0.6]), counts, estimate="g,initial_I", observe="I")
    assert [x.value for x in fit.estimates.values()] == pytest.approx([0.2, 3000], rel=1e-3)
    assert fit.model.values["g_young"] == fit.model.values["g_old"] == fit.estimates["g"].value
    assert any("levels of g differ" in warning for warning in fit.warnings)


def test_levels_that_differ_are_not_flattened_in_silence():
    with pytest.warns(tc.TyphoidWarning, match="levels of g differ"):
        tc.sweep(MODEL.with_values(g=[1, 2]), {"g": [1]}, until=1)
    with pytest.raises(tc.TyphoidError, match=r"entries of c\[a,b\] differ"):
        tc.sweep("ages", {"c": [1, 2]}, until=1)
    with pytest.raises(tc.TyphoidError, match=r"entries of c\[a,b\] differ"):
        tc.fit("ages", {1: 5, 2: 6, 3: 7}, estimate="c")
    with pytest.raises(tc.TyphoidError, match="every level of g"):
        tc.sweep(MODEL, {"g": [1], "g_young": [1], "g_old": [1]}, until=1)
