"""Write users' files so that nothing is lost.

An output never replaces an input or a read-only file. It is written whole or not at all, and keeps
the permissions of the file that it replaces.
"""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path

from ..core.errors import TyphoidError

_INPUTS: ContextVar[list[Path] | None] = ContextVar("inputs", default=None)


@contextlib.contextmanager
def guarding_inputs() -> Iterator[None]:
    """Inside this block, no file that has been read may be written."""
    token = _INPUTS.set([])
    try:
        yield
    finally:
        _INPUTS.reset(token)


def note_input(path: Path) -> None:
    if (inputs := _INPUTS.get()) is not None:
        inputs.append(path)


def require_writable(paths: Iterable[Path], *, new_folders: bool = False) -> None:
    """Find out before the work, and not after it, that a result has nowhere to go."""
    targets, tried = set(), set()
    for path in paths:
        with _writing(path):
            if _is_stream(path):
                continue
            if (target := Path(os.path.realpath(path))) in targets:
                raise TyphoidError(f"two results would be written to {path}. Give each a name.")
            targets.add(target)
            _require_replaceable(path)
            folder = next(above for above in target.parents if above.exists())
            if folder != target.parent and not new_folders:
                raise TyphoidError(f"{path} cannot be written: there is no folder {path.parent}.")
            if folder not in tried:
                if folder.is_dir() and _is_read_only(folder):
                    raise TyphoidError(f"{path} cannot be written: its folder is read-only.")
                (trial := _partial(folder)).touch()
                trial.unlink()
                tried.add(folder)


def require_new(paths: Iterable[Path], *, force: bool = False) -> None:
    """As `require_writable`, for files in a folder of results, which only `force` replaces."""
    require_writable(paths := list(paths), new_folders=True)
    for path in paths:
        if not force and os.path.lexists(path):
            raise TyphoidError(f"{path} already exists. Choose another folder, or give --force.")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TyphoidError(f"the folder {path} cannot be made: {error.strerror}.") from None


def write_whole(path: Path, content: str | bytes | Iterable[str]) -> None:
    """Write a file whole or not at all."""
    pieces = [content] if isinstance(content, str | bytes) else content
    data = (piece.encode() if isinstance(piece, str) else piece for piece in pieces)
    with _writing(path):
        if _is_stream(path):
            with path.open("ab") as file:
                file.writelines(data)
            return
        _require_replaceable(path)
        target = Path(os.path.realpath(path))
        partial = _partial(target.parent)
        try:
            with partial.open("xb") as file:
                if target.exists():
                    _copy_permissions(target, partial)
                file.writelines(data)
            os.replace(partial, target)
        finally:
            partial.unlink(missing_ok=True)


def _require_replaceable(path: Path) -> None:
    try:
        path.stat()
    except FileNotFoundError:
        return
    if path.is_dir():
        raise TyphoidError(f"{path} is a folder. Give the name of a file.")
    if any(read.exists() and path.samefile(read) for read in _INPUTS.get() or ()):
        raise TyphoidError(f"{path} is an input of this command. Write the result elsewhere.")
    if _is_read_only(path):
        raise TyphoidError(f"{path} is read-only. Write the result elsewhere.")


def _is_read_only(path: Path) -> bool:
    """The mark counts for an administrator too, whom the system would let through."""
    if os.name == "nt" and path.is_dir():  # there it only means that a folder has its own icon
        return False
    return not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK))


def _is_stream(path: Path) -> bool:
    """Whether it is a pipe or a device, or stands for one that the shell has opened."""
    opened = path.as_posix().startswith(("/dev/std", "/dev/fd/"))
    return opened or (path.exists() and not path.is_file() and not path.is_dir())


def _copy_permissions(old: Path, new: Path) -> None:
    if hasattr(os, "chown"):
        for owner in (-1, old.stat().st_uid):  # anyone may keep the group, and few the owner
            with contextlib.suppress(OSError):
                os.chown(new, owner, old.stat().st_gid)
    with contextlib.suppress(OSError):  # a memory stick may have no permissions
        shutil.copymode(old, new)


def _partial(folder: Path) -> Path:
    return folder / f".{secrets.token_hex(6)}.partial"


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise TyphoidError(f"{path} cannot be written: {error.strerror}.") from None
