"""R0 over many values at once."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from ..core.errors import TyphoidWarning
from ..formats.sources import ModelLike, load
from ..inference.r0_scenarios import r0_in_each
from ..simulation.sweep import scenarios_of


def sweep_r0(model: ModelLike, scenarios: Any) -> xr.DataArray:
    """Find R0 in each of many scenarios, far more quickly than a loop would.

    Args:
        model: A model, or its key or path.
        scenarios: As for `sweep`: a dictionary of lists, which is a grid, or a DataFrame or a list
            of dictionaries, which is a table. A family of stratified parameters goes by its name.

    Returns:
        R0, with a dimension for each name of a grid, or the one dimension `scenario`. It is NaN,
        with a warning, where the model has none.

    >>> r0 = tc.sweep_r0("town", {"beta": [13, 26, 39], "q": [0, 0.03]})
    >>> r0.sel(q=0.03).values.round(2).tolist()
    [1.23, 2.46, 3.7]
    """
    model = load(model)
    numbers_each = 6 * (len(model.initial) + len(model.parameters))
    columns, axes, coords = scenarios_of(model, scenarios, numbers_each)
    found = r0_in_each(model, columns)
    if (undefined := np.flatnonzero(np.isnan(found))).size:
        place = ", ".join(
            f"{name} = {values[undefined[0]]:.6g}" for name, values in columns.items()
        )
        warnings.warn(
            f"There is no R0 in {undefined.size:,} of the {found.size:,} scenarios, such as "
            f"{place}. Call reproduction_number at those values to learn why.",
            TyphoidWarning,
            stacklevel=2,
        )
    return xr.DataArray(found.reshape(tuple(axes.values())), coords, list(axes), "R0")
