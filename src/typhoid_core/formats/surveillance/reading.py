"""The length and the label of a period, as text."""

from typing import Any

from .periods import alike

_NAMED = {"day": 1, "week": 7, "month": 30.4, "quarter": 91.3, "year": 365.25}


def length_text(length: float, unit: str, dated: bool) -> str:
    for name, days in _NAMED.items() if dated else ():
        if length == days or (days > 7 and alike(length, days)):
            return f"1 {name}"
    unit = "day" if dated else unit or "time unit"
    return f"{length:.3g} {unit}{'s' * (f'{length:.3g}' != '1')}"


def label_text(label: Any) -> str:
    return f"{label:.10g}" if isinstance(label, float) else str(label)
