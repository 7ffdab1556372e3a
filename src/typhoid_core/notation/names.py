"""One spelling for each name: `β` and `beta` are the same, `θ` and `ϑ` are not."""

import re
from collections.abc import Collection, Sequence

from ..core.errors import TyphoidError, require_type, shorten

# A table, because Unicode normalisation would merge θ with ϑ.
_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu "
    "nu xi omicron pi rho sigma tau upsilon phi chi psi omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _LOWER.split(), strict=True))
GREEK |= {letter.upper(): GREEK[letter].capitalize() for letter in "γδθλξπσφψω"}
GREEK["ϑ"] = "vartheta"
_LOOKALIKES = {"µ": "mu", "ϕ": "phi", "ϵ": "epsilon", "ϱ": "rho", "ϰ": "kappa", "ϐ": "beta"}
_LOOKALIKES |= {"\u2126": "Omega", "\u2206": "Delta"}
_LOOKALIKES |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "ABEZHIKMNOPTYX", strict=True))
_SUBSCRIPTS = dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True))
# Text copied from a PDF often carries the mathematical italic letters.
_LATIN = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
_ITALIC = {chr(0x1D434 + i): letter for i, letter in enumerate(_LATIN)} | {"ℎ": "h"}
for _first, _block in (
    (0x1D6FC, "αβγδεζηθικλμνξοπρςστυφχψω∂ϵϑϰϕϱ"),
    (0x1D6E2, "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡϴΣΤΥΦΧΨΩ"),
):
    for _i, _letter in enumerate(_block):
        _ITALIC[chr(_first + _i)] = (GREEK | _LOOKALIKES).get(_letter, _letter)
SPELLING = str.maketrans(GREEK | _LOOKALIKES | _SUBSCRIPTS | _ITALIC)

NAME = r"[A-Za-z_][A-Za-z0-9_]*"
RESERVED = {"t": "time", "PI": "the constant 3.14159..."}


def spell(text: str) -> str:
    """Write the Greek letters and subscripts of a text in ASCII."""
    return text.translate(SPELLING)


def canonical(name: str) -> str:
    """Return the one spelling of a name, or refuse what cannot be a name."""
    require_type("a name", name, str, "text")
    spelt = spell(name.strip())
    if not re.fullmatch(NAME, spelt):
        raise TyphoidError(
            f"'{shorten(name)}' is not a name. Use letters, digits and _, starting with a letter."
        )
    if spelt in RESERVED:
        raise TyphoidError(f"'{spelt}' stands for {RESERVED[spelt]}. Choose another name.")
    return spelt


def adjoint_names(compartments: Sequence[str], taken: Collection[str]) -> dict[str, str]:
    """Return the compartment that each name of an adjoint stands for. The names we use come first.

    They are like lambda_S, or psi_S if those are taken. Papers also write lambda1 and lambda_1.
    """
    stems = ("lambda", "psi", *("adjoint" + "_" * n for n in range(len(taken) + 1)))
    stem = next(s for s in stems if all(f"{s}_{x}" not in taken for x in compartments))
    names = {f"{stem}_{x}": x for x in compartments}
    for gap in ("", "_"):
        numbered = {f"{stem}{gap}{i}": x for i, x in enumerate(compartments, 1)}
        names |= numbered if all(name not in taken for name in numbered) else {}
    return names
