"""SBML events at other values than the file's, against closed forms and libRoadRunner."""

import random
from pathlib import Path

import libsbml
import numpy as np
import pytest

import typhoid_core as tc

INPUTS = Path(__file__).with_name("inputs")


def write(path, events, **values):
    """X gathers k, and Y gathers a. An event is a trigger, its assignments and its options."""
    document = libsbml.SBMLDocument(3, 2)
    model, formula = document.createModel(), libsbml.parseL3Formula
    for name, value in ({"X": 0, "Y": 0, "k": 1, "a": 2} | values).items():
        parameter = model.createParameter()
        parameter.setId(name)
        parameter.setValue(value)
        parameter.setConstant(name not in ("X", "Y", "k", "a"))
    for name, rate in (("X", "k"), ("Y", "a")):
        rule = model.createRateRule()
        rule.setVariable(name)
        rule.setMath(formula(rate))
    for condition, assignments, options in events:
        event = model.createEvent()
        event.setUseValuesFromTriggerTime(options.get("early_values", True))
        trigger = event.createTrigger()
        trigger.setMath(formula(condition))
        trigger.setInitialValue(options.get("true_before", True))
        trigger.setPersistent(True)
        if "priority" in options:
            event.createPriority().setMath(formula(options["priority"]))
        if "delay" in options:
            event.createDelay().setMath(formula(options["delay"]))
        for name, value in assignments.items():
            assignment = event.createEventAssignment()
            assignment.setVariable(name)
            assignment.setMath(formula(value))
    path.write_text(libsbml.writeSBMLToString(document))
    return path


@pytest.mark.parametrize(
    ("file", "values", "expected"),
    [
        ("event-at-zero.xml", {}, 10),
        ("event-at-zero.xml", {"t0": 5}, 5),
        ("events-reordered.xml", {}, 2 + 4 * 0.5 + 4 * 0.1),
        ("events-reordered.xml", {"t0": 8}, 6 + 2 * 0.2 + 2 * 0.1),
        ("event-priority.xml", {}, 5 + 5 * 3),
    ],
)
def test_events_follow_the_values_of_the_run(file, values, expected):
    run = tc.simulate(tc.load(INPUTS / file).with_values(**values), until=10)
    assert float(run["X"][-1]) == pytest.approx(expected)


def test_a_sweep_moves_an_event_past_another_and_to_time_zero():
    run = tc.sweep(INPUTS / "events-reordered.xml", {"t0": [0, 2, 6, 8]}, until=10)
    # At 0 the first never fires. At 6 both start from k = 1, and the later in the file stands.
    assert run["X"].sel(time=10).values == pytest.approx([6.8, 4.4, 6.8, 6.6], rel=1e-5)


def random_event(chance, priority, delays, linear):
    start = chance.choice(["t0", "t1", "t2", "3", "t0 + t1", "t2 - 2"])
    trigger = chance.choice([f"time >= {start}", f"{start} <= time", f"2*time >= 2*({start})"])
    options = {
        "priority": priority,
        "early_values": chance.random() < 0.5,
        "true_before": chance.random() < 0.5,
    }
    if chance.random() < 0.4:
        if delays:
            options["delay"] = "d"
        else:
            trigger += " && time < t1 + 0.5"
    formulas = ["0.3", "k/2", "3*a", "k + a", "time/4", "t1 + 1"]
    names = chance.choice([["k"], ["k"], ["a"], ["k", "a"]])
    assignments = {name: chance.choice(formulas) for name in names}
    if linear:
        assignments = {"k": chance.choice(["k/2", "3*k", "k + 1", "2*k + t1", "0.3"])}
    return trigger, assignments, options


@pytest.mark.parametrize("seed", range(25))
def test_random_events_run_as_in_roadrunner_at_random_values(tmp_path, seed):
    roadrunner = pytest.importorskip("roadrunner", reason="libroadrunner has no wheel here")
    chance = random.Random(seed)
    # Whole times make many ties. No two priorities are equal, or the peer would draw lots.
    priorities = chance.sample(["1", "2", "3", "p"], chance.randint(2, 4))
    # Windows and delays are kept apart: at the end of a delay, the peer fires a closed window.
    events = [random_event(chance, priority, seed % 2, seed % 3 == 0) for priority in priorities]

    def draw():
        times = {name: chance.randint(0, 4) for name in ("t0", "t1", "t2")}
        return times | {"d": chance.choice([0.3, 1.7]), "p": chance.choice([0.5, 1.5, 3.5])}

    model = tc.load(write(tmp_path / "ours.xml", events, **draw()))
    for _ in range(4):
        values = draw()
        peer = roadrunner.RoadRunner(str(write(tmp_path / "peer.xml", events, **values)))
        peer.integrator.maximum_time_step = 0.1  # it could step over a short window
        theirs = np.array(peer.simulate(0, 10.1, 3, ["X", "Y"]))[-1]
        run = tc.simulate(model.with_values(**values), until=10.1)
        ours = [float(run[name][-1]) for name in ("X", "Y")]
        assert ours == pytest.approx(theirs, rel=1e-4, abs=1e-4), values


def test_a_window_that_has_closed_does_not_fire_again_after_a_delay(tmp_path):
    window = ("time >= t0 && time < 4.5", {"k": "5"}, {"true_before": False})
    path = write(tmp_path / "m.xml", [window, ("time >= 4", {"k": "k/2"}, {"delay": "2"})], t0=0)
    assert float(tc.simulate(path, until=10)["X"][-1]) == pytest.approx(6 * 5 + 4 * 2.5)


def test_a_long_series_of_measures_is_read(tmp_path):
    events = [(f"time >= t{i}", {"k": "k/2"}, {}) for i in range(10)]
    model = tc.load(write(tmp_path / "m.xml", events, **{f"t{i}": i + 1 for i in range(10)}))
    backwards = model.with_values(**{f"t{i}": 10 - i for i in range(10)})
    assert float(tc.simulate(backwards, until=11)["X"][-1]) == pytest.approx(2 - 2**-10)


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([("time >= 1", {"k": "2"}, {"priority": "X"})], "priority"),
        ([("time >= 1", {"k": "2"}, {}), ("time >= 1", {"k": "3"}, {})], "different priorities"),
        ([("(t0 - t1)*time >= 1", {"k": "2"}, {})], "either sign"),
        ([(f"time >= t{i}", {"k": "k^2 + 1"}, {}) for i in range(9)], "too many orders"),
    ],
)
def test_events_that_make_no_formula_are_refused(tmp_path, events, message):
    with pytest.raises(tc.TyphoidError, match=message):
        tc.load(write(tmp_path / "m.xml", events, **{f"t{i}": i + 1 for i in range(9)}))


def test_an_order_that_sbml_leaves_open_is_told(tmp_path):
    events = [("time >= 5", {"a": "3"}, {}), ("time >= 5", {"k": "a"}, {"early_values": False})]
    with pytest.warns(tc.TyphoidWarning, match="order of the file"):
        model = tc.load(write(tmp_path / "m.xml", events))
    assert float(tc.simulate(model, until=10)["X"][-1]) == pytest.approx(5 + 5 * 3)
