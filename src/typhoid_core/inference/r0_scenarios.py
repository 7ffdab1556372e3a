"""R0 in each of many scenarios, for any model that has one."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from ..analysis.periodic import periodic_r0
from ..analysis.r0_sweep import r0_at_values
from ..analysis.seasons import is_seasonal
from ..core.errors import AnalysisError
from ..core.numeric import Array
from ..simulation.rows import owners, value_rows, with_quantities
from ..structure.missing import with_any_start
from ..structure.written import WrittenModel


def r0_in_each(model: WrittenModel, columns: Mapping[str, Array]) -> Array:
    """Return R0 for each set of values, or NaN where there is none."""
    owner = owners(model, columns)

    def at(row: int) -> WrittenModel:
        return with_quantities(model, {x: float(columns[owner[x]][row]) for x in owner})

    if model.missing:  # the scenarios may give what it lacks
        model = at(0)
    if not is_seasonal(model):
        model = with_any_start(model)
        model.require_all_values()
        return r0_at_values(model, columns)[0]
    found = np.full(len(value_rows(model, columns)[0]), np.nan)
    for row in range(len(found)):
        with suppress(AnalysisError):
            found[row] = periodic_r0(at(row)).value
    return found
