"""The numbers of a run with their labels. xarray is slow to load, and a CSV file does without."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.numeric import Array
from ..structure.pathogens import pathogens
from ..structure.strata import Strata
from ..structure.written import WrittenModel

if TYPE_CHECKING:
    import xarray as xr

QUANTILES = {"q025": 0.025, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q975": 0.975}
STATISTICS = ("mean", "sd", *QUANTILES)


def attributes(model: WrittenModel, method: str) -> dict[str, Any]:
    """Return what every result says of itself. A figure needs to know what is not people."""
    found = {"model": model.name, "method": method}
    return found | {"pathogens": " ".join(pathogens(model))} if pathogens(model) else found


@dataclass(frozen=True)
class Result:
    """`values` has an axis for each of `axes`, of which the last is time, and one for `names`."""

    values: Array
    axes: tuple[str, ...]
    names: tuple[str, ...]
    times: Array
    time_unit: str
    attrs: dict[str, Any]
    strata: Strata | None = None

    def dataset(self) -> "xr.Dataset":
        import xarray as xr

        paths = {"path": np.arange(self.attrs["paths"])} if "path" in self.axes else {}
        coords = {**paths, "time": ("time", self.times, {"units": self.time_unit})}
        data = {name: (self.axes, self.values[..., i]) for i, name in enumerate(self.names)}
        run = xr.Dataset(data, coords, self.attrs)
        return self._with_families(run, self.strata) if self.strata else run

    def _with_families(self, run: "xr.Dataset", strata: Strata) -> "xr.Dataset":
        """Beside `S_child` and `S_adult`, add `S` with a dimension for each index."""
        place, data = {name: i for i, name in enumerate(self.names)}, {}
        coords: dict[str, list[str]] = {}
        for name, family in strata.families.items():
            first = next(iter(family.members.values()))
            levels = [strata.levels[axis] for axis in family.axes]
            for ending in (x for x in ("", *(f"_{x}" for x in STATISTICS)) if first + x in place):
                if len(set(family.axes)) < len(levels) or name + ending in place:
                    continue
                members = [family.members.get(at) for at in itertools.product(*levels)]
                at = [place[x + ending] if x else -1 for x in members]
                if at == list(range(at[0], at[0] + len(at))) and all(members):
                    block = self.values[..., at[0] : at[-1] + 1]  # which takes no memory
                else:
                    block = np.where(np.array(at) < 0, np.nan, self.values[..., at])
                shape = (*block.shape[:-1], *map(len, levels))
                data[name + ending] = ((*self.axes, *family.axes), block.reshape(shape))
                coords |= {axis: list(strata.levels[axis]) for axis in family.axes}
        return run.assign_coords(coords).assign(data)

    def csv(self) -> Iterator[str]:
        """Yield the table of one run in pieces, so that it is never all in memory as text."""
        yield ",".join((*self.axes, *self.names)) + "\n"
        rows = self.values.reshape(-1, len(self.names))
        for start in range(0, len(rows), 20_000):
            block = rows[start : start + 20_000]
            path, moment = np.divmod(start + np.arange(len(block)), len(self.times))
            table = np.column_stack([*[path] * ("path" in self.axes), self.times[moment], block])
            line = ",".join(["%.15g"] * table.shape[1]) + "\n"
            yield line * len(table) % tuple(table.ravel().tolist())
