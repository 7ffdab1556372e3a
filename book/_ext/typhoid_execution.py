"""Execute the notebooks side by side. MyST-NB would take them one at a time."""

from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.font_manager  # noqa: F401  (a slow first scan would print in a notebook)
import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging

from typhoid_core.data import sindh_is_available
from typhoid_core.publishing.execution import execute, side_by_side

SINDH = "notebooks/sindh"
logger = logging.getLogger(__name__)


class Notebooks:
    def __init__(self) -> None:
        self.wanted = False
        self.executed: dict[str, nbformat.NotebookNode] = {}

    def take_over(self, _: Sphinx, config: Config) -> None:
        self.wanted = config.nb_execution_mode == "force"
        if self.wanted:
            config.nb_execution_mode = "off"

    def execute_all(self, app: Sphinx, env: BuildEnvironment, names: list[str]) -> None:
        paths = {name: Path(env.doc2path(name)) for name in names if self.wanted}
        paths = {name: path for name, path in paths.items() if path.suffix == ".ipynb"}
        if SINDH in paths and not sindh_is_available():
            del paths[SINDH]
        # The large ones first, so that no core is left alone with one at the end.
        order = sorted(paths, key=lambda name: -paths[name].stat().st_size)
        tasks = [partial(execute, nbformat.read(paths[name], 4), {}) for name in order]
        with side_by_side(tasks) as outcomes:
            for i, outcome in outcomes:
                if error := outcome.exception():
                    raise SphinxError(f"{order[i]}.ipynb could not be executed: {error}")
                logger.info(f"executed {order[i]}")
                self.executed[order[i]] = outcome.result()
                # Kept where `make papermill` looks, so that it need not execute them again.
                kept = Path(app.outdir).parent / "papermill" / f"{order[i]}.ipynb"
                kept.parent.mkdir(parents=True, exist_ok=True)
                nbformat.write(outcome.result(), kept)

    def substitute(self, _: Sphinx, name: str, source: list[str]) -> None:
        if name in self.executed:
            source[0] = nbformat.writes(self.executed[name])

    def say_when_outputs_are_stored(self, app: Sphinx, document: nodes.document) -> None:
        if self.wanted and app.env.docname == SINDH and SINDH not in self.executed:
            words = (
                "The counts could not be fetched when this copy of the book was built, so this "
                "page was not executed. It shows its stored outputs."
            )
            note = nodes.note("", nodes.paragraph("", words))
            next(document.findall(nodes.section)).insert(1, note)


def setup(app: Sphinx) -> dict[str, Any]:
    notebooks = Notebooks()
    app.connect("config-inited", notebooks.take_over)
    app.connect("env-before-read-docs", notebooks.execute_all)
    app.connect("source-read", notebooks.substitute)
    app.connect("doctree-read", notebooks.say_when_outputs_are_stored)
    return {}
