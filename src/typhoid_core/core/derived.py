"""The results that have been derived from a model, kept so that each is computed only once.

They belong to that one model, as `model.derived`, and are discarded with it. A model cannot be
changed, so they never go out of date.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


class Derived(dict[tuple[Any, ...], Any]):
    """One model's results. A key is the function that gave a result, and its other arguments."""

    def __repr__(self) -> str:
        names = dict.fromkeys(function.__name__ for function, *_ in self)
        return f"<Derived: {', '.join(names) or 'nothing yet'}>"


def remembered(function: Function) -> Function:
    """Make a function of a model keep its result in `model.derived`.

    Every later call returns that same object, so a caller must not change it.
    """

    @wraps(function)
    def look_up_or_compute(model: Any, *arguments: Any, **named: Any) -> Any:
        key = (function, *arguments, *named.items())
        if key not in model.derived:
            model.derived[key] = function(model, *arguments, **named)
        return model.derived[key]

    return cast(Function, look_up_or_compute)
