"""Write out the products that papers leave without a sign, or refuse what has two readings."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from ...core.errors import TyphoidError, shorten
from ...notation.advice import binds_to_last
from ...notation.names import GREEK, spell

FUNCTIONS = {name: name for name in ("exp", "log", "sqrt", "sin", "cos", "abs", "min", "max")}
FUNCTIONS |= {"ln": "log", "step": "step"}
_SPELT = "|".join(sorted([*GREEK.values(), "eps"], key=len, reverse=True))
_CALLED = rf"(?:{'|'.join(FUNCTIONS)})(?![a-z])"
_SUBSCRIPT = r"_⟦[^⟧]*⟧|_\{[^}]*\}|_\d+|_[a-z]+?(?=[a-z]_|[^a-z]|$)|_[^\W_]|\d+(?!\.\d)"
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_LETTER = rf"(?:⟦\w+⟧|{_CALLED}|{{spelt}}[^\W\d_])(?:{_SUBSCRIPT})*'*"
_WORD = r"[^\W\d](?:\w|\.(?=[A-Za-z0-9_])|(?<=_)⟦\w+⟧|(?<=_)\{\w+\})*"
_TOKENS = {
    style: re.compile(rf"(\s*)(?:({_NUMBER})|({name})|(\\\w+|\S))")
    for style, name in {
        "latex": _LETTER.replace("{spelt}", ""),
        "plain": _LETTER.replace("{spelt}", _SPELT + "|"),
        "code": _WORD,
    }.items()
}
DELAY = "Delays are not supported. A chain of compartments can stand in for one."
_REFUSED = {
    "∫": "this has an integral. Distributed delays are not supported.",
    "∑": "this has a sum over an index. Write its terms out.",
    r"\b(tanh?|sinh|cosh|arctan|ifelse|floor)\b": "this calls a function that is not supported.",
}


def name_of(written: str) -> str:
    """Return the name that the model will use: β_{h} is beta_h, and β₁ is beta1."""
    name = re.sub(r"[⟦⟧{}()\s]", "", re.sub(r"[.^]", "_", written)).replace("'", "_prime")
    return re.sub(r"_(?=\d+$)", "", spell(name))


def key_of(name: str) -> str:
    """A PDF loses the line between a letter and its subscript, so S_h and Sh are one name."""
    return name_of(name).replace("_", "")


@dataclass
class Names:
    """What a text says of its names."""

    compartments: Collection[str]
    defined: dict[str, str]  # each name by its key
    varying: Mapping[str, str]  # the shorthands, with the arguments that they were given
    alone: set[str] = field(default_factory=set)  # letters that somewhere stand by themselves
    of_time: set[str] = field(default_factory=set)  # written as f(t), and never defined

    def note_lone_letters(self, texts: Iterable[tuple[str, str]]) -> None:
        for text, style in texts:
            runs = (run for run in _runs(text, style) if isinstance(run, list) and len(run) == 1)
            self.alone |= {key_of(letter) for [(letter, _)] in runs}


Run = list[tuple[str, bool]]  # letters, and whether a space stands before each


def _runs(text: str, style: str) -> list[Run | str]:
    parts: list[Run | str] = []
    for space, number, letter, sign in _TOKENS[style].findall(text):
        if not letter or name_of(letter) in FUNCTIONS:
            parts.append(
                FUNCTIONS.get(name_of(letter))
                or number
                or {"[": "(", "]": ")", "{": "(", "}": ")", "·": "*"}.get(sign, sign)
            )
        elif parts and isinstance(parts[-1], list):
            parts[-1].append((letter, bool(space)))
        else:
            parts.append([(letter, False)])
    return parts


def has_every_sign(texts: Collection[str]) -> bool:
    """Whether products are written with *, as in a program, where a word is one name."""
    unsigned = (
        r"[\w)⟧] +[\w(]|\)[\w(]|(?<![\w.])\d+\.?\d*(?![eE][-+]?\d)[^\W\d]|[^\x00-\x7f⟦⟧·][A-Z]"
    )
    return any("*" in text for text in texts) and not any(re.search(unsigned, x) for x in texts)


def written_out(text: str, style: str, names: Names) -> str:
    """Return the formula in the syntax of model files."""
    for pattern, reason in _REFUSED.items():
        if re.search(pattern, text):
            raise TyphoidError(reason)
    if re.search(r"_[⟦{]t ?-", text):
        raise TyphoidError(f"this has a value at another time. {DELAY}")
    tokens: list[str] = []
    for part in _runs(text, style):
        if isinstance(part, str) and part.startswith("\\"):
            raise TyphoidError(f"the command {part} is not known here. Write out what it means.")
        tokens += [part] if isinstance(part, str) else _split(part, style, names)
    if "dt" in tokens or ("d", "t") in pairwise(tokens):
        raise TyphoidError(
            "this has dt on its right. Paste each derivative by itself, and of a stochastic "
            "equation only the drift."
        )
    return " ".join(_with_signs(_without_arguments(tokens, names), names))


def _split(run: Run, style: str, names: Names) -> list[str]:
    if style == "code":
        return [name for word, _ in run for name in _of_code(word, names)]
    keys = "".join(" " * spaced + key_of(letter) for letter, spaced in run)
    if keys in names.defined:
        return [names.defined[keys]]
    first, *others = _fewest_unknown(run, names)
    others += _lost_in_copying(first, keys, names) if style == "plain" else []
    if others:
        shown = re.sub("[⟦⟧]", "", "".join(" " * spaced + letter for letter, spaced in run))
        raise TyphoidError(
            f"{_two_readings(shown, '*'.join(first), '*'.join(others[0]))} A name is kept whole if "
            "it has a value, or stands on a line 'parameters: ...'."
        )
    return first


def _fewest_unknown(run: Run, names: Names) -> list[list[str]]:
    """Return up to two best cuts into names: fewest unexplained, then fewest across a space."""
    keys, longest = [key_of(letter) for letter, _ in run], max(map(len, names.defined), default=1)
    best: list[tuple[tuple[int, int], list[list[str]]]] = [((0, 0), [[]])]
    for end in range(1, len(run) + 1):
        options = []
        for start in range(max(end - longest, 0), end):
            if (key := "".join(keys[start:end])) in names.defined or start == end - 1:
                (unknown, gaps), ways = best[start]
                unknown += key not in names.defined and key not in names.alone
                gaps += sum(spaced for _, spaced in run[start + 1 : end])
                name = names.defined.get(key) or name_of(run[start][0])
                options += [((unknown, gaps), [*way, name]) for way in ways]
        least = min(score for score, _ in options)
        best.append((least, [way for score, way in options if score == least][:2]))
    return best[-1][1]


def _lost_in_copying(factors: list[str], keys: str, names: Names) -> Iterator[list[str]]:
    """Give other readings of plain text, which may have lost a subscript, a power or a bar."""
    known, states = {*names.defined.values(), *names.alone}, names.compartments
    subscripts = {key_of(name)[1:] for name in states if name[0].isupper()} - known
    for i, (last, factor) in enumerate(pairwise(factors)):
        if factor in subscripts and last not in states and last + factor in keys:
            yield [*factors[:i], f"{last}_{factor}", *factors[i + 2 :]]
    for i, factor in enumerate(factors):
        is_power = factor[:-1] in states and factor[-1] in "23" and factor in keys
        if is_power and factor not in names.defined.values():
            yield [*factors[:i], f"{factor[:-1]}^{factor[-1]}", *factors[i + 1 :]]
    loose = "".join(x if len(x) == 1 and x not in known else " " for x in factors)
    if (word := re.search("[a-z]{3,}", loose)) and word[0] in keys:
        yield [*factors[: word.start()], word[0], *factors[word.end() :]]
    if sum(x in states for x in factors[:-1]) > 1 and re.fullmatch(r"\S+ N\w?", keys):
        yield [*factors[:-2], f"{factors[-2]}/{factors[-1]}"]


def _of_code(word: str, names: Names) -> list[str]:
    name = name_of(word)
    letters = re.findall("[A-Z][^A-Z]*", name)
    if (
        key_of(name) not in names.defined
        and "".join(letters) == name
        and set(letters) <= set(names.compartments)
    ):
        return letters  # SI
    return [name if name in names.defined.values() else names.defined.get(key_of(name), name)]


def _two_readings(text: str, first: str, second: str) -> str:
    both = f"{shorten(first)} and {shorten(second)}"
    return f"'{shorten(text, 60)}' has two readings, {both}. Write the one that is meant."


def _closing(tokens: list[str], opening: int) -> int:
    depth = 0
    for i in range(opening, len(tokens)):
        if not (depth := depth + (tokens[i] == "(") - (tokens[i] == ")")):
            return i
    raise TyphoidError("a ')' is missing.")


def _is_name(token: str) -> bool:
    return token[:1].isalpha() and token not in FUNCTIONS


def _without_arguments(tokens: list[str], names: Names) -> list[str]:
    """Read S(t) as S and f(I) as its shorthand. Any other bracket after a name is a factor."""
    kept, i = [], 0
    while i < len(tokens):
        kept.append(name := tokens[i])
        i += 1
        if not _is_name(name) or tokens[i : i + 1] != ["("]:
            continue
        inside = tokens[i + 1 : _closing(tokens, i)]
        shown = shorten(f"{name}({''.join(inside)})", 40)
        if inside == ["t"] or names.varying.get(name) == "".join(map(key_of, inside)):
            i += len(inside) + 2
            names.of_time |= {name} - set(names.defined.values())
        elif (
            inside[:1] == ["t"]
            and inside[1] in "+-"
            and (
                name in names.compartments
                or name in names.varying
                or key_of(name) not in names.defined
            )
        ):
            raise TyphoidError(f"{shown} is {name} at another time. {DELAY}")
        elif len(inside) == 1 or (inside[1:2] == [","] and _is_name(inside[0])):
            raise TyphoidError(
                f"{shown} reads as a function that the text does not define. Add a "
                f"line '{shown} = ...', or put a * before the bracket if it is a product."
            )
    return kept


def _with_signs(tokens: list[str], names: Names) -> list[str]:
    tokens = _bracketed(tokens)
    signed: list[str] = []
    angle_ends = -1
    for i, token in enumerate(tokens):
        last = signed[-1] if signed else "+"
        if last in ("sin", "cos"):
            angle_ends = max(angle_ends, _closing(tokens, i))
        if re.match(r"[\w.)]", last) and last not in FUNCTIONS and re.match(r"[\w.(]", token):
            if token[0] in "0123456789." and last != ")":
                raise TyphoidError(
                    f"a sign is missing between {last} and {token}. Put one in, or join them."
                )
            if (sign := binds_to_last(signed, FUNCTIONS)) in ("/", "^"):
                factor = "".join(tokens[i : _closing(tokens, i) + 1]) if token == "(" else token
                last = "(...)" if last == ")" else last
                readings = f"(...{sign}{last})*{factor}", f"...{sign}({last}*{factor})"
                raise TyphoidError(_two_readings(f"{sign}{last} {factor}", *readings))
            signed.append("*")
        if token == "pi" and (i < angle_ends or (last == "2" and "pi" not in names.defined)):
            token = "PI"
        if token == "e" and tokens[i + 1 : i + 2] == ["^"]:
            if "e" in names.defined:
                raise TyphoidError(
                    "'e^' has two readings, exp(...) and a power of your e. Write exp or (e)^."
                )
            token = "exp(1)"
        signed.append(token)
    return signed


def _bracketed(tokens: list[str]) -> list[str]:
    """Give cos 2πt its brackets. The argument ends at the first sign."""
    closed, is_open = [], False
    for token, following in pairwise([*tokens, ""]):
        closed.append(token)
        if token in FUNCTIONS and following != "(":
            if is_open or not re.match(r"[\w.]", following):
                raise TyphoidError(f"{token} needs brackets around its argument.")
            closed.append("(")
            is_open = True
        elif is_open and not re.match(r"[\w.]", following):
            if following in ("(", "/", "^", "*"):
                raise TyphoidError("a function needs brackets around its argument.")
            closed.append(")")
            is_open = False
    return closed
