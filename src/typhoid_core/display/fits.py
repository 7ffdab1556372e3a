"""A fit, as a picture and as a table."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from .figures import time_label
from .palette import colour
from .text import say

if TYPE_CHECKING:
    from ..inference.fitted import Fit


def plot_fit(fit: "Fit", axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """Draw the counts with the fitted curve, and below them the residuals.

    Args:
        fit: The result of `fit`.
        axes: The two axes to draw on. Without them there is a new figure.

    Returns:
        The two axes.

    >>> fit = tc.fit("town", {0.1: 55, 0.2: 198, 0.3: 674}, estimate=["beta"])
    >>> book.plot_fit(fit)[1].get_ylabel()
    'residual'
    """
    if axes is None:
        axes = plt.subplots(2, figsize=(6.4, 4.8), height_ratios=[5, 2], sharex=True)[1]
    (top, bottom), when = axes, fit.cases.labels
    top.fill_between(when, *fit.band(), color=colour("I"), alpha=0.2, lw=0, label="95% of counts")
    top.plot(when, fit.expected(), color=colour("I"), label="fitted")
    top.plot(when, fit.cases.counts, ".", color="black", label="observed")
    top.set(ylabel=fit.observe or "cases in each interval", ylim=(0, None))
    top.legend()
    bottom.axhline(0, color="0.6", lw=1)
    bottom.plot(when, fit.residuals, ".", color="black")
    bottom.set_ylabel("residual")
    bottom.set_xlabel(
        "date" if fit.cases.origin else time_label(fit.cases.unit or fit.model.time_unit)
    )
    return axes


def fit_table(fit: "Fit") -> None:
    """Show the estimates with their intervals, and any warnings.

    Args:
        fit: The result of `fit`.

    >>> fit = tc.fit("town", {0.1: 55, 0.2: 198, 0.3: 674}, estimate=["beta"])
    >>> book.fit_table(fit)
    | Value | Estimate | 95% interval |
    ...
    """
    say(fit._repr_markdown_())
