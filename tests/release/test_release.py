"""What was written against the last release still works."""

import ast
import inspect
import io
import subprocess
import tarfile
from importlib import import_module

import nbformat
import pytest

from typhoid_core.data import sindh_is_available
from typhoid_core.publishing.execution import execute

RELEASE = "697474d"
NOTEBOOKS = (
    "chance checklist comparison esperance fitting flows methods ogunlade omame realistic "
    "reproduction scorecard stability tutorial uncertainty victor wameko welcome"
)


@pytest.fixture(scope="module")
def released(root, require):
    done = subprocess.run([require("git"), "archive", RELEASE], cwd=root, capture_output=True)
    if done.returncode:
        pytest.skip(f"this copy lacks the history back to {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        return {one.name: archive.extractfile(one).read() for one in archive if one.isfile()}


@pytest.mark.slow
@pytest.mark.parametrize("name", NOTEBOOKS.split())
def test_a_released_notebook_runs(released, name):
    if name == "fitting" and not sindh_is_available():
        pytest.skip("the Sindh counts could not be fetched")
    notebook = nbformat.reads(released[f"notebooks/{name}.ipynb"].decode(), 4)
    before = nbformat.writes(notebook).count("Correct.")
    assert nbformat.writes(execute(notebook, {})).count("Correct.") == before


def test_each_released_function_and_class_is_where_it_was_and_takes_its_arguments(released):
    for path, text in released.items():
        if path.startswith("src/") and path.endswith(".py"):
            module = import_module(path[4:-3].replace("/", ".").removesuffix(".__init__"))
            for node in ast.parse(text).body:
                if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name[0] != "_":
                    today = getattr(module, node.name)
                    if isinstance(node, ast.FunctionDef) and not node.decorator_list:
                        names = [one.arg for one in (*node.args.args, *node.args.kwonlyargs)]
                        kept = [x for x in inspect.signature(today).parameters if x in names]
                        assert kept == names, (path, node.name)
