"""Read SBML levels 2 and 3. A species becomes a compartment that holds its amount."""

import math
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.parsers import expat

import libsbml as sbml
import sympy as sp

from ..core.errors import TyphoidError, TyphoidWarning, located
from ..core.formulas import TIME, resolve, substitute
from ..core.frozen import FrozenDict
from ..core.model import Quantity, Transition
from ..notation.names import RESERVED
from ..notation.values import read_value
from ..structure.written import MAX_COMPARTMENTS, MAX_ENTRIES, WrittenModel
from .files import read_text
from .sbml_annotation import with_annotation
from .sbml_events import schedules
from .sbml_math import MathReader
from .sbml_reversible import both_ways

MAX_DEPTH = 200
_ANY = (-math.inf, math.inf)


def read_sbml(path: Path) -> WrittenModel:
    """Read an SBML file, or refuse it and name the feature that is not supported."""
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", read_text(path))
    with located(str(path)):
        _check_xml(text)
        document = sbml.readSBMLFromString('<?xml version="1.0" encoding="UTF-8"?>' + text)
        _check_support(document)
        try:
            source = document.getModel()
            return with_annotation(_Reader(source).model(path.stem), source)
        except RecursionError:
            raise TyphoidError("a formula nests too deeply.") from None


def _check_xml(text: str) -> None:
    """Stop what would hang or crash libSBML before it sees it."""
    parser, depth = expat.ParserCreate(), 0

    def move(change: int) -> None:
        nonlocal depth
        if (depth := depth + change) > MAX_DEPTH:
            raise TyphoidError(f"its elements nest deeper than the limit of {MAX_DEPTH}.")

    def entity(*_: Any) -> None:
        raise TyphoidError("it declares XML entities, which SBML does not use. Remove them.")

    parser.StartElementHandler = lambda *_: move(1)
    parser.EndElementHandler = lambda *_: move(-1)
    parser.EntityDeclHandler = entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise TyphoidError(f"it is not valid XML: {error}.") from None


def _check_support(document: Any) -> None:
    model = document.getModel()
    errors = [document.getError(i) for i in range(document.getNumErrors())]
    # A fault in a note or an annotation changes nothing that is computed.
    harmless = re.compile("annotation|notes|XHTML|RDF", re.I)
    for error in errors:
        if error.getSeverity() >= sbml.LIBSBML_SEV_ERROR and not harmless.search(
            error.getShortMessage()
        ):
            reason = " ".join(error.getMessage().strip().split("\n")[-1].split())
            raise TyphoidError(f"it is not valid SBML at line {error.getLine()}: {reason}")
    if model is None:
        raise TyphoidError("it holds no SBML model.")
    plugins = (document.getPlugin(i).getPackageName() for i in range(document.getNumPlugins()))
    idle = ("layout", "render", "groups", "l3v2extendedmath")
    reactions, species = model.getListOfReactions(), model.getListOfSpecies()
    features = {
        "SBML level 1": document.getLevel() < 2,
        "algebraic rules": any(rule.isAlgebraic() for rule in model.getListOfRules()),
        "fast reactions": any(r.isSetFast() and r.getFast() for r in reactions),
        "conversion factors": any(part.isSetConversionFactor() for part in (model, *species)),
    } | {f"the package {name}": name not in idle for name in plugins}
    if used := [name for name, present in features.items() if present]:
        raise TyphoidError(f"it uses {' and '.join(used)}, which this reader does not support.")
    if len(species) > MAX_COMPARTMENTS or max(len(reactions), model.getNumRules()) > MAX_ENTRIES:
        raise TyphoidError(
            f"the limits are {MAX_COMPARTMENTS:,} species and {MAX_ENTRIES:,} reactions or rules."
        )
    if model.getNumConstraints():
        warnings.warn("The SBML constraints are not checked.", TyphoidWarning, stacklevel=2)


class _Reader:
    def __init__(self, source: Any) -> None:
        self.source, self.math = source, MathReader(source)
        parts = (*source.getListOfSpecies(), *source.getListOfParameters())
        self.parts = {part.getId(): part for part in (*parts, *source.getListOfCompartments())}
        self.reactions = {r.getId(): r for r in source.getListOfReactions()}
        self.taken = {*self.parts, *self.reactions, *RESERVED}
        self.symbol = {
            id_: sp.Symbol(self.fresh(id_) if id_ in RESERVED else id_)
            for id_ in (*self.parts, *self.reactions)
        }
        # In SBML's formulas a species is its concentration, unless it says otherwise.
        self.volume = dict.fromkeys(self.symbol, sp.S.One)
        for species in source.getListOfSpecies():
            home = self.parts.get(species.getCompartment())
            if home is None:
                raise TyphoidError(f"the compartment of {species.getId()} is not defined.")
            if not species.getHasOnlySubstanceUnits() and home.getSpatialDimensionsAsDouble() != 0:
                self.volume[species.getId()] = self.size(home.getId())
        self.meaning = {id_: symbol / self.volume[id_] for id_, symbol in self.symbol.items()}
        self.meaning |= {id_: self.size(id_) for id_ in self.parts if self.is_a(id_, "compartment")}
        self.locals: dict[str, Quantity] = {}

    def fresh(self, name: str) -> str:
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name

    def is_a(self, id_: str, kind: str) -> bool:
        return bool(self.parts[id_].getElementName() == kind)

    def size(self, id_: str) -> sp.Expr:
        """A fixed size of 1 is left out, so that the formulas read as the paper's do."""
        part = self.parts[id_]
        varies = self.source.getRule(id_) or self.source.getInitialAssignment(id_)
        return (
            self.symbol[id_]
            if varies or (part.getSize() not in (1,) and part.isSetSize())
            else sp.S.One
        )

    def formulas(self, items: Any, what: str) -> dict[str, sp.Expr]:
        """Read rules or initial assignments, as amounts, by the id that each sets."""
        found = {}
        for item in items:
            id_ = item.getSymbol() if what == "initial assignment" else item.getVariable()
            with located(f"line {item.getLine()}, the {what} for {id_}"):
                if id_ not in self.parts:
                    raise TyphoidError("only species, parameters and compartments can be set.")
                found[id_] = self.math.read(item.getMath(), self.meaning) * self.volume[id_]
        return found

    def declared(self, id_: str) -> sp.Expr:
        part = self.parts[id_]
        with located(f"line {part.getLine()}, {id_}"):
            if self.is_a(id_, "compartment"):
                return read_value(part.getSize()) if part.isSetSize() else sp.S.One
            if self.is_a(id_, "parameter") and part.isSetValue():
                return read_value(part.getValue())
            if self.is_a(id_, "species") and part.isSetInitialAmount():
                return read_value(part.getInitialAmount())
            if self.is_a(id_, "species") and part.isSetInitialConcentration():
                size = self.size(part.getCompartment())
                return read_value(part.getInitialConcentration()) * size
            raise TyphoidError("it has no initial value.")

    def rate(self, reaction: Any) -> sp.Expr:
        law, names = reaction.getKineticLaw(), dict(self.meaning)
        if law is None:
            raise TyphoidError("it has no kinetic law.")
        for local in law.getListOfParameters():
            id_ = local.getId()
            name = self.fresh(f"{reaction.getId()}_{id_}" if id_ in self.taken else id_)
            names[id_] = sp.Symbol(name)
            value = read_value(local.getValue())
            self.locals[name] = Quantity(value, range=_ANY if value < 0 else (0, math.inf))
        return self.math.read(law.getMath(), names)

    def side(self, references: Any) -> dict[str, sp.Expr]:
        counts: dict[str, sp.Expr] = {}
        for reference in references:
            id_ = reference.getSpecies()
            if id_ not in self.parts or not self.is_a(id_, "species"):
                raise TyphoidError(f"the species {id_} is not defined.")
            if reference.isSetStoichiometryMath():
                count = self.math.read(reference.getStoichiometryMath().getMath(), self.meaning)
            else:
                count = read_value(
                    reference.getStoichiometry() if reference.isSetStoichiometry() else 1
                )
            if not self.parts[id_].getBoundaryCondition():
                if self.source.getRule(id_):
                    raise TyphoidError(f"{id_} is changed by both a rule and this reaction.")
                counts[str(self.symbol[id_])] = counts.get(str(self.symbol[id_]), 0) + count
        return counts

    def model(self, default_name: str) -> WrittenModel:
        rules = list(self.source.getListOfRules())
        assigned = self.formulas((r for r in rules if r.isAssignment()), "assignment rule")
        growth = self.formulas((r for r in rules if r.isRate()), "rate rule")
        starts = self.formulas(self.source.getListOfInitialAssignments(), "initial assignment")
        for id_ in growth:
            if self.volume[id_].free_symbols & {self.symbol[k] for k in (*assigned, *growth)}:
                raise TyphoidError(f"a rate rule in a changing volume ({id_}) is not supported.")
        events: dict[str, Any] = {}
        for id_, reaction in self.reactions.items():
            with located(f"line {reaction.getLine()}, reaction {id_}"):
                sides = map(
                    self.side, (reaction.getListOfReactants(), reaction.getListOfProducts())
                )
                events[id_] = (*sides, self.rate(reaction), reaction.getReversible())
        formulas = (*assigned.values(), *growth.values(), *starts.values())
        used = set().union(*(f.free_symbols for f in (*formulas, *(e[2] for e in events.values()))))
        shorthands = assigned | {k: e[2] for k, e in events.items() if self.symbol[k] in used}
        definitions = {str(self.symbol[id_]): formula for id_, formula in shorthands.items()}

        free = [id_ for id_ in self.parts if id_ not in assigned]
        moving = [id_ for id_ in free if id_ in growth or self.is_a(id_, "species")]
        fixed = [id_ for id_ in free if id_ not in moving and self.meaning[id_] != 1]
        starts = {id_: starts[id_] if id_ in starts else self.declared(id_) for id_ in free}
        at_zero = resolve(
            {"t": sp.S.Zero} | definitions | {str(self.symbol[k]): starts[k] for k in moving}
        )

        def quantities(ids: list[str]) -> dict[str, Quantity]:
            found = {}
            for id_ in ids:
                label = self.parts[id_].getName()
                value = substitute(starts[id_], at_zero | {TIME: sp.S.Zero})
                found[str(self.symbol[id_])] = Quantity(value, label * (label != id_), range=_ANY)
            return found

        if not moving:
            raise TyphoidError("it has no species and no rate rule, so nothing changes.")
        model = WrittenModel(
            name=self.source.getName() or self.source.getId() or default_name,
            initial=FrozenDict(quantities(moving)),
            parameters=FrozenDict(quantities(fixed) | self.locals),
            definitions=FrozenDict(definitions),
            outputs=tuple(str(self.symbol[k]) for k in assigned if self.is_a(k, "species")),
        )
        rates = {str(self.symbol[id_]): formula for id_, formula in growth.items()}
        model, reactions = _with_ranges(model), list(events.values())
        if self.source.getNumEvents():
            settable = {id_: self.symbol[id_] for id_ in fixed if self.is_a(id_, "parameter")}
            model, now = self.with_events(model, settable)
            rates = {name: rate.xreplace(now) for name, rate in rates.items()}
            reactions = [
                (
                    *({x: n.xreplace(now) for x, n in side.items()} for side in sides),
                    rate.xreplace(now),
                    back,
                )
                for *sides, rate, back in reactions
            ]
        return _with_dynamics(model, reactions, rates)

    def with_events(
        self, model: WrittenModel, settable: dict[str, sp.Symbol]
    ) -> tuple[WrittenModel, dict[sp.Symbol, sp.Symbol]]:
        """Give each parameter that events set a definition, such as k_now, and name those."""
        found = schedules(
            list(self.source.getListOfEvents()),
            lambda node: model.expand(self.math.read(node, self.meaning)),
            settable,
            model.exact_values,
            {sp.Symbol(x) for x, given in model.parameters.items() if given.range[0] >= 0},
        )
        now = {symbol: sp.Symbol(self.fresh(f"{symbol}_now")) for symbol in found}
        definitions = {name: one.xreplace(now) for name, one in model.definitions.items()}
        definitions |= {str(now[symbol]): formula for symbol, formula in found.items()}
        return replace(model, definitions=FrozenDict(definitions)), now


def _with_ranges(model: WrittenModel) -> WrittenModel:
    """SBML has no ranges. As in a model file, what does not start below zero may not be set so."""
    numbers = model.values | model.initial_state
    parameters, initial = (
        FrozenDict(
            {k: q if numbers[k] < 0 else replace(q, range=(0, math.inf)) for k, q in t.items()}
        )
        for t in (model.parameters, model.initial)
    )
    return replace(model, parameters=parameters, initial=initial)


def _with_dynamics(
    model: WrittenModel, events: list[Any], rates: dict[str, sp.Expr]
) -> WrittenModel:
    """Keep reactions as transitions. With rate rules or fractional counts, give equations."""
    counts = [count for event in events for side in event[:2] for count in side.values()]
    if events and not rates and all(count.is_Integer and count >= 0 for count in counts):
        transitions, net = [], []
        for *sides, rate, reversible in events:
            sources, targets = (
                FrozenDict({x: int(n) for x, n in side.items() if n}) for side in sides
            )
            if sources or targets:
                event = Transition(sources, targets, rate)
                parted = both_ways(model, event) if reversible else [event]
                transitions += parted or [event]
                net += [] if parted else [event]
        if transitions:
            return replace(model, transitions=tuple(transitions), net_flows=tuple(net))
    terms = {name: [rates.get(name, sp.S.Zero)] for name in model.initial}
    for sources, targets, rate, _ in events:
        for name in {*sources, *targets}:
            terms[name].append((targets.get(name, 0) - sources.get(name, 0)) * rate)
    return replace(
        model, given_equations=FrozenDict({x: sp.Add(*found) for x, found in terms.items()})
    )
