"""What decides R0 and has no place in SBML, kept in an annotation that other programs pass over."""

import warnings
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from ..core.errors import TyphoidError, TyphoidWarning
from ..core.formulas import write
from ..core.frozen import FrozenDict
from ..notation.expressions import parse
from ..structure.written import WrittenModel

_SPACE = "urn:typhoid-core:model:1"
_TABLES = ("new_infections", "disease_free")


def annotation_text(model: WrittenModel, time_unit: str) -> str:
    top = ElementTree.Element("model", xmlns=_SPACE, time_unit=time_unit)
    top.set("infected", " ".join(model.infected))
    for table in _TABLES:
        for name, formula in getattr(model, table).items():
            ElementTree.SubElement(top, table, name=name, formula=write(formula))
    for name, given in (*model.parameters.items(), *model.initial.items()):
        if given.range != (0, float("inf")):
            low, high = (repr(float(end)) for end in given.range)
            ElementTree.SubElement(top, "range", name=name, low=low, high=high)
    return ElementTree.tostring(top, encoding="unicode")


def with_annotation(model: WrittenModel, source: Any) -> WrittenModel:
    """Return the model with what our annotation says, if it has one that still fits."""
    whole = source.getAnnotation()
    parts = (whole.getChild(i) for i in range(whole.getNumChildren() if whole else 0))
    if (ours := next((part for part in parts if part.getURI() == _SPACE), None)) is None:
        return model
    names = {*model.initial, *model.parameters, *model.definitions}
    tables: dict[str, dict[str, Any]] = {table: {} for table in _TABLES}
    tables |= {"parameters": dict(model.parameters), "initial": dict(model.initial)}
    try:
        for entry in (ours.getChild(i) for i in range(ours.getNumChildren())):
            kind, name = entry.getName(), entry.getAttrValue("name")
            if kind == "range":
                table = tables["initial" if name in model.initial else "parameters"]
                ends = (float(entry.getAttrValue("low")), float(entry.getAttrValue("high")))
                table[name] = replace(table[name], range=ends)
            elif kind in _TABLES:
                if name not in model.initial:
                    raise KeyError(name)
                known = model.parameters if kind == "disease_free" else names
                tables[kind][name] = parse(entry.getAttrValue("formula"), known)
        return replace(
            model,
            infected=tuple(ours.getAttrValue("infected").split()),
            time_unit=ours.getAttrValue("time_unit"),
            **{key: FrozenDict(table) for key, table in tables.items()},  # type: ignore[arg-type]
        )
    except (TyphoidError, KeyError, ValueError) as error:
        note = f"The annotation on who is infected no longer fits, and was left out: {error}"
        warnings.warn(note, TyphoidWarning, stacklevel=2)
        return model
