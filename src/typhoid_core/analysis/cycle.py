"""The disease-free state of a seasonal model, which is a cycle if births vary with the seasons."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import sympy as sp

from ..core.conservation import weights_of
from ..core.disease_free import disease_free_function, disease_free_totals, without_infection
from ..core.errors import AnalysisError
from ..core.formulas import TIME
from ..core.numeric import Array, function_of
from ..simulation.lsoda import lsoda
from ..structure.refusals import require_disease_free_state
from ..structure.written import WrittenModel
from .seasons import averaged

Path = Callable[[Array], Array]  # from times to states, with a column for each
_NO_CYCLE = "no disease-free cycle with the period of the seasons was found."


class DiseaseFreeCycle:
    def __init__(self, model: WrittenModel) -> None:
        steady = require_disease_free_state(averaged(model))
        held = (*model.infected, *model.disease_free)
        sides = [
            sp.S.Zero if name in held else without_infection(model, side)
            for name, side in model.equations.items()
        ]
        self.varies = any(side.has(TIME) for side in sides)
        self._rest_at = disease_free_function(steady)
        self._slope = function_of(model, sides)
        self._free = [i for i, side in enumerate(sides) if side != 0]
        self._totals = weights_of(disease_free_totals(steady), model.compartments)

    def at(self, p: Array, edges: Array) -> Path:
        """Return the cycle at these values. `edges` are 0, any jumps, and the period."""
        rest = self._rest_at(p)
        if rest is None:
            raise AnalysisError(_NO_CYCLE)
        if self.varies:
            return self._shoot(rest, p, edges)
        return lambda times: np.outer(rest, np.ones_like(times))

    def _shoot(self, x: Array, p: Array, edges: Array) -> Path:
        """Find the start that returns after one period, by Newton's method."""
        size, end = x.max() or 1, edges[-1:]
        directions, nudge = np.eye(len(x))[self._free], 1e-4 * size

        def gap_from(start: Array) -> Array:
            return np.asarray(self._run(start, p, edges, size)(end)[:, 0] - start)

        for _ in range(25):
            path = self._run(x, p, edges, size)
            gap = path(end)[:, 0] - x
            if np.abs(gap).max() < 1e-9 * size:
                return path
            slopes = np.transpose([gap_from(x + nudge * dx) - gap for dx in directions]) / nudge
            # Conserved totals keep their values.
            system = np.vstack([slopes, self._totals[:, self._free]])
            wanted = np.append(-gap, np.zeros(len(self._totals)))
            x = x + np.linalg.lstsq(system, wanted, rcond=1e-8)[0] @ directions
            if not np.isfinite(x).all() or x.min() < -1e-9 * size:
                break
        raise AnalysisError(_NO_CYCLE)

    def _run(self, x: Array, p: Array, edges: Array, size: float) -> Path:
        from scipy.integrate import OdeSolution  # only seasonal births need SciPy

        settings = {"rtol": 1e-11, "atol": 1e-13 * size, "max_step": edges[-1] / 50}
        times = [0.0]
        pieces: list[Path] = []
        for start, end in pairwise(edges):
            margin = 1e-9 * (end - start)  # so that a rate is never read on the far side of a jump

            def slope(
                t: float, y: Array, low: float = start + margin, high: float = end - margin
            ) -> Array:
                return self._slope(min(max(t, low), high), y, p)

            with lsoda(slope, start, x, end, **settings) as solver:
                while solver.status == "running":
                    if solver.step() or len(pieces) > 100_000:
                        raise AnalysisError(_NO_CYCLE)
                    times.append(solver.t)
                    pieces.append(solver.dense_output())
            x = solver.y
        return OdeSolution(times, pieces)
