"""Turn a standard output that cannot be written, as on a full disk, into an ordinary error."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any, TextIO, cast

from ..core.errors import TyphoidError


@contextmanager
def checked_output() -> Iterator[None]:
    """Check all that is printed in this block, by whichever command or library."""
    output = _CheckedOutput(sys.stdout)
    with redirect_stdout(cast(TextIO, output)):
        try:
            yield
        finally:
            output.flush()  # a short result has only reached the buffer so far


class _CheckedOutput:
    def __init__(self, stream: TextIO | None) -> None:
        self.stream = stream  # None if the shell has closed it
        self.failure = ""

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    def isatty(self) -> bool:
        return self.stream is not None and self.stream.isatty()

    def write(self, text: str) -> int:
        if self.stream is None:
            raise _cannot_write("it is closed")
        with self._checking(self.stream):
            return self.stream.write(text)

    def writelines(self, pieces: Iterable[str]) -> None:
        for piece in pieces:
            self.write(piece)

    def flush(self) -> None:
        if self.failure:  # a library may have caught the first error and carried on
            raise _cannot_write(self.failure)
        if self.stream is not None:
            with self._checking(self.stream):
                self.stream.flush()

    @contextmanager
    def _checking(self, stream: TextIO) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Python would try the rest of the buffer again as it exits, and print a second error.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
            if isinstance(error, BrokenPipeError):
                raise
            self.failure = error.strerror or str(error)
            raise _cannot_write(self.failure) from None


def _cannot_write(reason: str) -> TyphoidError:
    return TyphoidError(f"standard output cannot be written: {reason}. Send it somewhere else.")
