"""A model whose rates switch at set times, as it is before the first switch and after the last."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from ..core.derived import remembered
from ..core.formulas import TIME, put_in, step
from ..structure.written import WrittenModel
from .seasons import is_seasonal


@dataclass(frozen=True)
class Phases:
    """`first` and `last` are the times of those switches, or None if their values are missing."""

    before: WrittenModel
    after: WrittenModel
    first: float | None
    last: float | None


@remembered
def phases_of(model: WrittenModel) -> Phases | None:
    """Return None unless time enters only through such switches, and perhaps through seasons."""
    known = {sp.Symbol(name): sp.Float(value) for name, value in model.known_values.items()}
    before, after, times = {}, {}, []
    for switch in (part for part in model.parts() if isinstance(part, step)):
        argument = model.expand(switch.args[0])
        slope = put_in(argument.diff(TIME), known)
        if argument.has(*model.state) or not slope.is_comparable or slope == 0:
            continue
        time = put_in(-argument.xreplace({TIME: 0}) / slope, known)
        time = float(time) if time.is_comparable else math.nan
        after[switch] = sp.S.One if slope > 0 else sp.S.Zero
        # A run starts at time 0, so an earlier switch has happened already.
        before[switch] = after[switch] if time <= 0 else 1 - after[switch]
        times.append(time)
    if not times:
        return None
    early, late = _with_values(model, before), _with_values(model, after)
    if any(one.depends_on_time and not is_seasonal(one) for one in (early, late)):
        return None
    if any(map(math.isnan, times)):
        return Phases(early, late, None, None)
    later = [time for time in times if time > 0] or [0.0]
    return Phases(early, late, min(later), max(later))


def _with_values(model: WrittenModel, switches: Mapping[sp.Expr, sp.Expr]) -> WrittenModel:
    def each(formulas: Mapping[str, sp.Expr]) -> dict[str, sp.Expr]:
        return {name: formula.xreplace(switches) for name, formula in formulas.items()}

    events = (replace(event, rate=event.rate.xreplace(switches)) for event in model.transitions)
    fixed = replace(
        model,
        transitions=tuple(events),
        given_equations=each(model.given_equations),
        new_infections=each(model.new_infections),
        definitions=each(model.definitions),
        reported=(),
    )
    running = (
        event for event, rate in zip(fixed.transitions, fixed.rates, strict=True) if rate != 0
    )
    return replace(fixed, transitions=tuple(running))
