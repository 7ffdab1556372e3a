"""Read one line of a model file's `transitions`."""

import re
from collections.abc import Collection

from ..core.errors import TyphoidError, shorten, suggest
from ..core.frozen import FrozenDict
from ..core.model import Transition
from ..notation.expressions import Reader, parse, plain_signs
from ..notation.names import NAME


def read_transition(
    line: object,
    compartments: Collection[str],
    names: Collection[str],
    grammar: type[Reader] = Reader,
) -> Transition:
    """Read `S + I -> 2 I : beta*S*I`."""
    if isinstance(line, Transition):
        return line
    text = re.sub("[→⟶]|--+>", "->", plain_signs(str(line)))
    parts = re.fullmatch(r"([^:>]*)->([^:>]*):(.*)", text, re.DOTALL)
    if not isinstance(line, str) or not parts:
        raise TyphoidError('a transition has the form "S -> I : rate".')
    sources, targets = (_side(side, compartments) for side in (parts[1], parts[2]))
    if not sources and not targets:
        raise TyphoidError("a transition needs a compartment on at least one side.")
    return Transition(sources, targets, parse(parts[3], names, grammar))


def _side(text: str, compartments: Collection[str]) -> FrozenDict[int]:
    counts: dict[str, int] = {}
    for term in text.split("+") if text.strip() not in ("", "0", "∅") else ():
        found = re.fullmatch(rf"(?:([1-9][0-9]{{0,5}})\s*\*?\s*)?({NAME})", term.strip())
        if not found:
            raise TyphoidError(
                f"'{shorten(term.strip())}' should be a compartment, as in S or 2 P."
            )
        if found[2] not in compartments:
            raise TyphoidError(
                f"'{found[2]}' is not in [initial]. {suggest(found[2], compartments)}"
            )
        counts[found[2]] = counts.get(found[2], 0) + int(found[1] or 1)
    return FrozenDict(counts)
