"""The `typhoid` command. Each command imports what it needs, so that --help is instant."""

import gc
import os
import sys
import warnings
from typing import Any

from ..core.errors import TyphoidError, TyphoidWarning
from ..formats.outputs import guarding_inputs
from ..simulation.machine import OUT_OF_MEMORY, is_out_of_memory
from .commands import app
from .standard_output import checked_output


def main() -> None:
    """Run a command. Bad input ends in one message and exit code 2."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8")  # Windows would pipe Greek letters as cp1252
    if "numpy" not in sys.modules:
        # Our matrices are small. Threads of linear algebra only slow them, badly on a busy machine.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # imports make many objects and little garbage
    with warnings.catch_warnings(), guarding_inputs():
        warnings.simplefilter("default", TyphoidWarning)
        warnings.showwarning = _show_warning
        try:
            with checked_output():
                app()
        except TyphoidError as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2)
        except BrokenPipeError:  # the reader of a pipe, such as `head`, has seen enough
            pass
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            print(f"error: {OUT_OF_MEMORY}", file=sys.stderr)
            sys.exit(2)
        finally:
            gc.freeze()  # spares the exit a search through them all


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)
