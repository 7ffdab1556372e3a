"""Find names and values in TOML, YAML and JSON."""

import json
import re
import tomllib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ..core.errors import TyphoidError, shorten
from ..notation.values import decimal_mark
from ..structure.written import WrittenModel
from .entries import LABELS, REMARKS, Entry, Record, known_name
from .files import quote_greek_keys, read_text

SUFFIXES = (".toml", ".yaml", ".yml", ".json")
MAX_BYTES = 500_000
_GROUPS = ("parameters", "params", "initial", "values")


@dataclass
class _Pairs:
    """A mapping that keeps repeated keys, which the usual loaders drop without a word."""

    items: list[tuple[str, Any]]

    def get(self, *keys: str) -> Any:
        return next((value for key, value in self.items if key.lower() in keys), None)


class _Loader(yaml.BaseLoader):
    """Leaves every scalar as text, since YAML would read 010 as 8 and 1e-3 as a word."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        return _Pairs(
            [(str(self.construct_object(k)), self.construct_object(v)) for k, v in node.value]
        )


def _paired(node: Any) -> Any:
    if isinstance(node, dict):
        return _Pairs([(key, _paired(value)) for key, value in node.items()])
    return [_paired(item) for item in node] if isinstance(node, list) else node


def _parse(path: Path, text: str) -> Any:
    try:
        if path.suffix.lower() == ".json":
            return json.loads(text, object_pairs_hook=_Pairs)
        if path.suffix.lower() == ".toml":
            return _paired(tomllib.loads(quote_greek_keys(text)))
        return yaml.load(text, _Loader)
    except (ValueError, yaml.YAMLError, RecursionError) as error:
        cause = shorten(" ".join(str(error).replace('in "<unicode string>", ', "at ").split()), 200)
        raise TyphoidError(
            f"{path} is not valid {path.suffix[1:].upper()}: {cause}. Each name appears once, and "
            'a value that is not a plain number goes in quotes, as in "1/365".'
        ) from None


def document_records(path: Path, model: WrittenModel, *, scenarios: bool) -> list[Record]:
    text = read_text(path, MAX_BYTES)
    document = _parse(path, text)
    # The loaders give no positions, so a name's n-th use is found as its n-th mention in the text.
    mentions: dict[str, list[int]] = {}
    for number, line in enumerate(text.split("\n"), 1):
        for word in re.findall(
            r"""(\w+(?:\(0\))?)["']?\s*(?:[=:]|(?<=["'])[,}]|$)""", line.partition("#")[0]
        ):
            mentions.setdefault(word, []).append(number)
    uses: Counter[str] = Counter()

    def place_of(name: str) -> str:
        lines = mentions.get(name, [])[uses[name] :]
        uses[name] += 1
        return f"{path}, line {lines[0]}" if lines else str(path)

    def pairs_of(node: Any, depth: int = 0) -> list[tuple[str, Any]]:
        if isinstance(node, list) and all(isinstance(item, _Pairs) for item in node):
            named = [(item.get("name", "parameter", "symbol"), item) for item in node]
            return [
                pair
                for name, item in named
                for pair in (
                    [(str(name), item)] if name and item.get("value") is not None else item.items
                )
            ]
        if not isinstance(node, _Pairs):
            raise TyphoidError(f"{path} should hold names with their values, as in beta: 0.1.")
        found = []
        for key, value in node.items:
            if key.lower() in _GROUPS and isinstance(value, _Pairs | list) and depth < 2:
                found += pairs_of(value, depth + 1)
            else:
                found.append((key, value))
        return found

    def record(node: Any, label: str = "") -> Record:
        pairs = []
        for key, value in pairs_of(node):
            if known_name(model, key) or key.lower() not in (*LABELS, *REMARKS, "title"):
                inner = value.get("value") if isinstance(value, _Pairs) else value
                pairs.append(
                    (key, "a list or a table" if isinstance(inner, list | _Pairs) else inner)
                )
            elif key.lower() in LABELS and not isinstance(value, list | _Pairs):
                label = str(value)
        decimal = decimal_mark(value for _, value in pairs)
        entries = [
            Entry(place_of(key), key, "" if value is None else value, decimal)
            for key, value in pairs
        ]
        return Record(entries[0].place if entries else str(path), label, entries)

    if not scenarios:
        return [record(document)]
    if isinstance(document, _Pairs) and len(document.items) == 1:
        document = document.get("scenario", "scenarios") or document
    if isinstance(document, _Pairs) and all(isinstance(node, _Pairs) for _, node in document.items):
        return [record(node, label) for label, node in document.items]
    if not isinstance(document, list):
        raise TyphoidError(f"{path} should hold a list of scenarios, each with names and values.")
    return [record(node) for node in document]
