"""Write a report on any model, as a notebook and an offline page. No kernel is started.

Each cell of the notebook calls one method of `Report`. We call the same method here, and store what
it shows as that cell's output.
"""

import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import tomli_w
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from ..core.errors import TyphoidError, suggest
from ..display.figures import STYLE
from ..display.output import collecting
from ..formats.model_file import parse_model
from ..formats.outputs import make_folder, require_new, write_whole
from ..formats.toml_writer import toml_text
from ..notation.markdown import escape
from ..notation.names import canonical
from ..notation.values import write_value
from ..simulation.horizon import horizon
from ..simulation.request import positive
from ..structure.written import WrittenModel, with_file_values
from .address import own_repository
from .installing import start_with_installing
from .page import notebook_html, page
from .report_parts import PARTS, Report
from .sources import NOTEBOOK_METADATA

_IMPORTS = """\
import typhoid_core as tc
from typhoid_core import display as book
from typhoid_core.publishing.report_parts import Report

book.prepare()"""
_START = """\
model = tc.parse_model(model_file).changed(parameters, initial)
report = Report(model, until, command, vary, notes)"""


def save_report(
    model: WrittenModel,
    folder: Path,
    *,
    source: str,
    until: float | None = None,
    force: bool = False,
    vary: str | None = None,
) -> list[Path]:
    """Write `report.ipynb` and `report.html`. `source` is the key or the file of the model."""
    files = [folder / "report.ipynb", folder / "report.html"]
    require_new(files, force=force)
    if vary is not None and canonical(vary) not in model.parameters:
        raise TyphoidError(f"no parameter is named '{vary}'. {suggest(vary, model.parameters)}")
    if until is None:
        until = 1 if model.missing else horizon(model)
    until = positive("until", until)
    make_folder(folder)
    command = f"typhoid report {shlex.quote(Path(source).name)}"
    if model.infected:
        command += f" --infected {','.join(model.families(model.infected))}"
    with plt.rc_context(STYLE):
        notebook = _notebook(Report(model, until, command, vary))
    write_whole(files[0], nbformat.writes(notebook))
    write_whole(files[1], page(model.name, notebook_html(notebook)))
    return files


def _notebook(report: Report) -> NotebookNode:
    model = report.model
    cells = [
        new_markdown_cell(f"# {escape(model.name)}\n\n{escape(model.description)}"),
        _code(_IMPORTS, "remove-input"),
        _code(_given(report), "hide-input", "given"),
        _code(_START, "remove-input"),
    ]
    for name, (heading, introduction) in PARTS.items():
        if name == "control" and not model.control:
            continue
        with collecting() as outputs:
            getattr(report, name)()
        cell = _code(f"report.{name}()", "remove-input")
        cell.outputs = [new_output("display_data", data, metadata=about) for data, about in outputs]
        cells += [new_markdown_cell(f"## {heading}\n\n{introduction}".strip()), cell]
    notebook = new_notebook(cells=cells, metadata=NOTEBOOK_METADATA)
    start_with_installing(notebook, own_repository())
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
    for count, cell in enumerate((x for x in notebook.cells if x.cell_type == "code"), 1):
        cell.execution_count = count
    return notebook


def _code(source: str, *tags: str) -> NotebookNode:
    return new_code_cell(source, metadata={"jupyter": {"source_hidden": True}, "tags": list(tags)})


def _given(report: Report) -> str:
    """Return a cell that holds the model as quoted text, so that the notebook runs anywhere."""
    model, own = report.model, with_file_values(report.model)
    text = _text_of(own)
    # Values that were given for the gaps of a compact file are not in its text.
    written = parse_model(text) if own.strata else own
    parameters, initial = (
        {name: write_value(new[name].value) for name in new if new[name] != old[name]}
        for old, new in ((written.parameters, model.parameters), (written.initial, model.initial))
    )
    quoted = "".join(f"    {line + chr(10)!r}\n" for line in text.split("\n")[:-1])
    return (
        f"model_file = (\n{quoted})\nparameters = {parameters!r}\ninitial = {initial!r}\n"
        f"until = {report.until!r}\ncommand = {report.command!r}\nvary = {report.vary!r}\n"
        f"notes = {model.notes!r}"
    )


def _text_of(model: WrittenModel) -> str:
    if not model.strata:
        return toml_text(model)
    kept = {key: part for key, part in model.strata.document.items() if key != "variants"}
    return tomli_w.dumps(kept | {"name": model.name, "infected": list(model.infected)})
