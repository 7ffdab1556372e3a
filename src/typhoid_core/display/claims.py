"""A paper's claims as a chapter shows them: the ones that matter first, the rest folded."""

from collections import Counter
from collections.abc import Mapping

from ..checks.decided import listed, verdicts_text
from ..checks.verdicts import MEANINGS
from ..papers import claims
from .text import say

_HOW_TO_READ = (
    "Those below bear on the paper's message. Each gives our verdict, then the paper's claim and "
    "its place, and then what the check found."
)


def headline(key: str, *names: str) -> None:
    """Show reported beside recomputed for the named claims, at the paper's own values.

    Args:
        key: The paper's key.
        *names: The claims.

    >>> book.headline("victor", "r0-value")
    | The paper's claim | Reported | Recomputed | Verdict |
    ...| 0.78 | 0.780738 | **corrected**...
    """
    found = {claim.id: claim for claim in claims(key)}
    say(verdicts_text([found[f"{key}.{name}"] for name in names]))


def findings(key: str, sentences: Mapping[str, str]) -> None:
    """Show a paper's main findings, each with its verdict and a link to its working.

    Args:
        key: The paper's key.
        sentences: A plain sentence for each claim, by the claim's name.

    >>> book.findings("victor", {"r0-formula": "The formula is right."})
    - **holds** The formula is right. [See why](#victor-r0)
    """
    found = {claim.id: claim for claim in claims(key)}
    chosen = ((found[f"{key}.{name}"], sentence) for name, sentence in sentences.items())
    say("\n".join(f"- **{c.verdict}** {text} [See why](#{key}-{c.section})" for c, text in chosen))


def claims_section(key: str) -> None:
    """Show every claim of a paper with its verdict.

    Args:
        key: The paper's key.

    >>> book.claims_section("victor")
    The ledger checks ... claims: ...
    """
    decided = claims(key)
    counts = Counter(claim.verdict for claim in decided)
    tally = ", ".join(f"*{verdict}* {counts[verdict]}" for verdict in MEANINGS if counts[verdict])
    say(f"The ledger checks {len(decided)} claims: {tally}.", _HOW_TO_READ)
    say(listed([claim for claim in decided if claim.major]))
    minor = [claim for claim in decided if not claim.major]
    say(f"<details><summary>{len(minor)} smaller points</summary>\n\n{listed(minor)}\n\n</details>")
