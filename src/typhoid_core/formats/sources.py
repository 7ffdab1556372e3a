"""Find the model that a key or a path stands for."""

import os
from collections.abc import Collection
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import TypeAlias

from ..core.errors import TyphoidError, require_type, suggest
from ..core.model import Model
from ..structure.written import WrittenModel
from .model_file import read_model

ModelLike: TypeAlias = Model | str | os.PathLike[str]
PACKAGED = {
    path.stem: path
    for folder in ("papers", "models")
    for path in sorted((Path(__file__).parents[1] / folder).glob("*.toml"))
}


def load(source: ModelLike) -> WrittenModel:
    """Load a model that comes with the book, or one from a file.

    Args:
        source: A key such as `"town"`, or the path of a model file, of pasted equations or of
            SBML. Add `:NAME` for a variant. A model is returned as it is.

    Returns:
        The model. Every function that takes a model also takes what `load` does.

    >>> tc.load("town").compartments
    ('S', 'I', 'C', 'R')
    """
    if isinstance(source, WrittenModel):
        return source
    if isinstance(source, Model):  # an explicit one, built by hand or by `interpret`
        parts = {part.name: getattr(source, part.name) for part in fields(source)}
        if source.given_equations:  # a written model has those or transitions, and never both
            parts["transitions"] = ()
        return WrittenModel(**parts)
    return read_source(source)


@cache
def _packaged(key: str, variant: str) -> WrittenModel:
    return read_model(PACKAGED[key], variant)


def read_source(source: str | os.PathLike[str], hints: Collection[str] = ()) -> WrittenModel:
    """`hints` are names whose values will follow, which pasted equations keep whole."""
    require_type("a model", source, str | os.PathLike, 'a Model, a key such as "town", or a path')
    name, variant = os.fsdecode(source), ""
    if "\n" in name:
        raise TyphoidError("that is text, and not a key or a path. Read it with parse_model.")
    if ":" in name and not os.path.isfile(name):
        stem, _, ending = name.rpartition(":")
        if not Path(ending).suffix:
            name, variant = stem, ending
    if isinstance(source, str) and name in PACKAGED:
        return _packaged(name, variant)
    path = Path(name)
    if not path.suffix and not os.path.isfile(path):
        raise TyphoidError(
            f"'{name}' is neither a paper nor a model file. {suggest(name, PACKAGED)}"
        )
    if path.suffix.lower() in (".xml", ".sbml"):
        from .sbml_reader import read_sbml

        if variant:
            raise TyphoidError(f"an SBML file has no variants. Leave out ':{variant}'.")
        return read_sbml(path)
    return read_model(path, variant, hints)
