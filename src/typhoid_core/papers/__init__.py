"""The five papers: for each, a model file and a module of its claims."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, cast

from ..core.errors import TyphoidError, require_type, suggest

if TYPE_CHECKING:
    from ..checks.decided import Decided
    from ..checks.ledger import Ledger

__all__ = ["KEYS", "claims", "ledger"]

#: The keys of the five papers, in the order of the book.
KEYS = ("victor", "wameko", "esperance", "omame", "ogunlade")


def model_path(key: str) -> Path:
    if key not in KEYS:
        raise TyphoidError(f"no paper has the key '{key}'. {suggest(key, KEYS)}")
    return Path(__file__).with_name(f"{key}.toml")


def ledger(key: str) -> "Ledger":
    """Return a paper's claims, not yet checked.

    Args:
        key: The paper's key.

    Returns:
        Its claims by name. Each has what is `.reported`, and can `.decide` that for any model.

    >>> ledger("victor")["r0-value"].decide("victor:table").computed > 7
    True
    """
    module = import_module(f".{model_path(key).stem}", __name__)
    return cast("Ledger", module.ledger)


def claims(key: str | None = None) -> list["Decided"]:
    """Check the claims of one paper, or of all, at the papers' own values.

    Args:
        key: A paper's key. Without it, all five are checked, which takes about half a minute.

    Returns:
        A list of the claims, each with its verdict.

    >>> tc.claims("victor")[:2]
    [<victor.r0-value: corrected>, <victor.r0-formula: holds>]
    """
    from ..checks.decided import Verdicts

    require_type("key", key, str | None, "the key of a paper")
    return Verdicts(claim for paper in ([key] if key else KEYS) for claim in ledger(paper).decided)
