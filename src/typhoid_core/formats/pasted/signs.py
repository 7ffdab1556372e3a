"""Bring LaTeX and a PDF's text to one plain form. A name of several letters stands in ⟦ ⟧."""

import re
import unicodedata

from ...core.errors import TyphoidError
from ...notation.expressions import MAX_NESTING, SIGNS, SUPERSCRIPTS
from ...notation.names import GREEK

_LETTERS = {name: letter for letter, name in GREEK.items()}
_LETTERS |= {"varepsilon": "ε", "epsilon": "ϵ", "varphi": "φ", "phi": "ϕ", "wedge": "Λ", "ell": "l"}
_LETTERS |= {"varrho": "ρ_⟦v⟧", "varsigma": "σ_⟦v⟧", "varpi": "π_⟦v⟧", "Upsilon": "Y"}
_WORDS = {"cdot": "·", "times": "·", "ast": "·", "div": "/", "approx": "=", "equiv": "="}
_WORDS |= {"coloneqq": "=", "prime": "'", "partial": "∂", "int": "∫", "sum": "∑", "%": "%"}
_WORDS |= dict.fromkeys(("le", "leq", "leqslant", "ge", "geq", "geqslant", "in", "ne", "neq"), "≥")
_WORDS |= dict.fromkeys(("{", "lbrace", "lbrack"), "(") | dict.fromkeys(("}", "rbrace"), ")")
_WORDS |= dict.fromkeys((",", ";", ":", "!", " ", "quad", "qquad", "enspace"), " ")
_WORDS |= {name: f"⟦{name}⟧" for name in ("exp", "ln", "log", "sin", "cos", "min", "max")}
_IGNORED = re.compile(r"left|right|[bB]igg?[lr]?|(display|text)style|no(number|tag|indent)|item|rm")
_STYLES = re.compile(
    r"math(rm|it|bf|cal|sf|scr|frak|bb)|text(rm|it|bf)?|operatorname|mbox|bm|boldsymbol"
)
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.S)
_LOWERED = dict(zip("₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", "0123456789aehijklmnoprstuvx", strict=True))
_ALIKE = str.maketrans({"µ": "μ", "\u2126": "Ω", "∆": "Δ", "∧": "Λ", "′": "'", "’": "'", "≈": "="})


def from_unicode(text: str) -> str:
    """Undo a PDF's italics, raised and lowered signs, and dashes. Greek stays Greek."""
    text = re.sub("[\U0001d400-\U0001d7ffℎℛ]", lambda found: _upright(found[0]), text)
    text = re.sub("[Ḁ-ỿĖİȦĊĠŻ]", lambda found: unicodedata.normalize("NFD", found[0]), text)
    text = re.sub(r"˙ ?(\w)|(\w) ?˙", lambda found: (found[1] or found[2]) + "\u0307", text)
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda found: f"^({found[0].translate(SUPERSCRIPTS)})", text)
    lowered = f"[{''.join(_LOWERED)}]+"
    text = re.sub(lowered, lambda found: f"_⟦{''.join(map(_LOWERED.__getitem__, found[0]))}⟧", text)
    # A dot is a product, but unlike a * it does not show that every product has its sign.
    kept = {ord(sign): sign for sign in "[]"} | dict.fromkeys(map(ord, "·⋅×∙•"), "·")
    return re.sub("[⎧-⎭]", " ", text.translate(SIGNS | kept).translate(_ALIKE))


def _upright(sign: str) -> str:
    """One step of decomposition only, since a second would merge ϑ with θ."""
    code = unicodedata.decomposition(sign).split()
    return chr(int(code[-1], 16)) if code else sign


def from_latex(text: str) -> str:
    """Write out commands and groups. A command that is not known stays, to be refused if needed."""
    text = re.sub(r"\\(left|right)\s*\.|(?<=\d)\{,\}|(?<=\d)\\,(?=\d{3})", "", text)
    text = re.sub(
        r"\\(?:mathrm|text|operatorname)\s*\{\s*([de])\s*\}|\{\\rm\s*([de])\}", r" \1\2", text
    )
    text = re.sub(r"\^\s*(\{\s*)?\\prime(?(1)\s*\})", "'", text.replace("~", " "))
    return _group(_TOKEN.findall(text)[::-1], 0)


def _group(tokens: list[str], depth: int) -> str:
    text = ""
    while tokens and not (depth and tokens[-1] == "}"):
        text += _next(tokens, depth)
    return text


def _argument(tokens: list[str], depth: int) -> str:
    while tokens and tokens[-1].isspace():
        tokens.pop()
    if not tokens:
        raise TyphoidError("a LaTeX command lacks its argument.")
    if tokens[-1] != "{":
        return _next(tokens, depth + 1)
    tokens.pop()
    inside = _group(tokens, depth + 1)
    if not tokens:
        raise TyphoidError("a '}' is missing.")
    tokens.pop()
    return inside.strip()


def _next(tokens: list[str], depth: int) -> str:
    if depth > MAX_NESTING:
        raise TyphoidError(f"braces may nest {MAX_NESTING} deep.")
    if tokens[-1] == "{":
        inside = _argument(tokens, depth)
        return f"({inside})" if re.search(r".[-+]", inside) and "=" not in inside else inside
    token = tokens.pop()
    if token == "_":
        if tokens[-1:] == ["⟦"]:  # it was a lowered letter
            return token
        return "_⟦" + re.sub(r"[⟦⟧_,\s]", "", _argument(tokens, depth)) + "⟧"
    if token == "^":
        return "^" if tokens[-1:] == ["("] else f"^({_argument(tokens, depth)})"
    name = token[1:]
    if not token.startswith("\\"):
        return token
    if name in ("frac", "dfrac", "tfrac", "cfrac"):
        return f"(({_argument(tokens, depth)})/({_argument(tokens, depth)}))"
    if name == "sqrt" and tokens[-1:] != ["["]:
        return f"⟦sqrt⟧({_argument(tokens, depth)})"
    if name == "dot":
        return _argument(tokens, depth) + "\u0307"
    if name in ("bar", "overline", "hat", "widehat", "tilde", "widetilde"):
        return (
            f"{_argument(tokens, depth)}_⟦{name.removeprefix('wide').replace('overline', 'bar')}⟧"
        )
    if _STYLES.fullmatch(name):
        inside = _argument(tokens, depth)
        is_prose = re.fullmatch(r"and|where|with|for|days?|weeks?|months?|years?", inside)
        return (
            f"⟦{inside}⟧"
            if re.fullmatch(r"[A-Za-z]\w+", inside) and not is_prose
            else f" {inside} "
            if is_prose or " " in inside
            else inside
        )
    if _IGNORED.fullmatch(name):
        return ""
    return _LETTERS.get(name) or _WORDS.get(name, token + " ")
