import re
import subprocess
import sys
import tomllib
from importlib import metadata

import nbformat
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from typhoid_core.papers import KEYS

MATHEMATICS = "core notation structure formats analysis simulation inference control"


def test_the_mathematics_knows_no_paper(root):
    for folder in MATHEMATICS.split():
        for path in (root / "src" / "typhoid_core" / folder).rglob("*.py"):
            assert not any(key in path.read_text("utf-8").lower() for key in KEYS), path


def test_the_package_and_its_help_load_no_heavy_library():
    code = "import sys, typhoid_core.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"sympy", "numpy", "scipy", "xarray", "pandas", "matplotlib", "numba"} & set(loaded)


def test_every_package_that_we_import_is_declared(root):
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    owners = metadata.packages_distributions() | {"roadrunner": ["libroadrunner"]}
    allowed = {
        "src": project["dependencies"],
        "notebooks": project["dependencies"],
        "book": project["dependencies"] + extras["book"],
        "tools": project["dependencies"] + extras["book"] + extras["test"],
        "tests": project["dependencies"] + extras["book"] + extras["test"],
    }
    for folder, requirements in allowed.items():
        declared = {canonicalize_name(Requirement(line).name) for line in requirements}
        for path in (root / folder).rglob("*.*"):
            for name in imported_by(path) - sys.stdlib_module_names - {"typhoid_core"}:
                assert declared & set(map(canonicalize_name, owners[name])), (path.name, name)


def imported_by(path):
    texts = [path.read_text("utf-8")] if path.suffix == ".py" else []
    if path.suffix == ".ipynb":
        texts = [c.source for c in nbformat.read(path, 4).cells if c.cell_type == "code"]
    return set(re.findall(r"(?m)^ *(?:import|from(?= \S+ import)) (\w+)", "\n".join(texts)))
