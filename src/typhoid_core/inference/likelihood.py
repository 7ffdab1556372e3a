"""The likelihood of counts, as a function of the values that are estimated."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp
from scipy import optimize, special

from ..core.errors import TyphoidError, suggest
from ..core.frozen import FrozenDict
from ..core.model import Quantity
from ..core.numeric import Array
from ..notation.names import canonical
from ..simulation.job import Job
from ..simulation.rows import RowMaker, owners
from ..structure.infection import infection_terms
from ..structure.pathogens import infected_people
from ..structure.written import WrittenModel

DISPERSIONS = (1e-3, 1e6)  # of the negative binomial, whose variance is m + m²/dispersion
LEAST = 1e-9  # expected count, so that a case is never impossible
_NUDGE = 1e-4
_REACH = math.log(1e6)


@dataclass(frozen=True)
class Point:
    """Search coordinates, with the dispersion and the log-likelihood there."""

    z: Array
    dispersion: float
    log_likelihood: float
    converged: bool = True


class Incidence:
    """The expected counts in each interval, for many sets of values at once.

    They are new infections, or with `observe` the level of a compartment or definition.
    """

    def __init__(
        self,
        model: WrittenModel,
        names: Sequence[str],
        reporting: float,
        observe: str | None = None,
    ) -> None:
        self.levels = observe is not None
        self.model = _counting(model) if observe is None else _showing(model, canonical(observe))
        shown = (*self.model.compartments, *self.model.outputs)
        self.column = -1 if observe is None else shown.index(canonical(observe))
        self.stop = np.zeros(1, bool)
        self.names, self.reporting = list(names), reporting
        own = [name for name in names if name != "reporting" or name in model.parameters]
        self.owners = owners(model, own)  # self.model may no longer know its families
        self.rows = RowMaker(self.model, self.owners)
        self.job: Job | None = None

    def __call__(self, values: Array, times: Array) -> Array:
        """`values` has a row for each set. One that is out of range, or fails, gives NaN.

        `times` are the edges of the intervals, or the instants of levels.
        """
        columns = dict(zip(self.names, values.T, strict=True))
        given = {} if "reporting" in self.model.parameters else columns
        share = given.get("reporting", self.reporting)
        levels = {name: columns[owner] for name, owner in self.owners.items()}
        starts, parameters, allowed = self.rows(levels, len(values))
        grid = np.union1d(0, times)  # the model starts at 0, whenever the counts do
        curves = np.full((len(values), len(times)), np.nan)
        if allowed.any():
            self.job = self.job or Job(
                self.model, "ode", grid, starts, parameters, least_steps=200, lenient=True
            )
            job = self.job
            job.times, job.starts, job.values = grid, starts[allowed], parameters[allowed]
            job.stop = self.stop
            found = np.empty((allowed.sum(), len(grid), len(job.names)))
            job.compute(0, found)
            curves[allowed] = found[:, -len(times) :, self.column]
        expected = curves if self.levels else np.diff(curves)
        return np.maximum(expected * np.reshape(share, (-1, 1)), LEAST)


def _counting(model: WrittenModel) -> WrittenModel:
    """Add a compartment that gathers all new infections."""
    if not model.infected:
        raise TyphoidError("a fit needs the infected compartments. Give --infected I.")
    terms = infection_terms(model)
    if (new := sp.Add(*(terms[name] for name in infected_people(model)))) == 0:
        raise TyphoidError("the model has no new infections. Name them in [new_infections].")
    return replace(
        model,
        initial=FrozenDict({**model.initial, "(cases)": Quantity(sp.S.Zero)}),
        given_equations=FrozenDict({**model.equations, "(cases)": new}),
        transitions=(),
        outputs=(),
    )


def _showing(model: WrittenModel, name: str) -> WrittenModel:
    if model.strata and name in model.strata.families:  # its total
        total = sp.Add(*map(sp.Symbol, model.strata.members(name)))
        model = replace(
            model, definitions=FrozenDict({**model.definitions, name: total}), strata=None
        )
    if name not in (known := [*model.compartments, *model.definitions]):
        raise TyphoidError(
            f"'{name}' is no compartment or definition to observe. {suggest(name, known)} "
            'For a sum, add a definition such as ill = "I + C".'
        )
    return replace(model, outputs=() if name in model.initial else (name,))


class Likelihood:
    """A positive value is searched by its logarithm, within a factor of a million of its start."""

    def __init__(
        self,
        incidence: Incidence,
        starts: Mapping[str, tuple[float, tuple[float, float]]],
        times: Array,
        counts: Array,
        spread: bool,
    ) -> None:
        self.incidence, self.times, self.spread = incidence, times, spread
        self.seen = ~np.isnan(counts)
        self.counts = counts[self.seen]
        value = np.array([value for value, _ in starts.values()], dtype=float)
        self.ranges = np.array([limits for _, limits in starts.values()], dtype=float).T
        self.positive = self.ranges[0] >= 0
        self.scale = np.where(
            value != 0, np.abs(value), np.clip(self.ranges[1] / 2, 0, 1) + ~self.positive
        )
        self.start = np.where(self.positive, 0, value / self.scale)
        with np.errstate(all="ignore"):
            self.limits = np.where(
                self.positive, np.log(self.ranges / self.scale), self.ranges / self.scale
            )
        reach = _REACH * np.where(self.positive, 1, 100)
        self.box = np.clip(self.limits, self.start - reach, self.start + reach)
        self.best = Point(self.start, math.inf, -math.inf, False)  # of all that climbs have met
        self.after_solving: Callable[[], None] = lambda: None

    def values(self, z: Array) -> Array:
        plain = self.scale * np.where(self.positive, np.exp(z * self.positive), z)
        return np.asarray(np.clip(plain, *self.ranges))

    def means(self, z: Array) -> Array:
        found = self.incidence(self.values(np.atleast_2d(z)), self.times)[:, self.seen]
        self.after_solving()
        return found

    def remember(self, z: Array, means: Array, k: float) -> None:
        if (height := float(self.log_likelihood(means, k))) > self.best.log_likelihood:
            self.best = Point(z, k, height, converged=False)

    def log_likelihood(self, means: Array, k: float) -> Array:
        y = self.counts
        terms = special.xlogy(y, means) - special.gammaln(y + 1)
        if k == math.inf:
            terms -= means
        else:
            terms += special.gammaln(y + k) - special.gammaln(k) - y * math.log(k)
            terms -= (y + k) * np.log1p(means / k)
        return np.nan_to_num(terms.sum(axis=-1), nan=-np.inf, neginf=-np.inf)

    def residuals(self, means: Array, k: float) -> Array:
        """Deviance residuals: their squares add up to -2 log-likelihood, plus a constant."""
        y = self.counts
        gap = y - means
        second = gap if k == math.inf else (y + k) * np.log1p(gap / (means + k))
        deviance = 2 * (special.xlog1py(y, gap / means) - second)
        return np.asarray(np.sign(gap) * np.sqrt(np.maximum(deviance, 0)))

    def best_dispersion(self, means: Array) -> float:
        if not self.spread:
            return math.inf
        found = optimize.minimize_scalar(
            lambda log: -self.log_likelihood(means, math.exp(log)), bounds=np.log(DISPERSIONS)
        )
        return math.exp(found.x)

    def climb(self, z: Array, held: int | None = None, k: float | None = None) -> Point:
        """Maximise from z, leaving alone the coordinate `held`, and the dispersion if it is given.

        Least squares on the deviance residuals alternates with the best dispersion.
        """
        z, free = np.clip(z, *self.box), np.arange(len(z)) != held
        means, before, converged = self.means(z)[0], -math.inf, True
        if not np.isfinite(means).all():
            return Point(z, k or math.inf, -math.inf, False)
        spread = k or self.best_dispersion(means)
        for _ in range(12):
            if free.any():
                z, converged = self._least_squares(z, free, spread)
                means = self.means(z)[0]
            spread = k or self.best_dispersion(means)
            now = float(self.log_likelihood(means, spread))
            if k or not self.spread or now - before < 1e-3:
                return Point(z, spread, now, converged)
            before = now
        return Point(z, spread, now, False)

    def _least_squares(self, start: Array, free: Any, k: float) -> tuple[Array, bool]:
        nudges = _NUDGE * np.eye(len(start))[free]
        slopes: dict[bytes, Array] = {}

        def whole(part: Array) -> Array:
            z = start.copy()
            z[free] = part - 1 + start[free]
            return z

        def residuals(part: Array) -> Array:
            # The neighbours ride in spare lanes of the same solve, and so cost nothing.
            z = whole(part)
            up, down = np.clip(z + nudges, *self.box), np.clip(z - nudges, *self.box)
            means = self.means(np.vstack([z, up, down]))
            self.remember(z, means[0], k)
            found = self.residuals(means, k)
            change = found[1 : 1 + len(up)] - found[1 + len(up) :]
            slopes[part.tobytes()] = np.nan_to_num(change.T / (up - down).sum(axis=1))
            return np.asarray(found[0])

        # The search starts at 1, which makes its first steps about a factor of e.
        found = optimize.least_squares(
            residuals,
            np.ones(len(nudges)),
            lambda part: slopes[part.tobytes()],
            bounds=self.box[:, free] - start[free] + 1,
            ftol=1e-7,
            xtol=1e-8,
            max_nfev=60 + 20 * len(nudges),
        )
        return np.clip(whole(found.x), *self.box), found.status > 0
