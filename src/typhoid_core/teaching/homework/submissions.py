"""Open what students handed in, as data."""

import json
import math
import re
import time
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePath
from typing import Any

from ...core.errors import TyphoidError
from ...formats.outputs import note_input

_MAX_BYTES = 50_000_000
_CODE = re.compile(r'(?:Sheet |"sheet": ?")([0-9a-f]{12})\b')


@dataclass(frozen=True)
class Submission:
    name: str
    saved: float
    codes: tuple[str, ...] = ()  # of the sheets that it says that it is
    cells: tuple[tuple[str, str], ...] = ()  # what each holds and said, in the order of running
    fault: str = ""


def submissions_in(place: Path, passed_over: Collection[Path]) -> Iterator[Submission]:
    """Give each file of a folder or a zip, and of the folders and zips in a folder."""
    if not place.exists():
        raise TyphoidError(f"there is no folder or file {place}.")
    others = [path.resolve() for path in passed_over]
    for path in sorted(place.rglob("*")) if place.is_dir() else [place]:
        name = path.relative_to(place) if place.is_dir() else PurePath(path.name)
        if (
            not path.is_file()
            or _is_hidden(name)
            or any(map(path.resolve().is_relative_to, others))
        ):
            continue
        note_input(path)
        if path.suffix.lower() == ".zip":
            yield from _unzipped(path, name)
        else:
            yield _opened(name.as_posix(), path.stat().st_mtime, partial(path.open, "rb"))


def _is_hidden(name: PurePath) -> bool:
    litter = ("__MACOSX", "Thumbs.db", "desktop.ini")
    return any(part.startswith(".") or part in litter for part in name.parts)


def _unzipped(path: Path, name: PurePath) -> Iterator[Submission]:
    try:
        with zipfile.ZipFile(path) as archive:
            for item in archive.infolist():
                if not item.is_dir() and not _is_hidden(PurePath(item.filename)):
                    saved = time.mktime((*item.date_time, 0, 0, -1))
                    inside = f"{name.as_posix()}/{item.filename}"
                    yield _opened(inside, saved, partial(archive.open, item))
    except (OSError, zipfile.BadZipFile):
        yield Submission(name.as_posix(), 0, fault="is a damaged zip")


def _opened(name: str, saved: float, open_: Callable[[], Any]) -> Submission:
    name = "".join(sign if sign.isprintable() else "?" for sign in name)
    try:
        with open_() as file:
            data = file.read(_MAX_BYTES + 1)
    except (OSError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error):
        return Submission(name, saved, fault="could not be opened")
    codes = tuple(dict.fromkeys(_CODE.findall(data.replace(b"\0", b"").decode("latin-1"))))
    if len(data) > _MAX_BYTES:
        return Submission(name, saved, codes, fault=f"is larger than {_MAX_BYTES // 10**6} MB")
    try:
        cells = tuple(map(_cell, sorted(json.loads(data)["cells"], key=_when_run)))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        fault = "is damaged" if name.lower().endswith(".ipynb") else "is not a notebook"
        return Submission(name, saved, codes, fault=fault)
    return Submission(name, saved, codes, cells)


def _when_run(cell: dict[str, Any]) -> float:
    """A cell that was typed and never run is taken to be the latest."""
    return cell.get("execution_count") or math.inf


def _cell(cell: dict[str, Any]) -> tuple[str, str]:
    """Keep only its text, so that a class's pictures are not held in memory."""
    said = (
        output.get("text") or output.get("data", {}).get("text/plain")
        for output in cell.get("outputs") or ()
    )
    return _joined(cell.get("source")), "\n".join(map(_joined, said))


def _joined(text: object) -> str:
    joined = "".join(map(str, text)) if isinstance(text, list) else str(text or "")
    return joined.encode(errors="replace").decode()
