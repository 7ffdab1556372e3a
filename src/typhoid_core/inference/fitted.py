"""The result of a fit."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from scipy import stats

from ..core.errors import TyphoidError
from ..core.numeric import Array
from ..formats.cases import Cases
from ..notation.markdown import escape, num, table_text, warnings_text
from ..notation.typesetting import latex_name
from ..structure.written import WrittenModel
from .likelihood import Incidence

LIKELIHOODS = ("poisson", "negative-binomial")


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% interval. An end that the data leave open is the range's, or None."""

    value: float
    low: float | None
    high: float | None


@dataclass(frozen=True, repr=False)
class Fit:
    """The `estimates` by name, the `model` at those values, and how well it fits the `cases`."""

    model: WrittenModel  # at the estimates
    cases: Cases
    estimates: dict[str, Estimate]
    reporting: float
    dispersion: float  # infinite for Poisson
    log_likelihood: float
    residuals: Array
    warnings: tuple[str, ...]
    observe: str | None = None
    other_peaks: tuple[dict[str, Any], ...] = ()

    def expected(self, cases: Cases | None = None) -> Array:
        """Return the expected counts: in the fitted intervals, or in a longer series of them."""
        cases = cases or self.cases
        if cases.origin != self.cases.origin:
            raise TyphoidError("the series must start where the fitted one does.")
        incidence = Incidence(self.model, [], self.reporting, self.observe)
        times = times_of(replace(cases, kind=self.cases.kind), self.model)
        return np.asarray(incidence(np.empty((1, 0)), times)[0])

    def band(self, cases: Cases | None = None) -> Array:
        """Return where 95% of counts would fall if the estimates were the truth."""
        means, k = self.expected(cases), self.dispersion
        law = stats.poisson(means) if k == math.inf else stats.nbinom(k, k / (k + means))
        return np.asarray(law.ppf([[0.025], [0.975]]))

    def to_dict(self) -> dict[str, Any]:
        """Return what `typhoid fit --json` prints."""
        return {
            "estimates": {name: asdict(found) for name, found in self.estimates.items()},
            "likelihood": LIKELIHOODS[self.dispersion < math.inf],
            "log_likelihood": self.log_likelihood,
            "observations": int(np.isfinite(self.cases.counts).sum()),
            "reading": self.cases.reading | {"observe": self.observe},
            "other_peaks": list(self.other_peaks),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return f"<Fit {', '.join(f'{x} = {e.value:.4g}' for x, e in self.estimates.items())}>"

    def _repr_markdown_(self) -> str:
        rows = []
        for name, found in self.estimates.items():
            ends = ("open" if end is None else num(end, 3) for end in (found.low, found.high))
            start = name.removeprefix("initial_")
            is_start = start in (*self.model.initial, *self.model.families(self.model.initial))
            symbol = f"{latex_name(start)}(0)" if is_start else latex_name(name)
            rows.append([f"${symbol}$", num(found.value, 3), " to ".join(ends)])
        table = table_text(["Value", "Estimate", "95% interval"], rows)
        reading = [escape(self.cases.reading["text"])] if self.cases.heading else []
        return "\n\n".join([*reading, table, *warnings_text(self.warnings)])


def times_of(cases: Cases, model: WrittenModel) -> Array:
    """Return the edges of the intervals in the model's time, or for levels their instants."""
    edges = cases.times(model.time_unit)
    return edges if cases.kind != "levels" else edges[:-1] if cases.origin else edges[1:]
