"""Read SBML events that set parameters at a known time.

Nothing here is decided by the file's values, since a run may have others. Whether an event fires,
and when, are formulas in the parameters.
"""

import warnings
from collections.abc import Callable, Collection, Mapping
from itertools import combinations
from typing import Any

import libsbml as sbml
import sympy as sp

from ..core.errors import TyphoidError, TyphoidWarning, located
from ..core.formulas import TIME, step
from .sbml_schedule import Event, Schedule, Signs

_AFTER = (sbml.AST_RELATIONAL_GEQ, sbml.AST_RELATIONAL_GT)
_BEFORE = (sbml.AST_RELATIONAL_LEQ, sbml.AST_RELATIONAL_LT)
_STRICT = (sbml.AST_RELATIONAL_GT, sbml.AST_RELATIONAL_LT)

_Bound = tuple[sp.Expr, bool]  # a time, and whether the comparison leaves that instant out


def schedules(
    events: Any,
    read: Callable[[Any], sp.Expr],
    settable: Mapping[str, sp.Symbol],
    constants: Mapping[sp.Symbol, sp.Expr],
    never_negative: Collection[sp.Symbol] = (),
) -> dict[sp.Symbol, sp.Expr]:
    """Return each parameter that events set, as a formula in time and in its value at the start.

    `read` gives a formula with the assignment rules written out, and `constants` has the file's
    values. Knowing which parameters are `never_negative` keeps the formulas short.
    """
    reader = _EventReader(events, read, settable, constants, never_negative)
    found = []
    for event in events:
        with located(f"line {event.getLine()}"):
            found.append(reader.event(event))
    _check_ties(found, reader.fixed)
    return Schedule(found, reader.signs).formulas()


class _EventReader:
    def __init__(
        self,
        events: Any,
        read: Callable[[Any], sp.Expr],
        settable: Mapping[str, sp.Symbol],
        constants: Mapping[sp.Symbol, sp.Expr],
        never_negative: Collection[sp.Symbol],
    ) -> None:
        self.read, self.settable, self.parameters = read, settable, constants
        assignments = [one for event in events for one in event.getListOfEventAssignments()]
        targets = {settable.get(one.getVariable()) for one in assignments}
        self.fixed = {x: value for x, value in self.parameters.items() if x not in targets}
        self.signs = Signs([x for x in self.fixed if x in never_negative])

    def event(self, event: Any) -> Event:
        opens, closes = self.bounds(event.getTrigger())
        delay = self.read(event.getDelay().getMath()) if event.isSetDelay() else sp.S.Zero
        if len(opens) != 1 or not delay.free_symbols <= self.fixed.keys():
            raise _refusal("one has no single time")
        if closes and delay != 0:
            raise _refusal("one has no single time")

        start, start_is_strict = opens[0]
        fires = sp.S.One
        for end, end_is_strict in closes:
            # The trigger must hold at some instant, and that may not be before time 0.
            fires *= self.signs.above_zero(end - start, strictly=start_is_strict or end_is_strict)
            fires *= self.signs.above_zero(end, strictly=end_is_strict)
        if event.getTrigger().getInitialValue():
            # A trigger that is true from the start never becomes true.
            fires *= self.signs.above_zero(start, strictly=not start_is_strict)
        else:
            start *= self.signs.above_zero(start, strictly=False)  # what is overdue happens at 0

        return Event(
            values=self.values(event),
            fires=fires,
            time=start + delay,
            computed_at=start if event.getUseValuesFromTriggerTime() else None,
            priority=self.priority(event, start + delay),
        )

    def bounds(self, trigger: Any) -> tuple[list[_Bound], list[_Bound]]:
        """Return the times from which a trigger holds, and those until which it does."""
        node = trigger.getMath() if trigger else None
        parts = [node] if node else []
        if node and node.getType() == sbml.AST_LOGICAL_AND:
            parts = [node.getChild(i) for i in range(node.getNumChildren())]
        opens, closes = [], []
        for part in parts:
            if part.getType() not in (*_AFTER, *_BEFORE) or part.getNumChildren() != 2:
                raise _refusal("one has another kind of trigger")
            gap = self.read(part.getChild(0)) - self.read(part.getChild(1))
            if part.getType() in _BEFORE:
                gap = -gap
            pace = gap.diff(TIME)
            jumps = any(switch.has(TIME) for switch in gap.atoms(step))
            is_linear = not jumps and not pace.has(TIME) and pace.xreplace(self.fixed) != 0
            if not (is_linear and gap.free_symbols <= {TIME, *self.fixed}):
                raise _refusal("one is set off by something other than the time")
            bound = (-gap.xreplace({TIME: sp.S.Zero}) / pace, part.getType() in _STRICT)
            if self.signs.is_never_negative(pace):
                opens.append(bound)
            elif self.signs.is_never_negative(-pace):
                closes.append(bound)
            else:
                raise _refusal(f"one multiplies the time by {pace}, which may have either sign")
        return opens, closes

    def values(self, event: Any) -> dict[sp.Symbol, sp.Expr]:
        if not event.getNumEventAssignments():
            raise _refusal("one sets nothing")
        found = {}
        for assignment in event.getListOfEventAssignments():
            id_ = assignment.getVariable()
            if id_ not in self.settable:
                raise _refusal(f"one sets {id_}, which is not a fixed parameter")
            value = self.read(assignment.getMath())
            if not value.free_symbols <= {TIME, *self.parameters}:
                raise _refusal(f"one sets {id_} from the state")
            found[self.settable[id_]] = value
        return found

    def priority(self, event: Any, time: sp.Expr) -> sp.Expr | None:
        if not event.isSetPriority() or not event.getPriority().isSetMath():
            return None
        priority = self.read(event.getPriority().getMath()).xreplace({TIME: time})
        if not priority.free_symbols <= self.fixed.keys():
            raise TyphoidError(
                "the priority of an event depends on something that changes during a run. Give "
                "it a number, or a parameter that no event sets."
            )
        return priority


def _check_ties(events: list[Event], values: Mapping[sp.Symbol, sp.Expr]) -> None:
    """Look for events whose order matters at the file's values, and is left open by SBML."""
    firing = [event for event in events if event.fires.xreplace(values) != 0]
    for first, second in combinations(firing, 2):
        if (first.time - second.time).xreplace(values) != 0:
            continue
        if first.priority is not None and second.priority is not None:
            gap = first.priority - second.priority
            if gap.xreplace(values) != 0:
                continue
        for name, value in first.values.items():
            if second.values.get(name, value) != value:
                raise TyphoidError(
                    f"two events set {name} at one time, so its value is left open. Give them "
                    "different times or different priorities."
                )
        for reader, writer in ((first, second), (second, first)):
            used = [x for x in writer.values if any(v.has(x) for v in reader.values.values())]
            if used and reader.computed_at is None:
                warnings.warn(
                    f"One event sets {used[0]} at the time at which another uses it. They are "
                    "taken in the order of the file. To choose, give them different priorities.",
                    TyphoidWarning,
                    stacklevel=2,
                )


def _refusal(reason: str) -> TyphoidError:
    return TyphoidError(
        f"events are read only if they set parameters at a known time, but {reason}."
    )
