"""The errors and warnings that are meant for the user to read."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any


class TyphoidError(ValueError):
    """Bad input. The message says what is wrong, and how to put it right."""


class AnalysisError(TyphoidError):
    """A sound model for which the quantity that was asked for does not exist."""


class NoThreshold(AnalysisError):
    """The model is correct but has no R0, as when infection is imported from outside."""


class DependsOnTime(AnalysisError):
    """A rate changes with time, so the model has no equilibria."""


class NoDerivative(AnalysisError):
    """The equations cannot be linearised at the disease-free state."""


class TyphoidWarning(UserWarning):
    """A result was computed, but something about it deserves a look."""


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known name, or else lists them."""
    name, names = str(name), list(known)
    same_but_for_case = [other for other in names if other.lower() == name.lower()]
    close = same_but_for_case or difflib.get_close_matches(name, names, n=1)
    if close:
        return f"Did you mean '{close[0]}'?"
    more = ", ..." if len(names) > 30 else ""
    return f"The choices are: {', '.join(names[:30]) or 'none'}{more}."


def shorten(text: object, length: int = 120) -> str:
    """Cut a piece of input down to what a message can quote."""
    whole = str(text)
    return whole if len(whole) <= length else whole[: length - 3] + "..."


def require_type(name: str, value: object, kind: Any, wanted: str) -> None:
    """Refuse a value that is not of a class, or of a union of classes."""
    if not isinstance(value, kind):
        raise TyphoidError(f"{name} must be {wanted}, not {shorten(repr(value), 60)}.")


@contextmanager
def located(place: str) -> Iterator[None]:
    """Say where the errors raised inside the block come from."""
    try:
        yield
    except TyphoidError as error:
        raise type(error)(f"{place}: {error}") from None
