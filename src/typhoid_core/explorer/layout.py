"""What a live figure offers its reader, apart from the model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import sympy as sp

from ..core.errors import TyphoidError, suggest
from ..simulation.rows import quantities_of
from ..structure.written import WrittenModel

View = Literal["time", "phase", "threshold", "bifurcation", "paths"]
Experiments = Mapping[str, Mapping[str, Any]]
SETTINGS = ("until", "view", "log", "shown", "paths", "preset")


@dataclass(frozen=True)
class Layout:
    """The arguments of `live`. Without `sliders`, it is the full explorer."""

    until: float
    views: Sequence[View]
    sliders: Mapping[str, tuple[float, float]] | None = None
    shown: Sequence[str] = ()
    axes: Sequence[str] = ()
    experiments: Experiments = field(default_factory=dict)
    formulas: Mapping[str, sp.Expr] = field(default_factory=dict)
    question: str = ""
    number: str = ""
    log: bool = False
    level: float | None = None
    quiet: bool = False

    def plane(self, model: WrittenModel) -> Sequence[str]:
        """The two compartments of the phase plane."""
        return self.axes or (model.compartments[0], (model.infected or model.compartments[::-1])[0])

    def check(self, model: WrittenModel) -> None:
        if self.sliders is not None and not 1 <= len(self.sliders) <= 3:
            raise TyphoidError("a live figure has one to three sliders. Use show_explorer for all.")
        changed = [name for values in self.experiments.values() for name in values]
        for given, known in (
            (self.views, get_args(View)),
            ([*self.shown, *self.axes], model.compartments),
            (self.sliders or (), quantities_of(model)),
            (changed, [*quantities_of(model), *SETTINGS]),
        ):
            for name in given:
                if name not in known:
                    raise TyphoidError(f"'{name}' is unknown here. {suggest(name, known)}")


def is_logarithmic(low: float, high: float) -> bool:
    """Whether a slider with these ends spans a factor of 100."""
    return high >= 100 * low > 0
