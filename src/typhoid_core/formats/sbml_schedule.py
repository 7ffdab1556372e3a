"""Write what timed events do to a parameter as one formula in `step`.

The formula holds for every order in which the events may come. A condition in it is a factor that
is 1 or 0, so a product means "and", and 1 minus it means "not".
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from ..core.errors import TyphoidError
from ..core.formulas import TIME, step
from .sbml_math import bounded

_MOST_TERMS = 30_000  # in the formula of one parameter


@dataclass(frozen=True, eq=False)
class Event:
    values: Mapping[sp.Symbol, sp.Expr]  # the new value of each parameter that it sets
    fires: sp.Expr  # the condition that it happens at all
    time: sp.Expr
    computed_at: sp.Expr | None  # when its values are computed; None for just as it happens
    priority: sp.Expr | None


class Signs:
    """Writes conditions, and settles those that the ranges of the parameters already decide."""

    def __init__(self, never_negative: Iterable[sp.Symbol]) -> None:
        self.signed = {name: sp.Dummy(nonnegative=True) for name in never_negative}

    def is_never_negative(self, formula: sp.Expr) -> bool:
        # 1/x has the sign of x, but SymPy will not say so while x may be 0.
        above, below = sp.fraction(formula)
        return bool((above * below).xreplace(self.signed).is_nonnegative)

    def above_zero(self, formula: sp.Expr, *, strictly: bool) -> sp.Expr:
        """Return the condition that a formula is above 0, or else that it is at least 0."""
        if strictly:
            return 1 - self.above_zero(-formula, strictly=False)
        if self.is_never_negative(formula):
            return sp.S.One
        if formula.xreplace(self.signed).is_negative:
            return sp.S.Zero
        return step(formula)


class Schedule:
    """The events of one model, in the order of its file."""

    def __init__(self, events: Sequence[Event], signs: Signs) -> None:
        self.events, self.signs = [event for event in events if event.fires != 0], signs
        self.orders: dict[tuple[Event, Event], sp.Expr] = {}
        self.assigned: dict[tuple[Event, sp.Symbol, frozenset[Event]], sp.Expr] = {}

    def formulas(self) -> dict[sp.Symbol, sp.Expr]:
        """Return each parameter that is set, as a formula in time."""
        happened = {event: event.fires * step(TIME - event.time) for event in self.events}
        names = dict.fromkeys(name for event in self.events for name in event.values)
        found = {}
        for name in names:
            try:
                found[name] = self.value(name, happened)
            except TyphoidError:
                raise TyphoidError(
                    f"the events that set {name} can come in too many orders to be written as one "
                    "formula. Give some of their times as numbers, in place of parameters."
                ) from None
        return found

    def value(self, name: sp.Symbol, happened: Mapping[Event, sp.Expr]) -> sp.Expr:
        """Return a parameter's value, given the condition that each event has happened."""
        setters = [event for event in happened if name in event.values]
        builds_on_itself = any(event.values[name].has(name) for event in setters)
        if builds_on_itself and all(self.is_linear(event, name) for event in setters):
            return self.linear_value(name, setters, happened)
        total = name * sp.Mul(*(1 - happened[event] for event in setters))
        for event in setters:
            is_latest = happened[event]
            for other in setters:
                if other is not event:
                    is_latest *= 1 - happened[other] * self.precedes(event, other)
            if is_latest != 0:
                total = bounded(
                    total + is_latest * self.new_value(event, name, happened), _MOST_TERMS
                )
        return total

    def new_value(self, event: Event, name: sp.Symbol, others: Iterable[Event]) -> sp.Expr:
        """Return what an event sets a parameter to, if only `others` can have come before it."""
        formula = event.values[name]
        used = [x for x in formula.free_symbols if self.is_set(x)]
        seen = {}
        for other in others if used else ():
            if other is not event and (condition := self.is_seen(other, event)) != 0:
                seen[other] = condition
        key = (event, name, frozenset(seen))
        if key not in self.assigned:
            then = {x: self.value(x, seen) for x in used}
            then[TIME] = event.time if event.computed_at is None else event.computed_at
            self.assigned[key] = formula.xreplace(then)
        return self.assigned[key]

    def is_linear(self, event: Event, name: sp.Symbol) -> bool:
        """Whether an event sets k to a*k + b without delay, where no event changes a or b."""
        formula = event.values[name]
        if formula.has(TIME) or any(self.is_set(x) for x in formula.free_symbols - {name}):
            return False
        if not formula.is_polynomial(name) or formula.diff(name).has(name):
            return False
        return event.computed_at in (None, event.time)

    def linear_value(
        self, name: sp.Symbol, setters: Sequence[Event], happened: Mapping[Event, sp.Expr]
    ) -> sp.Expr:
        """The first value is multiplied by every a, and each b by the a of every later event.

        This needs no list of the possible orders, so a long series of measures stays short.
        """
        counts, growth = {}, {}
        for event in setters:
            counts[event] = happened[event]
            for other in setters:
                if other is not event and other.computed_at is not None:
                    # A later event at the same instant starts from the old value again.
                    not_later = self.signs.above_zero(event.time - other.time, strictly=False)
                    counts[event] *= 1 - happened[other] * self.precedes(event, other) * not_later
            growth[event] = counts[event] * (event.values[name].diff(name) - 1)
        total = name * sp.Mul(*(1 + growth[event] for event in setters))
        for event in setters:
            added = counts[event] * event.values[name].xreplace({name: sp.S.Zero})
            for other in setters:
                if other is not event:
                    added *= 1 + growth[other] * self.precedes(event, other)
            total = bounded(total + added, _MOST_TERMS)
        return total

    def is_set(self, name: sp.Symbol) -> bool:
        return any(name in event.values for event in self.events)

    def is_seen(self, earlier: Event, event: Event) -> sp.Expr:
        """Return the condition that `earlier` has happened when `event` computes its values."""
        if event.computed_at is None:
            return earlier.fires * self.precedes(earlier, event)
        gap = event.computed_at - earlier.time
        return earlier.fires * self.signs.above_zero(gap, strictly=True)

    def precedes(self, first: Event, second: Event) -> sp.Expr:
        """Return the condition that `first` happens before `second`, if both fire."""
        if (first, second) not in self.orders:
            gap, wins = second.time - first.time, self.wins_tie(first, second)
            earlier = self.signs.above_zero(gap, strictly=True)
            not_later = self.signs.above_zero(gap, strictly=False)
            self.orders[first, second] = earlier + wins * (not_later - earlier)
        return self.orders[first, second]

    def wins_tie(self, first: Event, second: Event) -> sp.Expr:
        """At one instant the higher priority goes first. After that, the file's order decides."""
        is_listed_first = self.events.index(first) < self.events.index(second)
        if first.priority is None and second.priority is None:
            return sp.S.One if is_listed_first else sp.S.Zero
        if first.priority is None:
            return sp.S.Zero
        if second.priority is None:
            return sp.S.One
        return self.signs.above_zero(first.priority - second.priority, strictly=not is_listed_first)
