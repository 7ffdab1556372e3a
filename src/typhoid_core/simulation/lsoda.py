"""SciPy's LSODA solver, without its leak of memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np


@contextmanager
def lsoda(*arguments: Any, **options: Any) -> Iterator[Any]:
    """Give a `scipy.integrate.LSODA` to step, and free its work arrays when the block ends.

    SciPy 1.17 and 1.18 keep a reference to those arrays at each step, so Python never frees them.
    For n equations they hold about n² numbers. After the block the solver cannot be stepped, but
    its `t`, `y` and `status` remain, and so does any dense output that was taken from it.

    >>> with lsoda(lambda t, y: -y, 0, [1.0], 1, rtol=1e-8) as solver:
    ...     while solver.status == "running":
    ...         _ = solver.step()
    >>> round(float(solver.y[0]), 3)
    0.368
    """
    from scipy.integrate import LSODA  # slow to load, and random runs do without it

    solver = LSODA(*arguments, **options)
    try:
        yield solver
    finally:
        _free_work_arrays(solver)


def _free_work_arrays(solver: Any) -> None:
    # These names are private to SciPy. If a version lacks them, nothing is done.
    integrator = getattr(getattr(solver, "_lsoda_solver", None), "_integrator", None)
    if integrator is None:
        return
    del solver._lsoda_solver  # a stray step now raises, and cannot write to freed memory
    for name in ("rwork", "iwork"):
        array = getattr(integrator, name, None)
        if isinstance(array, np.ndarray) and array.flags.owndata:
            array.resize(0, refcheck=False)  # the leaked references now hold an empty array
