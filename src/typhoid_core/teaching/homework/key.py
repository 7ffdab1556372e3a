"""The teacher's key: who was asked what. Marking needs nothing else."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from ...core.errors import TyphoidError
from ...formats.files import read_text
from ...formats.roster import Student
from .drawing import Task

VERSION = 1
_MAX_BYTES = 500_000_000


@dataclass(frozen=True)
class Sheet:
    """One student's homework. Its `code` stands in the notebook, and is no secret."""

    student: Student
    title: str  # the name, with an id if another student has the same
    stem: str
    code: str
    tasks: list[Task]


@dataclass(frozen=True)
class Homework:
    seed: int
    classes: list[int]
    sheets: list[Sheet]

    def text(self) -> str:
        return json.dumps({"version": VERSION} | asdict(self), ensure_ascii=False) + "\n"


def key_path(folder: Path) -> Path:
    return folder / "teacher" / "key.json"


def read_key(folder: Path) -> Homework:
    if not (path := key_path(folder)).is_file():
        raise TyphoidError(f"there is no key at {path}. Name the folder that `homework` wrote.")
    text = read_text(path, _MAX_BYTES)
    try:
        stored = json.loads(text)
        if (version := stored["version"]) == VERSION:
            sheets = [
                Sheet(
                    **one
                    | {"student": Student(**one["student"])}
                    | {"tasks": [Task(**task) for task in one["tasks"]]}
                )
                for one in stored["sheets"]
            ]
            return Homework(stored["seed"], stored["classes"], sheets)
    except (ValueError, KeyError, TypeError):
        raise TyphoidError(
            f"{path} is damaged. Set the homework again in a new folder, with the same roster, "
            "seed and classes, and mark with that."
        ) from None
    raise TyphoidError(f"{path} has version {version}, which needs a newer typhoid_core.")
