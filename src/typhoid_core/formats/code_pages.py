"""Tell the Greek Windows code page from the Western one. Both put their letters at the same bytes.

Statistical detectors need more text than these files hold, so the shapes of the words decide.
"""

import re

_LETTER = rb"[A-Za-z\xc0-\xff]"
# No Western word is made of three or more accented letters and nothing else.
_GREEK_WORD = re.compile(
    rb"(?<!%b)[\xa2\xb8-\xba\xbc\xbe-\xfe]{3,}(?!%b)" % (_LETTER, _LETTER),
)
# A Greek letter as a symbol: alone, as in μ, or before a few capitals, as in βSI.
_GREEK_SYMBOL = re.compile(
    rb"(?<!%b)[\xc1-\xd6\xd8\xd9\xe1-\xf6\xf8\xf9]+(?![a-z\xc0-\xff]|[A-Z]{3})" % _LETTER
)
# An accented letter well inside a Latin word, as in José. The signs × and ÷ are no letters.
_WESTERN_WORD = re.compile(rb"[A-Za-z]{2}[\xc0-\xd6\xd8-\xf6\xf8-\xff]|[a-z][\xe0-\xf6][a-z]{2}")


def is_greek(data: bytes, *, has_symbols: bool) -> bool:
    """Whether text that is not Unicode is more likely cp1253 than cp1252.

    A letter on its own counts only if the file `has_symbols`. Among names it is an initial.
    """
    if _GREEK_WORD.search(data):
        return True
    if not has_symbols:
        return False
    symbols = len(_GREEK_SYMBOL.findall(data))
    return symbols > 0 and symbols >= len(_WESTERN_WORD.findall(data))
