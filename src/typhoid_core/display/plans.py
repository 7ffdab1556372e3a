"""An optimal plan, as a picture and as a part of a report."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import xarray as xr
from matplotlib.axes import Axes

from ..api.control import optimal_control
from ..control.optimum import LOCAL
from ..notation.markdown import num
from ..structure.optimality import conditions_of
from ..structure.pathogens import infected_people
from ..structure.written import WrittenModel
from .figures import plot_run, show
from .text import say


def plot_plan(plan: xr.Dataset, model: WrittenModel, axes: Sequence[Axes]) -> None:
    """Draw the controls above, and the infected below."""
    controls = list(conditions_of(model).control.bounds)
    plot_run(plan[controls], ax=axes[0]).set(ylabel="control", xlabel="")
    plot_run(plan, list(model.families(infected_people(model) or model.initial)), ax=axes[1])
    for ax in axes:
        if len(ax.lines) == 1:
            ax.legend(loc="upper left", bbox_to_anchor=(1, 1))


def control_section(model: WrittenModel) -> None:
    conditions = conditions_of(model)
    if len(model.initial) <= 30:
        say(conditions._repr_markdown_())
    plan = optimal_control(model, points=401)
    cost = num(plan.attrs["cost"], 7)
    if plan.attrs["converged"]:
        say(
            f"The least cost is **{cost}**. The conditions hold, and a finer grid agrees.",
            LOCAL,
        )
    else:
        say(f"The search **did not converge**. The cheapest plan that it found costs {cost}.")
    plot_plan(plan, model, plt.subplots(2, figsize=(6.4, 5.5), sharex=True)[1])
    show("The controls, and what follows from them.", alt="Controls and compartments against time.")
