"""Where a model has no disease-free state, guess at the cause, so as to say what to change."""

import sympy as sp

from ..core.derived import remembered
from ..core.disease_free import (
    describe_import,
    disease_free_state,
    imported_terms,
    is_linear,
    require_equilibria,
    require_no_imported_infection,
    uninfected_equations,
    without_infection,
)
from ..core.errors import AnalysisError, NoDerivative
from ..core.formulas import put_in
from ..core.model import Model
from .growth import Growing, growth
from .infected import likely_infected
from .infection import moves
from .interpretation import explicit_model
from .susceptible import first_classes
from .written import WrittenModel


@remembered
def require_disease_free_state(model: WrittenModel) -> Model:
    """Return the explicit model, after making sure that it has a disease-free state."""
    require_infected(model)
    require_equilibria(model)
    _refuse_false_imports(model)
    require_no_imported_infection(model)
    may_grow = is_linear(model, uninfected_equations(model))
    if may_grow and not model.disease_free and growth(model).rate > 0:
        raise Growing(growth(model))
    explicit = explicit_model(model)
    try:
        disease_free_state(explicit)
    except NoDerivative:
        if may_grow and _dies_out(model):
            raise Growing(growth(model)) from None
        raise
    return explicit


def require_infected(model: WrittenModel) -> None:
    """Ask which compartments are infected. Our guess is offered, and never used unasked."""
    if model.infected:
        return
    guess = likely_infected(model)
    offer = f", and it looks as if they are {', '.join(guess)}" if guess else ""
    raise AnalysisError(
        f"R0 needs to know which compartments are infected{offer}. Give --infected "
        f"{','.join(guess) or 'I'}, or add a line: 'infected: I' to pasted equations, "
        'infected = ["I"] to a model file.'
    )


def _dies_out(model: WrittenModel) -> bool:
    """Whether a population that is linear without infection has no inflow, and shrinks to 0."""
    empty = dict.fromkeys(model.state, sp.S.Zero) | model.exact_values
    inflows = (put_in(side, empty) for side in uninfected_equations(model).values())
    return all(inflow == 0 for inflow in inflows) and growth(model).rate < 0


def _refuse_false_imports(model: WrittenModel) -> None:
    """A term that seems to import infection may be a relapse, or have the wrong sign."""
    for name, term in imported_terms(model):
        fact, rest = describe_import(model, name, term), without_infection(model, term)
        sources = [x for x in model.compartments if rest.xreplace({sp.Symbol(x): 0}) == 0]
        if unlisted := _probably_infected(model, sources):
            raise AnalysisError(
                f"{fact} If this is a relapse or an onset, {' or '.join(unlisted)} belongs in "
                "`infected`."
            )
        net = put_in(without_infection(model, model.equations[name]), model.exact_values)
        if term.could_extract_minus_sign() and not sources and net.is_negative:
            raise AnalysisError(f"{fact} It takes from an empty compartment.")


def _probably_infected(model: WrittenModel, names: list[str]) -> list[str]:
    """Keep the classes that hold neither newcomers nor those who are yet to be infected."""
    recruited = {
        name
        for event in moves(model)
        if not event.sources and without_infection(model, event.rate) != 0
        for name in event.targets
    }
    return [name for name in names if name not in (*recruited, *first_classes(model))]
