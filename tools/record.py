"""Record what each packaged model gives, for the tests to hold later versions to.

Run it only when a result is meant to change, and read the difference before you commit it.
"""

import hashlib
import json
import warnings
from collections.abc import Callable
from pathlib import Path

import typhoid_core as tc
from typhoid_core.models.catalogue import catalogue
from typhoid_core.papers import KEYS

RECORD = Path(__file__).parents[1] / "tests" / "release" / "results.json"


def analysis(key: str) -> object:
    return tc.analyse(key).to_dict()


def claims(key: str) -> object:
    return [claim.to_dict() for claim in tc.claims(key)]


def exports(key: str) -> object:
    texts = {to: tc.export(key, to=to) for to in ("toml", "sbml", "latex")}
    return {to: hashlib.sha256(text.encode()).hexdigest() for to, text in texts.items()}


def simulation(key: str, method: str) -> object:
    """Return the sum over paths of the first few compartments, halfway and at the end."""
    random = {} if method == "ode" else {"paths": 3, "seed": 1}
    run = tc.simulate(key, until=0.5, points=3, method=method, **random)
    names = tc.load(key).compartments[:8]
    return {name: run[name].values.reshape(-1, 3).sum(axis=0)[1:].tolist() for name in names}


def cases() -> dict[str, tuple]:
    """Return each function to record, with its arguments, under a label."""
    found: dict[str, tuple] = {f"claims {key}": (claims, key) for key in KEYS}
    for key in catalogue():
        if not key.startswith("conjugate"):  # its analysis is slow and very long
            found[f"analyse {key}"] = (analysis, key)
        found[f"export {key}"] = (exports, key)
        for method in ("ode", "ssa", "tau", "sde"):
            found[f"simulate {key} {method}"] = (simulation, key, method)
    return found


def outcome(function: Callable[..., object], *arguments: str) -> object:
    try:
        with warnings.catch_warnings(action="ignore"):
            return function(*arguments)
    except tc.TyphoidError as error:
        return {"refused": str(error)}


if __name__ == "__main__":
    lines = [
        f"{json.dumps(label)}: {json.dumps(outcome(*case), ensure_ascii=False)}"
        for label, case in cases().items()
    ]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
