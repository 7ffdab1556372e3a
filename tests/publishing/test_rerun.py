import csv
import os
import re
import signal
import subprocess
import sys
import time

import nbformat
import psutil
import pytest

import typhoid_core as tc
from typhoid_core import display as book
from typhoid_core.models.catalogue import CHAPTERS

slow = pytest.mark.slow


def text_of(path):
    cells = nbformat.read(path, 4).cells
    shown = [
        out.get("data", {}).get("text/markdown", "") for c in cells for out in c.get("outputs", [])
    ]
    assert not [out for c in cells for out in c.get("outputs", []) if out.get("name") == "stderr"]
    return cells[0].source, "\n".join(shown)


@pytest.mark.parametrize("key", CHAPTERS)
def test_the_parameters_cell_shows_every_value_and_changes_none(root, key):
    cells = nbformat.read(root / "notebooks" / f"{key}.ipynb", 4).cells
    [source] = [cell.source for cell in cells if "parameters" in cell.metadata.get("tags", [])]
    model, cell = tc.load(key), {}
    exec(source, {}, cell)
    own = {**model.parameters, **{f"initial_{x}": one for x, one in model.initial.items()}}
    if key in ("control", "ages", "conjugate"):  # these offer only what is worth changing
        own = {name: given for name, given in own.items() if name in cell}
    assert cell.keys() - {"variant", "until", "seed"} == own.keys()
    assert book.chapter_model(key, cell) == model
    for name, given in own.items():
        assert cell[name] is not None or not given.value.is_number
        assert re.search(rf"(?m)^{name} = .*# {given.unit}", source)


def test_a_value_left_as_it_stands_gives_way_to_a_variant_or_follows_another():
    def values(key, **cell):
        return book.chapter_model(key, cell, filled_in=True).values

    assert values("victor", variant="table", beta=0.01)["beta"] == 0.1
    assert values("victor", variant="table", beta=0.02)["beta"] == 0.02
    injected = ["# Parameters: edit them\nbeta = 0.01", "# Parameters\nbeta = 0.01\n"]
    assert values("victor", variant="table", beta=0.01, In=injected)["beta"] == 0.01
    assert values("omame", Lambda="41*mu", mu=0.1)["Lambda"] == pytest.approx(4.1)


# R0 is proportional to each of these, so the expected value scales from the audited one.
@slow
@pytest.mark.parametrize(
    ("key", "change", "r0"),
    [
        ("victor", "beta=0.1", "7.80738"),
        ("wameko", "theta=960", "2"),
        ("esperance", "beta=0.01", "8.03858"),
        ("omame", "alpha=0.72", "5.45536"),
        ("ogunlade", "alpha1=0.2", "5.2976"),
        ("realistic", "baseline=1.5", "1.5"),
    ],
)
@pytest.mark.parametrize("side", ["above", "zero"])
@pytest.mark.reruns
def test_a_chapter_is_true_on_both_sides_of_the_threshold(
    typhoid, root, tmp_path, key, change, r0, side
):
    if side == "zero":
        change, r0 = change.partition("=")[0] + "=0", "0"
    assert typhoid("rerun", key, "-p", change, "-o", tmp_path).returncode == 0
    banner, shown = text_of(tmp_path / f"{key}.ipynb")
    assert f"**{change.partition('=')[2]}**" in banner
    assert f"$R_0$ = **{r0}**, {'above' if side == 'above' else 'below'} 1" in shown
    assert ("| Endemic |" in shown) == (side == "above")
    if key != "realistic":  # it has no paper, and so no claims
        stored = text_of(root / "notebooks" / f"{key}.ipynb")[1]
        assert shown[shown.index("The ledger checks") :].split("</details>")[0] in stored
    assert str(tmp_path) not in (tmp_path / f"{key}.ipynb").read_text("utf-8")


@slow
def test_a_chapter_says_so_when_r0_does_not_exist(typhoid, tmp_path):
    assert typhoid("rerun", "victor", "-p", "mu=0", "-o", tmp_path).returncode == 0
    assert "is not defined" in text_of(tmp_path / "victor.ipynb")[1]


@slow
@pytest.mark.parametrize(("name", "code"), [("beta", 0), ("betta", 1)])
def test_plain_papermill_works_and_a_misspelt_name_stops_it(root, tmp_path, name, code):
    command = [
        sys.executable,
        "-m",
        "papermill",
        root / "notebooks" / "victor.ipynb",
        tmp_path / "out.ipynb",
    ]
    result = subprocess.run([*command, "-p", name, "0,1"], capture_output=True, text=True)
    assert result.returncode == code
    if code:
        assert "Did you mean 'beta'?" in result.stderr
    else:
        assert "**7.80738**, above 1" in text_of(tmp_path / "out.ipynb")[1]


def test_nothing_is_overwritten_and_nothing_starts_before_all_rows_pass(typhoid, tmp_path):
    (tmp_path / "victor.html").write_text("mine")
    result = typhoid("rerun", "victor", "-o", tmp_path)
    assert (result.returncode, (tmp_path / "victor.html").read_text()) == (2, "mine")
    (tmp_path / "s.csv").write_text("beta\n0.1\n-1\n")
    assert (
        typhoid(
            "rerun", "victor", "--scenarios", tmp_path / "s.csv", "-o", tmp_path / "out"
        ).returncode
        == 2
    )
    assert not (tmp_path / "out").exists()


@slow
@pytest.mark.xdist_group("browser")
def test_scenario_names_stay_text_and_one_failure_loses_nothing_else(
    root, tmp_path, faults_of, browser
):
    names = ["<b>x</b> $y$", "=1+1", "../x"]
    (tmp_path / "s.csv").write_text(
        f"name,beta\n{names[0]},0.1\n{names[1]},0.01\n{names[2]},1e300\n"
    )
    out = tmp_path / "out"
    command = [
        sys.executable,
        "-m",
        "typhoid_core",
        "rerun",
        "victor",
        "--scenarios",
        "s.csv",
        "-o",
        out,
    ]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 1
    assert "scenario 3 (../x) failed" in result.stderr
    assert {path.name for path in tmp_path.iterdir()} == {"s.csv", "out"}
    rows = list(csv.DictReader((out / "comparison.csv").read_text().splitlines()))
    assert [row["scenario"] for row in rows] == [names[0], "'=1+1", names[2]]
    assert [float(row["R0"]) for row in rows[:2]] == pytest.approx([7.80738, 0.780738], rel=1e-5)
    first = out / rows[0]["folder"]
    assert tc.read_values(tc.load("victor"), first / "victor-values.toml").values["beta"] == 0.1
    page = browser.new_page()
    for file in (out / "comparison.html", first / "victor.html"):
        assert faults_of(file) == []
        page.goto(file.as_uri())
        assert names[0] in page.inner_text("main")
        assert not re.search(r":::|\{cite|\)=\n", page.inner_text("main"))


@slow
@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGINT to send")
def test_ctrl_c_stops_a_batch_and_the_same_command_finishes_it(tmp_path):
    (tmp_path / "s.csv").write_text("name,beta\na,0.1\nb,0.2\n")
    command = [sys.executable, "-m", "typhoid_core", "rerun", "victor", "--scenarios", "s.csv"]
    command += ["--jobs", "1", "-o", "out"]
    first, second = (tmp_path / "out" / name / "victor-values.toml" for name in ("1-a", "2-b"))
    batch = psutil.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background job would otherwise inherit a deaf ear for the signal.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not (first.exists() and (kernels := batch.children())):
        assert batch.poll() is None
        time.sleep(0.1)
    batch.send_signal(signal.SIGINT)
    assert "The same command will finish" in batch.communicate()[1]
    assert (batch.returncode, second.exists()) == (130, False)
    assert not any(kernel.is_running() for kernel in kernels)
    written = first.stat().st_mtime_ns
    subprocess.run(command, cwd=tmp_path, check=True)
    assert (first.stat().st_mtime_ns, second.exists()) == (written, True)
    assert (tmp_path / "out" / "comparison.csv").read_text().count("done") == 2
    assert subprocess.run(command, cwd=tmp_path).returncode == 2
