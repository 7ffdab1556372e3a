"""Say where we cannot be sure which terms are the new infections."""

import numpy as np
import sympy as sp

from ..core.derived import remembered
from ..core.errors import shorten
from ..core.formulas import put_in, terms_of, write
from ..core.model import Transition
from ..core.numeric import jacobian_of, vector
from .infection import infection_events, moves
from .monomials import vanishes_with
from .slips import misprinted_infections
from .written import WrittenModel

_ADVICE = "So R0 is in doubt. A [new_infections] table settles it."


@remembered
def doubts_about_infections(model: WrittenModel) -> list[str]:
    """Return a sentence for each term that bears on R0, and could be read the other way."""
    if model.new_infections:
        return []
    misprinted = misprinted_infections(model)
    doubts = [
        f"{shorten(write(term))} in {name} was counted as new infection, though no loss matches it."
        for name, term in misprinted.items()
    ]
    for event in infection_events(model):
        sources = [name for name in event.sources if name not in model.infected]
        if not any(_stops_without(model, event, name) for name in sources):
            doubts.append(
                f"'{shorten(event)}' was counted as new infection, though it goes on when "
                f"{' and '.join(sources)} is empty."
            )
    uninfected = [name for name in model.compartments if name not in model.infected]
    for event in moves(model):
        entered = [name for name in event.targets if name in model.infected]
        if not entered or not event.sources.keys().isdisjoint(uninfected):
            continue
        for term in terms_of(model.expand(event.rate)):
            needed = [x.name for x in term.free_symbols if x.name in uninfected]
            needed = sorted(name for name in needed if vanishes_with(term, name))
            if needed and entered[0] not in misprinted and _is_first_order(model, term):
                doubts.append(
                    f"{entered[0]} gains {shorten(write(term))}, which needs {needed[0]} but takes "
                    "nobody from it. It was not counted as new infection."
                )
    return [f"{doubt} {_ADVICE}" for doubt in doubts]


def _stops_without(model: WrittenModel, event: Transition, source: str) -> bool:
    rate = model.expand(event.rate)
    if vanishes_with(rate, source):
        return True
    return bool(put_in(put_in(rate, model.exact_values), {sp.Symbol(source): sp.S.Zero}) == 0)


def _is_first_order(model: WrittenModel, term: sp.Expr) -> bool:
    """Whether a term counts while infection is rare. A meeting of two infected does not."""
    infected = np.isin(model.compartments, model.infected)
    values = vector(model.values) + 1e-30  # a rate that is switched off is in a formula still
    slopes = jacobian_of(model, [term])(0, 1.0 * ~infected, values)
    return bool(slopes[:, infected].any())
