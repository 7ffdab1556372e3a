"""Rerun a chapter for many scenarios at once, and compare them."""

import contextlib
import csv
import hashlib
import io
import re
import threading
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import xarray as xr
from tqdm import tqdm

from ..analysis.equilibria import disease_free_numbers
from ..api.analysis import endemic_states, reproduction_number
from ..api.simulation import simulate
from ..core.errors import AnalysisError
from ..display.figures import curves_picture
from ..formats.outputs import make_folder, require_new, write_whole
from ..formats.sources import load
from ..formats.tables import as_text_cell
from ..formats.value_files import Scenario, values_toml
from ..notation.markdown import escape, table_text
from ..structure.pathogens import infected_people
from ..structure.written import WrittenModel
from .execution import side_by_side
from .page import markdown, mathjax, page
from .rerun import Chapter, differences, rerun
from .sources import has_tag, read_notebook

_MOST_CURVES = 28
_SHARED = ("comparison.csv", "comparison.html", "mathjax.js", ".unfinished")
_RECORDING = threading.Lock()


def rerun_scenarios(
    chapter: Chapter,
    scenarios: Sequence[Scenario],
    folder: Path,
    *,
    jobs: int | None = None,
    force: bool = False,
) -> dict[int, str]:
    """Write a folder for each scenario, and the comparison. Return why any failed, by position.

    Until it ends, a hidden file lists the scenarios that are finished. A later call skips those.
    """
    folders = [
        folder / _folder_name(i, len(scenarios), one.label) for i, one in enumerate(scenarios, 1)
    ]
    table, overview, library, record = (folder / name for name in _SHARED)
    marks = [_mark(chapter, one, each) for one, each in zip(scenarios, folders, strict=True)]
    finished = record.read_text("utf-8", "replace").split() if record.is_file() else None
    left = [
        i
        for i, each in enumerate(folders)
        if marks[i] not in (finished or ()) or not all(map(Path.is_file, chapter.files(each)))
    ]
    require_new([table, overview, library, record], force=force or finished is not None)
    require_new([file for i in left for file in chapter.files(folders[i])], force=force)
    make_folder(folder)
    record.touch()
    write_whole(library, mathjax())

    def run(i: int) -> None:
        one = scenarios[i]
        rerun(
            chapter, one.model, folders[i], label=one.label, mathjax_at="../mathjax.js", force=force
        )
        with _RECORDING, record.open("a") as file:
            print(marks[i], file=file)

    failures, done = {}, len(scenarios) - len(left)
    with side_by_side([partial(run, i) for i in left], jobs) as outcomes:
        for k, outcome in tqdm(outcomes, initial=done, total=len(scenarios), unit="scenario"):
            if error := outcome.exception():
                failures[left[k]] = str(error) or type(error).__name__
                with contextlib.suppress(OSError):
                    folders[left[k]].rmdir()

    varied = [name for one in scenarios for name in differences(one.model, load(chapter.key))]
    rows = [_row(one.model, varied, failures.get(i, "")) for i, one in enumerate(scenarios)]
    write_whole(table, _csv(scenarios, folders, rows))
    write_whole(overview, _overview(chapter, scenarios, folders, rows))
    record.unlink()
    return failures


def _mark(chapter: Chapter, scenario: Scenario, folder: Path) -> str:
    """Stand for all that decides a scenario's files, so that no other run passes for it."""
    whole = (chapter, scenario.label, values_toml(scenario.model), folder.name)
    return hashlib.sha256(repr(whole).encode()).hexdigest()


def _folder_name(number: int, count: int, label: str) -> str:
    words = re.sub(r"[^a-z0-9]+", "-", label.lower())[:40].strip("-")
    return f"{number:0{len(str(count))}}-{words}".rstrip("-")


def _row(model: WrittenModel, varied: Sequence[str], failure: str) -> dict[str, float | str]:
    numbers = model.values | model.initial_state
    row: dict[str, float | str] = {
        name if name in model.parameters else f"initial_{name}": numbers[name]
        for name in numbers
        if name in varied
    }
    row |= {"R0": "", "disease_free": "", "endemic_infected": ""}
    with contextlib.suppress(AnalysisError):
        row["R0"] = reproduction_number(model).value
        row["disease_free"] = disease_free_numbers(model).stability
        for found in endemic_states(model):
            row["endemic_infected"] = sum(found.state[name] for name in infected_people(model))
    return row | {"status": f"failed: {failure}" if failure else "done"}


def _csv(
    scenarios: Sequence[Scenario], folders: Sequence[Path], rows: Sequence[dict[str, float | str]]
) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["scenario", *rows[0], "folder"])
    for one, each, row in zip(scenarios, folders, rows, strict=True):
        writer.writerow([as_text_cell(one.label), *row.values(), each.name])
    return text.getvalue().encode()


def _overview(
    chapter: Chapter,
    scenarios: Sequence[Scenario],
    folders: Sequence[Path],
    rows: Sequence[dict[str, float | str]],
) -> str:
    model, lines = scenarios[0].model, []
    curves: dict[str, xr.DataArray] = {}
    cell = next(cell for cell in read_notebook(chapter.key).cells if has_tag(cell, "parameters"))
    until = chapter.until or float(re.findall(r"^until = (\S+)", cell.source, re.M)[0])
    for number, (one, each, row) in enumerate(zip(scenarios, folders, rows, strict=True), 1):
        name = f"{number}\\. {escape(one.label)}"
        if row["status"] == "done":
            name = f"[{name}]({each.name}/{chapter.key}.html)"
            if len(curves) < _MOST_CURVES:
                run = simulate(one.model, until=until, points=401)
                curves[f"{number}. {one.label[:24]}"] = (
                    run[list(infected_people(model))].to_dataarray().sum("variable")
                )
        lines.append([name, *(v if isinstance(v, float) else escape(v) for v in row.values())])
    header = ["Scenario", *(escape(name.replace("_", " ")) for name in rows[0])]
    title = f"{model.name}: {len(scenarios)} scenarios"
    body = markdown(
        f"# {escape(title)}\n\nEach name leads to its chapter.\n\n{table_text(header, lines)}"
    )
    if curves:
        body += curves_picture(curves, f"infected ({' + '.join(infected_people(model))})")
        body += markdown(
            f"**Figure.** The deterministic number infected, in {len(curves)} of the scenarios."
        )
    return page(title, body)
