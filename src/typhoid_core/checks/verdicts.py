"""The five verdicts, and the rules by which a check reaches one."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

Verdict = Literal["holds", "corrected", "reproved", "fails", "unverifiable"]
#: What each verdict means.
MEANINGS: dict[Verdict, str] = {
    "holds": "True as printed.",
    "corrected": "True after a small change that we name: a slip mended, or a word weakened.",
    "reproved": "True, but the printed argument does not establish it; the book gives one "
    "that does.",
    "fails": "False, whatever the paper leaves unstated. We give the right value or a "
    "counterexample.",
    "unverifiable": "It turns on something that we do not have; the note says what.",
}


class Printed(str):
    """A number with the digits that the paper prints, which set the precision of a check."""

    def matches(self, computed: float) -> bool:
        """Whether the computed number rounds to this one."""
        last_digit = 10.0 ** int(Decimal(self).as_tuple().exponent)
        return bool(abs(computed - float(self)) <= last_digit * (0.5 + 1e-9))


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    computed: float | str | None
    note: str


def judge(
    holds: object, computed: float | str | None, note: str, *, corrected: object = False
) -> Finding:
    """Decide a claim from whether it is true as printed, or else after a correction.

    Args:
        holds: Whether it is true as printed.
        computed: The number or the text that the check found.
        note: Why, and what the correction is.
        corrected: Whether it is true after that correction.

    Returns:
        What a check returns: a `verdict`, with `computed` and `note`.

    >>> judge(Printed("0.78").matches(0.7807), 0.7807, "It rounds to that.").verdict
    'holds'
    """
    return Finding("holds" if holds else "corrected" if corrected else "fails", computed, note)


def judge_by_tests(
    *, shown: object, refuted: object, computed: float | str | None, note: str
) -> Finding:
    """Decide a statement by tests that may show neither it nor its opposite."""
    if shown or refuted:
        return judge(shown, computed, note)
    return unverifiable("a proof or a counterexample", "Neither was found for this model.")


def reprove(
    *, result: object, computed: float | str | None, note: str, argument: object = False
) -> Finding:
    """Decide a theorem from the algebra of the book's proof.

    `argument` tests the printed proof. Where none is given, the gap is our reading, in the note.
    """
    if not result:
        return unverifiable("a proof", "The book's proof does not go through for this model.")
    return Finding("holds" if argument else "reproved", computed, note)


def judge_outbreak(bound: float, proved: object, note: str) -> Finding:
    """Decide "R0 can exceed 1" from an upper bound, which can refute it but not confirm it."""
    if proved and bound < 1:
        return Finding("fails", bound, note)
    return unverifiable("values at which R0 exceeds 1", "No bound below 1 was found.", bound)


def unverifiable(missing: str, note: str = "", computed: float | str | None = None) -> Finding:
    return Finding("unverifiable", computed, f"Missing: {missing}. {note}".strip())
