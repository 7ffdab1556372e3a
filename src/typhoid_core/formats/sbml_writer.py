"""Write SBML level 3 version 2: transitions as reactions, and equations as rate rules."""

import re
from typing import Any

import libsbml as sbml
import sympy as sp

from ..structure.written import WrittenModel
from .sbml_annotation import annotation_text
from .sbml_math import tree


def sbml_text(model: WrittenModel) -> str:
    document = sbml.SBMLDocument(3, 2)
    target = document.createModel()
    target.setName(_xml_text(model.name))
    _set(target, Annotation=annotation_text(model, _xml_text(model.time_unit)))
    taken = {*model.initial, *model.parameters, *model.definitions}

    def fresh(name: str) -> str:
        return fresh(name + "_") if name in taken else name

    home = fresh("population")
    _set(target.createCompartment(), Id=home, Size=1, SpatialDimensions=3, Constant=True)
    numbers, quantities = model.values | model.initial_state, {**model.initial, **model.parameters}
    for name in (*quantities, *model.definitions):
        if name in (*model.initial, *model.outputs):
            part = target.createSpecies()
            _set(part, Compartment=home, HasOnlySubstanceUnits=True, BoundaryCondition=False)
        else:
            part = target.createParameter()
        _set(part, Id=name, Constant=name in model.parameters)
        if name in model.definitions:
            _set(target.createAssignmentRule(), Variable=name, Math=tree(model.definitions[name]))
            continue
        given = quantities[name]
        (part.setValue if name in model.parameters else part.setInitialAmount)(numbers[name])
        if given.description or given.assumed:
            part.setName(_xml_text(given.description + " (assumed)" * given.assumed))
        if not given.value.is_number:
            _set(target.createInitialAssignment(), Symbol=name, Math=tree(given.value))
    for name, side in model.given_equations.items():
        _set(target.createRateRule(), Variable=name, Math=tree(side))
    for number, event in enumerate(model.transitions, 1):
        reaction = target.createReaction()
        _set(
            reaction,
            Id=fresh(f"transition{number}"),
            Name=event.arrow,
            Reversible=event in model.net_flows,
        )
        for name, count in event.sources.items():
            _set(reaction.createReactant(), Species=name, Stoichiometry=count, Constant=True)
        for name, count in event.targets.items():
            _set(reaction.createProduct(), Species=name, Stoichiometry=count, Constant=True)
        for name in (*model.initial, *model.outputs):
            if event.rate.has(sp.Symbol(name)) and name not in (*event.sources, *event.targets):
                _set(reaction.createModifier(), Species=name)
        _set(reaction.createKineticLaw(), Math=tree(event.rate))
    return str(sbml.writeSBMLToString(document))


def _set(part: Any, **attributes: object) -> None:
    for name, value in attributes.items():
        if getattr(part, f"set{name}")(value) != sbml.LIBSBML_OPERATION_SUCCESS:
            raise RuntimeError(f"libSBML refused {name} = {value}")


def _xml_text(text: str) -> str:
    """XML cannot hold control characters, halves of pairs, or the last two of the first plane."""
    return re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff\s]+", " ", text).strip()
