"""One model at many sets of values."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..core.errors import TyphoidError, located
from ..core.numeric import Array
from ..notation.values import read_value
from ..structure.written import WrittenModel
from .ensemble import run_ensemble
from .request import Request
from .rows import by_quantity, value_rows
from .workers import require_memory


class Scenarios(NamedTuple):
    """Each varied value in every scenario, and how the results are to be laid out."""

    columns: dict[str, Array]
    axes: dict[str, int]
    coords: dict[str, Any]


def run_sweep(model: WrittenModel, values: Any, request: Request) -> xr.Dataset:
    columns, axes, coords = scenarios_of(model, values, 2 * request.points)
    indices = [one.axes for one in model.strata.families.values()] if model.strata else []
    if clash := coords.keys() & {"time", "path", *model.initial, *sum(indices, ())}:
        raise TyphoidError(f"'{min(clash)}' names a dimension of the result. Rename it.")
    return (
        run_ensemble(model, request, *value_rows(model, columns), axes)
        .dataset()
        .assign_coords(coords)
    )


def scenarios_of(model: WrittenModel, values: Any, numbers_each: int) -> Scenarios:
    """`values` is a grid (a dictionary of lists), or a table with a row for each scenario."""
    table = None if isinstance(values, Mapping) else _table(values)
    named = by_quantity(model, values if table is None else table)
    columns = {name: _numbers(name, given) for name, given in named.items()}
    if not columns:
        raise TyphoidError('give values to sweep, as in {"beta": [0.1, 0.2]}.')
    coords: dict[str, Any] = dict(columns)
    if table is None:
        axes = {name: len(column) for name, column in columns.items()}
        require_memory(math.prod(axes.values()) * numbers_each, "Ask for a smaller grid.")
        mesh = np.meshgrid(*columns.values(), indexing="ij")
        columns = {name: column.ravel() for name, column in zip(columns, mesh, strict=True)}
    else:
        axes = {"scenario": len(table)}
        coords = {name: ("scenario", column) for name, column in columns.items()}
        coords["scenario"] = table.index.to_numpy()
    return Scenarios(columns, axes, coords)


def _table(values: Any) -> pd.DataFrame:
    try:
        return pd.DataFrame(values)
    except (TypeError, ValueError):
        raise TyphoidError(
            "values must be a dictionary of lists, a list of dictionaries or a DataFrame."
        ) from None


def _numbers(name: str, given: Any) -> Array:
    column = np.atleast_1d(given)
    if column.ndim > 1 or not column.size:
        raise TyphoidError(f"the values of {name} must be a list, with at least one number.")
    with located(name):
        numeric = column.dtype.kind in "iuf"
        return column.astype(float) if numeric else np.array([float(read_value(v)) for v in column])
