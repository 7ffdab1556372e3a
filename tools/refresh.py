"""Execute notebooks and store their outputs, so that a run without changes leaves no diff."""

import sys
import time
from functools import partial
from pathlib import Path

import matplotlib.font_manager  # noqa: F401  (a slow first scan would print in a notebook)
import nbformat

from typhoid_core.publishing.address import repository
from typhoid_core.publishing.execution import execute, side_by_side
from typhoid_core.publishing.installing import start_with_installing
from typhoid_core.publishing.sources import NOTEBOOK_METADATA, ROOT


def refresh(path: Path) -> float:
    started = time.perf_counter()
    notebook = nbformat.read(path, as_version=4)
    # Only an address in _config.yml is committed: anyone's clone has a remote of its own.
    start_with_installing(notebook, repository(ROOT, configured_only=True))
    notebook = execute(notebook, {})
    notebook.metadata = nbformat.from_dict(NOTEBOOK_METADATA)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        if cell.cell_type == "code":
            cell.outputs = joined(cell.outputs)
    nbformat.write(notebook, path)
    return time.perf_counter() - started


def joined(outputs: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """Printed text comes in pieces that depend on timing."""
    kept = outputs[:1]
    for output in outputs[1:]:
        if "name" in output and output.name == kept[-1].get("name"):
            kept[-1].text += output.text
        else:
            kept.append(output)
    return kept


paths, failed = [Path(name) for name in sys.argv[1:]], False
with side_by_side([partial(refresh, path) for path in paths]) as outcomes:
    for i, outcome in outcomes:
        if error := outcome.exception():
            print(f"{paths[i]} failed, and was left as it was: {error}", file=sys.stderr)
            failed = True
        else:
            print(f"{paths[i]}: {outcome.result():.0f} s")
sys.exit(failed)
