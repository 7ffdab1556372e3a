"""Solving many times must not fill the memory."""

import gc
import tracemalloc

import numpy as np
import pytest

from typhoid_core.simulation.lsoda import lsoda

SIZE = 200


def decay():
    with lsoda(lambda _, y: -y, 0, np.ones(SIZE), 1, rtol=1e-8, atol=1e-10) as solver:
        while solver.status == "running":
            solver.step()
        return solver.dense_output()


def test_the_work_arrays_are_freed_and_the_solution_remains():
    assert decay()(1) == pytest.approx(np.exp(-1))
    tracemalloc.start()
    for _ in range(20):
        decay()
    gc.collect()
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < 8 * SIZE**2  # the work array of a single solver
