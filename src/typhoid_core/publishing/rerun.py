"""Execute a chapter with other values, and write its notebook, its page and the values."""

from dataclasses import dataclass
from pathlib import Path

import nbformat

from ..core.errors import TyphoidError, suggest
from ..formats.outputs import make_folder, require_new, write_whole
from ..formats.sources import load
from ..formats.value_files import values_toml
from ..models.catalogue import CHAPTERS
from ..notation.markdown import escape, num, table_text
from ..notation.typesetting import latex_name
from ..notation.values import write_value
from ..simulation.request import positive
from ..structure.written import WrittenModel
from .address import own_repository
from .execution import execute
from .installing import start_with_installing
from .page import notebook_html, page
from .plain import make_plain, plain_output
from .sources import read_notebook


@dataclass(frozen=True)
class Chapter:
    """A chapter to rerun, named as KEY or KEY:VARIANT."""

    name: str
    until: float | None = None

    def __post_init__(self) -> None:
        if self.key not in CHAPTERS:
            raise TyphoidError(
                f"no chapter has the key '{self.key}'. {suggest(self.key, CHAPTERS)}"
            )
        if self.until is not None:
            positive("until", self.until)

    @property
    def key(self) -> str:
        return self.name.partition(":")[0]

    def files(self, folder: Path) -> list[Path]:
        return [folder / f"{self.key}{ending}" for ending in (".ipynb", ".html", "-values.toml")]


def rerun(
    chapter: Chapter,
    model: WrittenModel,
    folder: Path,
    *,
    label: str = "",
    mathjax_at: str = "",
    force: bool = False,
) -> list[Path]:
    """Write the three files of one run, and return their paths."""
    files = chapter.files(folder)
    require_new(files, force=force)
    make_folder(folder)
    base, parameters = load(chapter.name), dict[str, object]()
    for name, given in (*model.parameters.items(), *model.initial.items()):
        if given.value != (base.parameters.get(name) or base.initial[name]).value:
            parameters[name if name in model.parameters else f"initial_{name}"] = write_value(
                given.value
            )
    settings = {"variant": chapter.name.partition(":")[2], "until": chapter.until}
    parameters |= {name: value for name, value in settings.items() if value}

    notebook = read_notebook(chapter.key)
    make_plain(notebook, chapter.key, {})
    start_with_installing(notebook, own_repository())
    notebook = execute(notebook, parameters)
    for output in (output for cell in notebook.cells for output in cell.get("outputs", ())):
        plain_output(output)
    notebook.cells.insert(0, nbformat.v4.new_markdown_cell(_banner(chapter, model, label)))
    title = f"{model.name}: {label or 'rerun'}"
    contents = (
        nbformat.writes(notebook),
        page(title, notebook_html(notebook), mathjax_at=mathjax_at),
        f"# typhoid rerun {chapter.name} --params {files[2].name} -o DIR\n\n{values_toml(model)}",
    )
    for file, content in zip(files, contents, strict=True):
        write_whole(file, content)
    return files


def differences(model: WrittenModel, base: WrittenModel) -> dict[str, tuple[float, float]]:
    """Return the old and the new number for each value that differs."""
    old, new = base.values | base.initial_state, model.values | model.initial_state
    return {name: (old[name], new[name]) for name in new if old[name] != new[name]}


def _banner(chapter: Chapter, model: WrittenModel, label: str) -> str:
    base = load(chapter.key)
    lines = [f"**A rerun{': ' + escape(label) if label else ''}.**"]
    if chapter.name != chapter.key:
        lines.append(f"It starts from the variant with {escape(model.description)}.")
    rows = []
    for name, (old, new) in differences(model, base).items():
        given = base.parameters.get(name) or base.initial[name]
        symbol = latex_name(name) + ("(0)" if name in base.initial else "")
        was = num(old, 6) + (" (assumed)" if given.assumed else "")
        rows.append([f"${symbol}$", escape(given.description), was, f"**{num(new, 6)}**"])
    if rows:
        lines.append(
            "These values differ from the paper's. Its claims are still checked at its own."
        )
        lines.append("\n" + table_text(["Symbol", "Meaning", "Paper", "This run"], rows))
    else:
        lines.append("No value differs from the paper's.")
    return "\n".join(f"> {line}" for line in "\n".join(lines).split("\n"))
