"""SBML in and out, against libSBML's validator and libRoadRunner; TOML and LaTeX out."""

import dataclasses
import subprocess
from xml.etree import ElementTree

import libsbml
import numpy as np
import pytest

import typhoid_core as tc
from typhoid_core.models.catalogue import catalogue

AWKWARD = r"""
name = "<b>x</b> \\input{/none} 50% & $5 #1 _a^ ~ β é Ж \"q\" \u0007"
description = "[x] *"
infected = ["I"]
outputs = ["N"]
transitions = [
  "S + I -> 2 I : lambda*(1 + 0.5*cos(2*PI*t))*S*I/N",
  "I -> E : pi*I + min(avogadro, sqrt(I))*step(t - 1) + 0*time",
  "2 E -> population : exp(-t)*E^2*abs(inf)/log(3 + S)",
]
definitions.N = "S + I + E"
initial = { S = "300*pi", I = { value = 5, source = "assumed\n]" }, E = 0, population = 0 }
reported = { R0 = ["2.50", "lambda/pi"], endemic = { S = "N/R0" } }
[parameters]
lambda = "2*pi"
pi = "1/3"
avogadro = 0.1
time = 1
inf = { value = -1e-7, range = [-1, 0] }
"""
MODELS = catalogue() | {"awkward": tc.parse_model(AWKWARD)}


def assert_same_curves(path, model, until):
    roadrunner = pytest.importorskip("roadrunner", reason="libroadrunner has no wheel here")
    peer = roadrunner.RoadRunner(str(path))
    peer.integrator.relative_tolerance, peer.integrator.absolute_tolerance = 1e-11, 1e-14
    peer.integrator.maximum_time_step, peer.integrator.maximum_num_steps = until / 2000, 10**6
    ours = tc.simulate(model, until=until)[[*model.compartments, *model.outputs]]
    theirs = np.array(peer.simulate(0, until, 101, list(ours.data_vars))).T
    for name, curve in zip(ours.data_vars, theirs, strict=True):
        assert ours[name].values == pytest.approx(curve, rel=1e-5, abs=1e-8 * abs(curve).max()), (
            name
        )


@pytest.mark.parametrize("key", MODELS)
def test_toml_reads_back_equal(key):
    assert tc.parse_model(tc.export(MODELS[key], to="toml")) == MODELS[key]


@pytest.mark.filterwarnings("ignore:T is negative")
@pytest.mark.parametrize("key", MODELS)
def test_sbml_is_valid_runs_in_roadrunner_and_reads_back(key, tmp_path):
    path = tmp_path / "model.xml"
    path.write_text(tc.export(MODELS[key], to="sbml"), "utf-8")
    document = libsbml.readSBML(str(path))
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
    assert_same_curves(path, MODELS[key], 5)
    assert_same_curves(path, tc.load(path), 5)


@pytest.mark.parametrize("key", ["awkward", "ogunlade:equations", "wameko"])
def test_latex_compiles_and_text_stays_text(key, tmp_path, require):
    (tmp_path / "model.tex").write_text(tc.export(MODELS[key], to="latex"), "utf-8")
    command = [require("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "model.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert result.returncode == 0, result.stdout


def math(text):
    return libsbml.writeMathMLToString(libsbml.parseL3Formula(text)).partition("?>")[2]


def document(rate="f(k, A) * cell", extra="", more=""):
    """Every feature that the reader supports, in level 3."""

    def species(name, start, amounts="false", boundary="false"):
        return (
            f'<species id="{name}" compartment="cell" {start} hasOnlySubstanceUnits="{amounts}" '
            f'boundaryCondition="{boundary}" constant="false"/>'
        )

    def reaction(name, source, target, law, local):
        return f"""<reaction id="{name}" reversible="false" fast="false">
          <listOfReactants><speciesReference species="{source}" stoichiometry="1" constant="true"/>
          </listOfReactants><listOfProducts>
          <speciesReference species="{target}" stoichiometry="2" constant="true"/></listOfProducts>
          <kineticLaw>{math(law)}<listOfLocalParameters><localParameter id="k" value="{local}"/>
          </listOfLocalParameters></kineticLaw></reaction>"""

    return f"""<?xml version="1.0" encoding="UTF-8"?>
    <sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"><model>
    <listOfFunctionDefinitions><functionDefinition id="f">{math("lambda(A, k, A * k^2)")}
    </functionDefinition></listOfFunctionDefinitions>
    <listOfCompartments><compartment id="cell" size="2.5" constant="true"/></listOfCompartments>
    <listOfSpecies>{species("A", 'initialConcentration="4"')}{species("B", "", "true")}
    {species("Source", 'initialAmount="3"', boundary="true")}{species("Sum", "")}
    {species("Z", 'initialAmount="1"')}</listOfSpecies>
    <listOfParameters><parameter id="k" value="7" constant="true"/>
    <parameter id="m" constant="true"/></listOfParameters>
    <listOfInitialAssignments><initialAssignment symbol="B">{math("A + m")}</initialAssignment>
    <initialAssignment symbol="m">{math("k * Source")}</initialAssignment>
    </listOfInitialAssignments>
    <listOfRules><assignmentRule variable="Sum">{math("A + B + one")}</assignmentRule>{more}
    </listOfRules>
    <listOfReactions>{reaction("one", "A", "B", rate, 0.1)}
    {reaction("two", "Source", "A", "k * Source", 0.3)}</listOfReactions>{extra}</model></sbml>"""


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"more": f'<rateRule variable="Z">{math("k * A - Z")}</rateRule>'},
        {"rate": "piecewise(k*A, time < 1 || time >= 4, 3*k*A, time > 2 && !(A <= 0.1), 0)"},
        {"rate": "k*A*(tanh(time) + root(3, B) + log10(B) + log(2, B) + ln(B) + abs(sin(time)))"},
    ],
)
def test_sbml_features_run_as_in_roadrunner(tmp_path, changes):
    path = tmp_path / "model.xml"
    path.write_text(document(**changes))
    model = tc.load(path)
    assert [*model.compartments, *model.outputs] == ["A", "B", "Source", "Z", "Sum"]
    assert_same_curves(path, model, 6)
    assert tc.parse_model(tc.export(model, to="toml")).initial_state == model.initial_state


EVENT = (
    '<listOfEvents><event useValuesFromTriggerTime="true"><trigger initialValue="true" '
    f'persistent="true">{math("time > 1")}</trigger></event></listOfEvents>'
)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (document(extra=EVENT), "events"),
        (document(rate="delay(A, 1)"), "reaction one: the function delay"),
        (document(rate="floor(time)"), "floor"),
        (document(rate="kk * A"), "'kk' is not defined"),
        (document(rate="9^9^9^9"), "exponent"),
        (document(more=f"<algebraicRule>{math('Z - 1')}</algebraicRule>"), "algebraic rules"),
        (document().replace('fast="false"', 'fast="true"'), "fast reactions"),
        (document().replace("<model>", '<model conversionFactor="k">'), "conversion factors"),
        (document()[:900], "not valid XML"),
        ("<html/>", "not valid SBML"),
        ("<a>" * 5000, "limit of 200"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_not_supported_is_refused_by_name(tmp_path, text, named):
    (tmp_path / "model.xml").write_text(text)
    with pytest.raises(tc.TyphoidError, match=named):
        tc.load(tmp_path / "model.xml")


@pytest.mark.filterwarnings("ignore::typhoid_core.TyphoidWarning")
def test_biomodels_match_roadrunner(outside):
    paths = sorted((outside / "biomodels").glob("*.xml"))
    assert paths
    for path in paths:
        assert_same_curves(path, tc.load(path), 100)


def test_signs_that_xml_cannot_hold_leave_the_sbml_valid():
    model = dataclasses.replace(tc.load("town"), name="a\uffffb\ufffec\x00d\ud800e")
    assert (
        ElementTree.fromstring(tc.export(model, to="sbml").encode())[0].get("name") == "a b c d e"
    )


def events(*triggers_and_values, delay=""):
    listed = "".join(
        f'<event useValuesFromTriggerTime="true"><trigger initialValue="false" persistent="true">'
        f"{math(trigger)}</trigger>{delay and f'<delay>{math(delay)}</delay>'}"
        f'<listOfEventAssignments><eventAssignment variable="{name}">{math(value)}'
        "</eventAssignment></listOfEventAssignments></event>"
        for trigger, name, value in triggers_and_values
    )
    text = document(rate="u*A", extra=f"<listOfEvents>{listed}</listOfEvents>")
    settable = '<parameter id="u" value="0.2" constant="false"/></listOfParameters>'
    return text.replace("</listOfParameters>", settable)


@pytest.mark.parametrize(
    "text",
    [
        events(("time >= 1.3", "u", "2")),
        events(("time > 4.1", "u", "u*3"), ("k/5 < time", "u", "u + 1")),
        events(("time >= 0", "u", "1"), ("time > 2.2 && time < 3", "u", "time/10")),
        events(("time >= 1.3", "u", "time"), delay="2.05"),
    ],
    ids=range(4),
)
def test_events_that_set_parameters_at_a_known_time_run_as_in_roadrunner(tmp_path, text):
    (tmp_path / "model.xml").write_text(text)
    assert_same_curves(tmp_path / "model.xml", tc.load(tmp_path / "model.xml"), 6)


@pytest.mark.parametrize(
    ("event", "named"),
    [(("A < 1", "u", "2"), "other than the time"), (("time > 1", "A", "2"), "sets A")],
)
def test_other_events_are_refused(tmp_path, event, named):
    (tmp_path / "model.xml").write_text(events(event))
    with pytest.raises(tc.TyphoidError, match=named):
        tc.load(tmp_path / "model.xml")


def test_a_reversible_reaction_is_two_events_or_is_refused(build, tmp_path):
    def paths(law):
        text = tc.export(build(f"A -> B : {law}", {"A": 100, "B": 0}, k=1), to="sbml")
        (tmp_path / "model.xml").write_text(text.replace('reversible="false"', 'reversible="true"'))
        return tc.simulate(tmp_path / "model.xml", until=10, method="ssa", paths=4000, seed=1)

    # Each of 100 is in A with probability 1/2.
    assert float(paths("k*A - k*B")["A"].sel(time=10).std()) == pytest.approx(5, rel=0.05)
    with pytest.raises(tc.TyphoidError, match="reversible"):
        paths("k*log((1 + A)/(1 + B))")


@pytest.mark.parametrize(
    ("extra", "r0"),
    [("[disease_free]\nS = 400\nR = 600", 0.8), ('[new_infections]\nI = "b*S*I/2000"', None)],
)
def test_sbml_keeps_what_decides_r0(build, tmp_path, extra, r0):
    flows, start = "S -> I : b*S*I/1000; I -> R : g*I", {"S": 999, "I": 1, "R": 0}
    model = build(flows, start, "I", extra, b=0.5, g=0.25 if r0 else 1)
    (tmp_path / "model.xml").write_text(tc.export(model, to="sbml"))
    found = tc.reproduction_number(tmp_path / "model.xml").value
    assert found == pytest.approx(r0 or 0.25 / (1 - 0.25))
