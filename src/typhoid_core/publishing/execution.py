"""Run notebooks with papermill, in the Python that is running now, one or many at a time."""

import contextlib
import logging
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, ClassVar, TypeVar
from weakref import WeakKeyDictionary

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode
from papermill.exceptions import PapermillExecutionError

from ..core.errors import TyphoidError
from ..simulation.machine import OUT_OF_MEMORY, address_space, cores, free_memory, is_out_of_memory

Result = TypeVar("Result")
_KERNEL_BYTES = 500e6  # about what a chapter takes
# With less, the libraries that a kernel loads may wait for ever for room.
_KERNEL_ADDRESSES = 1.45e9


class _ThisPython(AsyncKernelManager):
    """Passes over registered kernels, which may belong to another environment."""

    latest: ClassVar = WeakKeyDictionary[threading.Thread, Any]()

    def __init__(self, **settings: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **settings)
        self.latest[threading.current_thread()] = self


def execute(notebook: NotebookNode, parameters: Mapping[str, object]) -> NotebookNode:
    """Return the executed notebook, without papermill's record of times and paths."""
    if address_space() < _KERNEL_ADDRESSES:
        raise TyphoidError("a notebook needs 1.5 GB of memory, and `ulimit -v` allows less.")
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # we say why a kernel died
    try:
        result = papermill.execute_notebook(
            notebook,
            None,
            dict(parameters),
            kernel_name="python3",
            progress_bar=False,
            kernel_manager_class=_ThisPython,
            extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
            record_timing=False,
        )
    except PapermillExecutionError as error:
        if error.ename == "MemoryError" or is_out_of_memory(error):
            raise TyphoidError(OUT_OF_MEMORY) from None
        ours = error.ename in ("TyphoidError", "AnalysisError")
        raise TyphoidError(
            error.evalue
            if ours
            else f"cell {error.exec_count} stopped with {error.ename}: {error.evalue}"
        ) from None
    except RuntimeError as error:
        if "kernel died" not in str(error).lower():
            raise
        raise TyphoidError("the notebook's Python died, most likely for want of memory.") from None
    # papermill takes Ctrl-C for the end of the notebook.
    if any(cell.metadata.pop("papermill", {}).get("status") == "pending" for cell in result.cells):
        raise KeyboardInterrupt
    result.metadata.pop("papermill", None)
    return result


@contextlib.contextmanager
def side_by_side(
    tasks: Sequence[Callable[[], Result]], jobs: int | None = None
) -> Iterator[Iterator[tuple[int, Future[Result]]]]:
    """Run tasks that execute notebooks, and give the position and outcome of each as it ends.

    Leaving the block early, as on Ctrl-C, stops the kernels that are still running.
    """
    threads: list[threading.Thread] = []
    # Each kernel is a process of its own, so threads are enough to keep the cores busy.
    pool = ThreadPoolExecutor(
        jobs or max(1, min(cores(), int(free_memory() / _KERNEL_BYTES))),
        initializer=lambda: threads.append(threading.current_thread()),
    )
    runs: dict[Future[Result], int] = {}

    def outcomes() -> Iterator[tuple[int, Future[Result]]]:
        waiting = set(runs)
        while waiting:
            # A wait without end would miss Ctrl-C on Windows.
            ended, waiting = wait(waiting, 0.2, FIRST_COMPLETED)
            yield from ((runs[run], run) for run in ended)

    try:
        runs.update((pool.submit(task), i) for i, task in enumerate(tasks))
        yield outcomes()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        while wait([run for run in runs if not run.cancelled()], 0.05).not_done:
            for thread in threads:
                with contextlib.suppress(KeyError, AttributeError, OSError):  # none is running
                    _ThisPython.latest[thread].provisioner.process.kill()
