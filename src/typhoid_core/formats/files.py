"""The one place where users' files are opened and decoded."""

import codecs
import contextlib
import os
import re
import warnings
from pathlib import Path

from ..core.errors import TyphoidError, TyphoidWarning, require_type
from .code_pages import is_greek
from .outputs import note_input

MAX_BYTES = 10_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def as_path(path: str | os.PathLike[str]) -> Path:
    require_type("path", path, str | os.PathLike, "the path of a file")
    return Path(path)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    note_input(path)
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise TyphoidError(f"{path} cannot be read: {error.strerror}.") from None
    if len(data) > limit:
        raise TyphoidError(f"{path} is larger than the limit of {limit / 10**6:g} MB.")
    return data


def read_text(path: Path, limit: int = MAX_BYTES, *, has_symbols: bool = True) -> str:
    """Decode UTF-8, UTF-16 or a Windows code page, and give every line the same ending.

    `has_symbols` says that Greek letters such as β may stand alone in it, as names of parameters.
    """
    data = read_bytes(path, limit)
    for encoding in _encodings(data, has_symbols):
        with contextlib.suppress(UnicodeDecodeError):
            text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
            if "\0" not in text:
                if not encoding.startswith("utf"):
                    note = (
                        f"{path} is not UTF-8, and was read as {encoding}. If letters look wrong, "
                        "save it as UTF-8."
                    )
                    warnings.warn(note, TyphoidWarning, stacklevel=2)
                return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    raise TyphoidError(f"{path} is not a text file. Save it as UTF-8 text, or as .xlsx.")


def _encodings(data: bytes, has_symbols: bool) -> list[str]:
    if marked := [name for mark, name in _MARKS.items() if data.startswith(mark)]:
        return marked[:1]
    if data.count(0) > len(data) / 4:
        return ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    if is_greek(data, has_symbols=has_symbols):
        return ["utf-8", "cp1253", "cp1252", "latin-1"]
    return ["utf-8", "cp1252", "latin-1"]


def quote_greek_keys(text: str) -> str:
    """Let `β = 0.5` through in TOML, which asks for quotes around any key that is not ASCII."""
    return re.sub(r"(?m)^([ \t]*)(\w*[^\x00-\x7f\s]\w*)(?=[ \t]*=)", r'\1"\2"', text)
