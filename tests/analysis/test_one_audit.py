"""Python, the command and the report show one audit, which needs only NumPy and SymPy."""

import json
import re
import subprocess
import sys

import nbformat
import pytest
import sympy as sp

import typhoid_core as tc
from typhoid_core.publishing.execution import execute

BARE = """
import _thread, json, signal, sys, threading
import numpy, sympy

ALLOWED = {"typhoid_core", "numpy", "sympy", "mpmath", *sys.stdlib_module_names}
ALLOWED -= {"ctypes", "multiprocessing", "subprocess"}

class OnlyAllowed:
    def find_spec(name, path=None, target=None):
        if name.partition(".")[0] not in ALLOWED:
            raise ModuleNotFoundError(name)

def no_threads(*_):
    raise RuntimeError("can't start new thread")

sys.meta_path.insert(0, OnlyAllowed)
for name in [name for name in sys.modules if name.partition(".")[0] not in ALLOWED | {"__main__"}]:
    del sys.modules[name]
_thread.start_new_thread = threading.Thread.start = no_threads
vars(signal).pop("setitimer", None)

import typhoid_core as tc

results = []
for source in sys.argv[1:]:
    found = tc.analyse(source)
    assert found._repr_markdown_()
    results.append(found.to_dict())
print(json.dumps(results))
"""
SIR = "S' = -b*S*I/{N}\nI' = b*S*I/{N} - g*I\nR' = g*I\ninfected: I\n"
LOGISTIC = """S' = r*S*(1 - S/K) - S*(1 - exp(-b*I))
I' = S*(1 - exp(-b*I)) - g*I
r = 1, K = 100, b = 0.01, g = 0.5, S(0) = 50, I(0) = 1
infected: I
R0 = b*K/g
"""


def test_the_audit_runs_with_numpy_and_sympy_alone_and_no_threads(tmp_path):
    (tmp_path / "logistic.txt").write_text(LOGISTIC)
    (tmp_path / "no-values.txt").write_text(SIR.format(N="N"))
    sources = ["victor", "esperance", "ages", *map(str, sorted(tmp_path.iterdir()))]
    done = subprocess.run([sys.executable, "-c", BARE, *sources], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    results = json.loads(done.stdout)
    assert (results[0]["R0"], results[3]["R0"]) == pytest.approx((0.780738, 2))
    assert results[3]["reported"][0]["verdict"] == "holds"
    assert results[4]["R0_formula"] == "b/g"
    assert results == [json.loads(json.dumps(tc.analyse(one).to_dict())) for one in sources]


@pytest.fixture
def town(tmp_path):
    file = tmp_path / "town.toml"
    file.write_text(tc.export("town", to="toml") + '[reported]\nR0 = "2.46"\n', "utf-8")
    return file


def test_python_and_the_command_agree_when_a_value_is_changed(typhoid, town):
    in_python = tc.analyse(tc.load(town).with_values(beta=39)).to_dict()
    printed = json.loads(typhoid("analyse", town, "-p", "beta=39", "--json").stdout)
    assert printed == json.loads(json.dumps(in_python))
    assert printed["R0"] == pytest.approx(1.5 * 2.46484)
    assert [claim["verdict"] for claim in printed["reported"]] == ["holds"]


def markdown_of(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    return [output.data.get("text/markdown") for output in outputs]


@pytest.mark.slow
def test_a_report_starts_no_kernel_and_its_notebook_gives_the_same_again(
    typhoid, town, tmp_path, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr("jupyter_client.provisioning.LocalProvisioner.launch_kernel", None)
        result = typhoid("report", town, "-p", "beta=39", "-o", tmp_path / "out")
    assert result.returncode == 0, result.stderr
    written = nbformat.read(tmp_path / "out" / "report.ipynb", 4)
    nbformat.validate(written)
    shown = markdown_of(written)
    assert "3.69726" in str(shown) and "**holds**" in str(shown)
    assert markdown_of(execute(written, {})) == shown


@pytest.mark.parametrize("total", ["N", "P", "size"])
def test_the_spelling_of_a_total_does_not_change_the_formula(total):
    values = f"b = 0.5, g = 0.1, {total} = 1000, S(0) = 990, I(0) = 10, R(0) = 0"
    model = tc.parse_model(SIR.format(N=total) + values)
    assert str(tc.reproduction_number(model).formula) == "b/g"
    assert any(f"it was taken to be {total}" in note for note in tc.interpret(model).notes)


def test_a_value_whose_source_says_stand_in_is_still_a_value():
    text = tc.export("town", to="toml").replace("assumed", "stand-in")
    assert "stand-in" in text
    assert tc.analyse(tc.parse_model(text)).R0.value == pytest.approx(2.46484)


def test_two_susceptible_classes_do_not_each_hold_the_whole_population():
    text = "S' = -b*S*I/N\nV' = -e*b*V*I/N\nI' = b*(S + e*V)*I/N - g*I\ninfected: I\n"
    model = tc.parse_model(text + "b = 0.5, g = 0.2, e = 0.1, N = 1000")
    b, g, e, N, S, V = sp.symbols("b g e N S_0 V_0")
    assert tc.same(tc.reproduction_number(model).formula, b * (S + e * V) / (g * N))


@pytest.mark.filterwarnings("ignore::typhoid_core.TyphoidWarning")
@pytest.mark.parametrize("total", ["N", "P", "1"])
def test_no_stand_in_shows_in_the_notes(total):
    found = tc.analyse(tc.parse_model(SIR.format(N=total)))
    assert not re.search(r"\d\.\d", " ".join(found.interpretation))
    assert str(found.R0.formula) == ("S_0*b/g" if total == "1" else "b/g")


def test_an_interpreted_model_can_be_exported_and_read_again():
    with pytest.warns(tc.TyphoidWarning, match="before_infection"):
        text = tc.export(tc.interpret("ogunlade:equations").model, to="toml")
    assert tc.parse_model(text).equations == tc.load("ogunlade:equations").equations


def test_a_critical_value_comes_out_of_a_square_root(build):
    flows = "S -> I : S*(a*I + b*J); T -> J : T*(b*I + c*J); I -> S : g*I; J -> T : g*J"
    model = build(flows, {"S": 1, "T": 1, "I": 0, "J": 0}, "I J", a=3, b=2, c=0.5, g=1)
    found = tc.critical_value(model, "g")
    assert model.evaluate(found.formula) == pytest.approx((3.5 + (2.5**2 + 16) ** 0.5) / 2)
