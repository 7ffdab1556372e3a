"""The ledger of claims, and the kinds of check that decide them."""

from .ledger import Ledger
from .verdicts import MEANINGS, Printed, judge

__all__ = ["MEANINGS", "Ledger", "Printed", "judge"]
