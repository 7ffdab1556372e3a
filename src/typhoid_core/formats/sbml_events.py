"""SBML events that set parameters at a known time. Each parameter becomes a formula in `step`."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import libsbml as sbml
import sympy as sp

from ..core.errors import TyphoidError, located
from ..core.formulas import TIME, step
from .sbml_math import bounded

_AFTER = (sbml.AST_RELATIONAL_GEQ, sbml.AST_RELATIONAL_GT)
_BEFORE = (sbml.AST_RELATIONAL_LEQ, sbml.AST_RELATIONAL_LT)


@dataclass(frozen=True)
class _Change:
    name: sp.Symbol
    value: sp.Expr
    decided: sp.Expr  # when the value is computed
    time: sp.Expr


def schedules(
    events: Any,
    read: Callable[[Any], sp.Expr],
    settable: Mapping[str, sp.Symbol],
    constants: Mapping[sp.Symbol, sp.Expr],
) -> dict[sp.Symbol, sp.Expr]:
    """Return each parameter that events set, as a formula in time and in its value at the start.

    `read` gives a formula with the assignment rules written out, and `constants` has their numbers.
    """
    changes = []
    targets = {
        settable.get(one.getVariable()) for e in events for one in e.getListOfEventAssignments()
    }
    fixed = {name: value for name, value in constants.items() if name not in targets}
    for event in events:
        with located(f"line {event.getLine()}"):
            changes += _changes(event, read, settable, constants.keys(), fixed)
    changes.sort(key=lambda change: change.time.xreplace(fixed))

    def value_at(name: sp.Symbol, t: sp.Expr, known: int) -> sp.Expr:
        """The latest change counts, whichever that is at other values of the parameters."""
        own = [i for i in range(known) if changes[i].name == name]
        passed = {i: step(t - changes[i].time) for i in own}
        total = name * sp.Mul(*(1 - passed[i] for i in own))
        for i in own:
            later = (
                passed[j] * (step(gap) if j > i else 1 - step(-gap))
                for j in own
                if j != i
                for gap in [changes[j].time - changes[i].time]
            )
            total += values[i] * passed[i] * sp.Mul(*(1 - one for one in later))
        return bounded(total)

    values: list[sp.Expr] = []
    for i, change in enumerate(changes):
        when = change.time.xreplace(fixed)
        earlier = sum(bool(other.time.xreplace(fixed) < when) for other in changes)
        if any(c.name == change.name and c.value != change.value for c in changes[earlier:i]):
            raise _refusal(f"two set {change.name} at one time")
        used = {
            x: value_at(x, change.decided, earlier) for x in change.value.free_symbols & targets
        }
        values.append(change.value.xreplace(used | {TIME: change.decided}))
    return {change.name: value_at(change.name, TIME, len(changes)) for change in changes}


def _changes(
    event: Any,
    read: Callable[[Any], sp.Expr],
    settable: Mapping[str, sp.Symbol],
    parameters: Collection[sp.Symbol],
    fixed: Mapping[sp.Symbol, sp.Expr],
) -> list[_Change]:
    trigger = event.getTrigger()
    node = trigger.getMath() if trigger else None
    parts = [node] if node else []
    if node and node.getType() == sbml.AST_LOGICAL_AND:
        parts = [node.getChild(i) for i in range(node.getNumChildren())]
    opens: list[tuple[sp.Expr, bool]] = []
    closes: list[tuple[sp.Expr, bool]] = []
    for part in parts:
        if part.getType() not in (*_AFTER, *_BEFORE) or part.getNumChildren() != 2:
            raise _refusal("one has another kind of trigger")
        gap = (read(part.getChild(0)) - read(part.getChild(1))) * (-1) ** (
            part.getType() in _BEFORE
        )
        pace = gap.diff(TIME).xreplace(fixed)
        if not (gap.free_symbols <= {TIME, *fixed} and pace.is_number and pace != 0):
            raise _refusal("one is set off by something other than the time")
        strict = part.getType() in (sbml.AST_RELATIONAL_GT, sbml.AST_RELATIONAL_LT)
        (opens if pace > 0 else closes).append((-gap.xreplace({TIME: 0}) / gap.diff(TIME), strict))
    delay = read(event.getDelay().getMath()) if event.isSetDelay() else sp.S.Zero
    if len(opens) != 1 or not delay.free_symbols <= fixed.keys() or (closes and delay != 0):
        raise _refusal("one has no single time")
    if not event.getNumEventAssignments():
        raise _refusal("one sets nothing")
    ((time, strict),) = opens
    if (first := time.xreplace(fixed)) < 0 or (first == 0 and not strict):
        if trigger.getInitialValue():  # it is true from the start, and so never becomes true
            return []
        time = sp.S.Zero
    if any((end - time).xreplace(fixed) < 0 for end, _ in closes):
        return []
    found, decided = [], time if event.getUseValuesFromTriggerTime() else time + delay
    for assignment in event.getListOfEventAssignments():
        if (id_ := assignment.getVariable()) not in settable:
            raise _refusal(f"one sets {id_}, which is not a fixed parameter")
        if not (value := read(assignment.getMath())).free_symbols <= {TIME, *parameters}:
            raise _refusal(f"one sets {id_} from the state")
        found.append(_Change(settable[id_], value, decided, time + delay))
    return found


def _refusal(reason: str) -> TyphoidError:
    return TyphoidError(
        f"events are read only if they set parameters at a known time, but {reason}."
    )
