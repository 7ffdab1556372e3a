"""Search a likelihood for its peaks and their intervals, within a limit of time."""

import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np
from scipy import spatial, stats
from tqdm import tqdm

from ..core.errors import TyphoidError
from ..core.numeric import Array
from .likelihood import Likelihood, Point
from .profile import DROP, BetterFit, dispersion_interval, interval

_VALLEY = 0.1  # of log-likelihood, that parts two peaks from one ridge


class _OutOfTime(Exception):
    pass


class Search:
    """After `run`: the `best` point, the `peaks` that the starts reached, and the `ends` found."""

    def __init__(self, surface: Likelihood) -> None:
        self.surface = surface
        self.peaks: list[Point] = []
        self.rivals: list[Point] = []  # other peaks that fit about as well
        self.ends: list[list[float | None]] = []
        self.best: Point = surface.best
        self.unfinished = ""  # what the limit of time cut short

    def run(
        self, starts: int, seed: int, intervals: bool, seconds: float, progress: bool | None
    ) -> None:
        surface = self.surface
        means = surface.means(surface.start)[0]  # compiling is not charged to the search
        if np.isfinite(means).all():
            surface.remember(surface.start, means, surface.best_dispersion(means))
        halfway, stage = time.monotonic() + seconds / 2, "the search"
        with _limited(surface, seconds, progress) as bar, suppress(_OutOfTime):
            others, scores = self._samples(starts, seed)
            for z in (surface.start, *others[: starts - 1]):
                if self.peaks and time.monotonic() > halfway:
                    self.unfinished = f"{starts - len(self.peaks)} of the {starts} starts"
                    break
                bar.set_description(f"Start {len(self.peaks) + 1} of {starts}", refresh=False)
                self._keep(self._climb(z, first=not self.peaks), self.peaks)
            found = list(self.peaks)
            for z in _hilltops(others, scores, starts - 1) if intervals else ():
                if time.monotonic() < halfway:
                    bar.set_description("Other peaks", refresh=False)
                    self._keep(surface.climb(z), found)
            if intervals and self.best.log_likelihood > -math.inf:
                stage = "the intervals"
                bar.set_description("Intervals", refresh=False)
                self._intervals()
                stage = "the search for other peaks"
            self._find_rivals(found)
            stage = ""
        self.unfinished = " and ".join(filter(None, (self.unfinished, stage)))
        if stage and surface.best.log_likelihood > self.best.log_likelihood + 0.01:
            self.best, self.ends = surface.best, []
        if self.best.log_likelihood == -math.inf:
            raise TyphoidError(
                "the model cannot be solved at or near its values. Try simulating it."
            )

    def _keep(self, peak: Point, among: list[Point]) -> None:
        among.append(peak)
        self.best = max(self.best, peak, key=lambda point: point.log_likelihood)

    def _samples(self, starts: int, seed: int) -> tuple[Array, Array]:
        """Return points within a factor of 30 of the model's values, best first, with scores."""
        surface = self.surface
        shares = stats.qmc.Sobol(len(surface.start), rng=seed).random(256)[: 256 * (starts > 1)]
        low, high = (np.clip(surface.start + reach, *surface.box) for reach in (-3.4, 3.4))
        others = low + shares * (high - low)
        if starts == 1:
            return others, np.empty(0)
        scores = surface.log_likelihood(surface.means(others), 1.0 if surface.spread else math.inf)
        order = np.argsort(-scores, kind="stable")
        return others[order], scores[order]

    def _climb(self, z: Array, first: bool) -> Point:
        peaks = [self.surface.climb(z)]
        if first and self.surface.spread:  # far from the data, a large spread can pass for a fit
            peaks.append(self.surface.climb(self.surface.climb(z, k=1e6).z))
        return max(peaks, key=lambda peak: peak.log_likelihood)

    def _intervals(self) -> None:
        surface = self.surface
        for _ in range(8):
            try:
                for i in range(len(self.best.z)):
                    self.ends.append(interval(surface, self.best, i))
                if surface.spread:
                    self.ends.append(dispersion_interval(surface, self.best))
                return
            except BetterFit as better:
                self.ends = []
                self.best = surface.climb(better.point.z)
        self.best = replace(self.best, converged=False)
        self.ends = [[None, None]] * (len(self.best.z) + surface.spread)

    def _find_rivals(self, peaks: list[Point]) -> None:
        for peak in sorted(peaks, key=lambda peak: -peak.log_likelihood):
            close = peak.converged and peak.log_likelihood > self.best.log_likelihood - DROP
            if close and all(self._parted(peak, other) for other in (self.best, *self.rivals)):
                self.rivals.append(peak)

    def _parted(self, a: Point, b: Point) -> bool:
        """Whether the profile dips between two points, along the value that differs most."""
        if (gaps := np.abs(a.z - b.z)).max() < 0.02:
            return False
        held, floor = int(gaps.argmax()), min(a.log_likelihood, b.log_likelihood) - _VALLEY
        for share in (0.5, 0.25, 0.75):
            between = a.z + share * (b.z - a.z)
            tries = (np.where(np.arange(len(z)) == held, between, z) for z in (between, a.z, b.z))
            if all(self.surface.climb(z, held=held).log_likelihood < floor for z in tries):
                return True
        return False


def _hilltops(points: Array, scores: Array, count: int) -> Array:
    """Return the best points that beat their neighbours, besides the first `count`."""
    if not count:
        return points[:0]
    near = spatial.KDTree(points).query(points, min(2 * points.shape[1] + 3, 12))[1]
    tops = np.flatnonzero((near.min(axis=1) == np.arange(len(points))) & np.isfinite(scores))
    return np.asarray(points[tops[tops >= count][:count]])


@contextmanager
def _limited(surface: Likelihood, seconds: float, progress: bool | None) -> Iterator[tqdm]:
    """Show progress, and end even a solve in mid-course when the time is up."""
    stop = surface.incidence.stop
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), stop.fill, [True])
    hidden = None if progress is None else not progress
    layout = "{desc}{n_fmt} solves in {elapsed}" + f" of at most {seconds:g} s" * (seconds < 1e9)
    pause = 1 if sys.stderr.isatty() else 5  # a log keeps every update
    with tqdm(
        desc="Fitting: ", delay=1 + pause, mininterval=pause, disable=hidden, bar_format=layout
    ) as bar:

        def after_solving() -> None:
            if stop[0]:
                raise _OutOfTime
            bar.update()

        before, surface.after_solving = surface.after_solving, after_solving
        timer.start()
        try:
            yield bar
        finally:
            timer.cancel()
            timer.join()
            stop[0], surface.after_solving = False, before
