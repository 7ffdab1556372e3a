"""Monthly typhoid tests in Pakistan, from the repository starsimhub/typhoidsim on GitHub.

That repository is © Gates Foundation, under the MIT licence. It does not state the data's origin.
"""

import csv
import hashlib
import os
import tempfile
import warnings
from functools import cache
from pathlib import Path

import platformdirs

from ..core.errors import TyphoidError
from ..formats.outputs import write_whole

URL = (
    "https://raw.githubusercontent.com/starsimhub/typhoidsim/"
    "ca4c16c91a99254f63bd0225500b5776b4a2d6b4/typhoidsim/data/TahirData_0928.csv"
)
SHA256 = "6c04067689659dd3c88e350662c3f19ba2ed7a4a2265f364e6c1eead07bd23a8"
_NAME = "pakistan_monthly.csv"
_SECONDS = 15


def sindh_source() -> Path:
    """Get the whole source file: from TYPHOID_OUTSIDE_CASES, from the cache, or by downloading it.

    Returns:
        Its path. If it cannot be had, `TyphoidError` says what to do.

    >>> sindh_source().name
    'pakistan_monthly.csv'
    """
    outside = os.environ.get("TYPHOID_OUTSIDE_CASES")
    if outside and (copy := Path(outside) / "cases" / _NAME).is_file():
        # A checkout on Windows may have changed the ends of the lines.
        if hashlib.sha256(copy.read_bytes().replace(b"\r\n", b"\n")).hexdigest() != SHA256:
            raise TyphoidError(f"{copy} is not the file that the book uses. Get it from {URL}")
        return copy
    return _downloaded()


def _downloaded() -> Path:
    with warnings.catch_warnings(action="ignore"):  # in a notebook it asks for widgets
        import pooch
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("ERROR")  # its announcement would land in a notebook's output
    try:
        download = pooch.HTTPDownloader(timeout=_SECONDS)
        return Path(pooch.retrieve(URL, SHA256, _NAME, _folder(), downloader=download))
    except (OSError, ValueError) as error:
        cause = "it could not be downloaded" if isinstance(error, OSError) else "its hash is wrong"
        raise TyphoidError(
            f"the file of the Sindh counts is not part of this package, and {cause}. Try again "
            f"with a network, or save {URL} as cases/{_NAME} in a folder, and name that folder in "
            "TYPHOID_OUTSIDE_CASES."
        ) from None
    finally:
        logger.setLevel(level)


def sindh_is_available() -> bool:
    """Find out whether the source file can be had. It is fetched if need be.

    Returns:
        True if so.

    >>> sindh_is_available()
    True
    """
    try:
        sindh_source()
    except TyphoidError:
        return False
    return True


def sindh_totals() -> Path:
    """Write Sindh's counts for all ages into the cache, and return that file."""
    rows = csv.DictReader(sindh_source().read_text("utf-8").splitlines())
    lines = ["date,positive,tested"] + [
        f"{row['Date']},{row['Sindh_positive']},{row['Sindh_tested']}"
        for row in rows
        if row["Ages"] == "All"
    ]
    path, text = _folder() / "sindh.csv", "\n".join(lines) + "\n"
    if not path.is_file() or path.read_bytes() != text.encode():
        write_whole(path, text.encode())
    return path


def _folder() -> Path:
    root = os.environ.get("TYPHOID_CACHE") or platformdirs.user_cache_dir("typhoid_core")
    folder = Path(root) / "data"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(_scratch().name)
    return folder if os.access(folder, os.W_OK) else Path(_scratch().name)


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    """Stand in for a cache that cannot be written, until Python exits."""
    return tempfile.TemporaryDirectory(prefix="typhoid_core-")
