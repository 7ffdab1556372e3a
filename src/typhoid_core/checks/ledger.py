"""A claim is what a paper prints, together with the computation that decides it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..core.errors import AnalysisError
from ..core.limits import time_limit
from ..formats.model_file import read_model
from ..formats.sources import PACKAGED, ModelLike, load
from ..structure.written import WrittenModel
from .decided import Decided
from .verdicts import Finding, unverifiable

# Enough for each piece of symbolic work that a slow machine writes the same book.
BOOK_SECONDS = 20
Check = Callable[[WrittenModel, Any], Finding]


@dataclass(frozen=True)
class Claim:
    id: str
    where: str
    statement: str
    reported: Any
    check: Check
    major: bool
    transcription: bool
    section: str
    reading: bool = False
    quantity: str = ""

    def decide(self, model: ModelLike, reported: Any = None) -> Decided:
        """Run the check. Another model, or another `reported`, may give another verdict.

        Where a family of formulas is reported, a single one stands for its first member.
        """
        reported = self.reported if reported is None else reported
        if isinstance(self.reported, dict) and isinstance(reported, str):
            reported = {next(iter(self.reported)): reported}
        try:
            with time_limit(BOOK_SECONDS):
                found = self.check(load(model), reported)
        except AnalysisError as error:
            found = unverifiable("a check that applies to this model", f"Here {error}")
        if isinstance(reported, dict):
            reported = "; ".join(f"{name} = {value}" for name, value in reported.items())
        computed = found.computed
        return Decided(
            id=self.id,
            paper=self.id.partition(".")[0],
            where=self.where,
            statement=self.statement,
            reported=reported,
            computed=computed if computed is None or isinstance(computed, str) else float(computed),
            verdict=found.verdict,
            note=found.note,
            major=self.major,
            transcription=self.transcription and found.verdict != "holds",
            section=self.section,
            reading=self.reading,
            quantity=self.quantity,
        )


class Ledger:
    """The claims of the paper whose model file lies beside the given module."""

    def __init__(self, module_file: str) -> None:
        self.path = Path(module_file).with_suffix(".toml")
        self._claims: dict[str, Claim] = {}

    def model(self, variant: str = "") -> WrittenModel:
        # A packaged model is read only once, so that a chapter and its claims share their results.
        if PACKAGED.get(self.path.stem) == self.path:
            return load(f"{self.path.stem}:{variant}" if variant else self.path.stem)
        return read_model(self.path, variant)

    def claim(
        self,
        name: str,
        where: str,
        statement: str,
        reported: Any = None,
        *,
        section: str,
        major: bool = False,
        transcription: bool = False,
        reading: bool = False,
        quantity: str = "",
    ) -> Callable[[Check], Check]:
        """Register a check, which is given the model and what is reported.

        `section` is the part of the chapter that shows the working. `major` marks a claim that
        matters for the paper's message, and `transcription` a slip that may not be the authors'.
        `reading` declares that our reading of the text sets the verdict, and no computation.
        `quantity` names the number that is computed, or else the one that is reported.
        """

        def register(check: Check) -> Check:
            id_ = f"{self.path.stem}.{name}"
            marks = major, transcription, section, reading, quantity
            self._claims[name] = Claim(id_, where, statement, reported, check, *marks)
            return check

        return register

    def __getitem__(self, name: str) -> Claim:
        return self._claims[name]

    def __iter__(self) -> Iterator[Claim]:
        return iter(self._claims.values())

    @cached_property
    def decided(self) -> tuple[Decided, ...]:
        model = self.model()
        return tuple(claim.decide(model) for claim in self)
