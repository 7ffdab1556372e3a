"""Each strain's own R0, and its invasion number: its R0 where the other strains are endemic."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp

from ..core.closed_form import agrees
from ..core.conservation import model_totals, weights_of
from ..core.formulas import put_in, write
from ..core.limits import attempt
from ..core.numeric import jacobian_of, vector
from ..core.reproduction import next_generation_matrices, r0_from
from ..core.stability import numeric_jacobian, stability_of
from ..structure.infection import moves
from ..structure.interpretation import explicit_model
from ..structure.missing import number_of
from ..structure.stand_ins import has_stand_ins
from ..structure.strain_groups import strain_groups
from ..structure.written import WrittenModel
from .equilibria import endemic_states
from .r0 import ReproductionNumber
from .routes import routes_of


@dataclass(frozen=True)
class Strain:
    """`invasion` is None if the others have no stable endemic state without this strain."""

    infected: tuple[str, ...]
    R0: float | None
    formula: sp.Expr | None
    invasion: float | None

    def to_dict(self) -> dict[str, Any]:
        return {
            "infected": list(self.infected),
            "R0": self.R0,
            "R0_formula": None if self.formula is None else write(self.formula),
            "invasion": self.invasion,
        }


def strains_of(r0: ReproductionNumber) -> tuple[Strain, ...]:
    """Return the strains, if there are two or more."""
    model, strains = r0.model, []
    F, V = next_generation_matrices(explicit_model(model))
    for group in strain_groups(model):
        places = [model.infected.index(name) for name in group]
        value = r0_from(F[np.ix_(places, places)], V[np.ix_(places, places)])
        formula = _formula(r0, group, value)
        if has_stand_ins(model):
            known = number_of(formula, model)
            strains.append(Strain(group, None if math.isnan(known) else known, formula, None))
        else:
            strains.append(Strain(group, value, formula, _invasion_number(model, group)))
    return tuple(strains)


def _formula(r0: ReproductionNumber, group: tuple[str, ...], value: float) -> sp.Expr | None:
    if r0.formula is None:
        return None
    places = [r0.model.infected.index(name) for name in group]
    alone = replace(r0.model, infected=group)
    routes = attempt(
        lambda: routes_of(alone, r0.F[places, places], r0.V[places, places], {})
    ).result
    return routes.plain if routes and agrees(routes.plain, value, r0.model) else None


def _invasion_number(model: WrittenModel, group: tuple[str, ...]) -> float | None:
    explicit = explicit_model(model)
    residents = {name for other in strain_groups(model) if other != group for name in other}
    totals = weights_of(model_totals(explicit), model.compartments)
    for state in (found.state for found in reversed(endemic_states(model))):
        if any(state[name] for name in group):
            continue
        # Those who carry two strains at once are absent too, and invade with this one.
        absent = [x for x in model.infected if state[x] == 0 and x not in residents]
        invading = np.isin(model.compartments, absent)
        jacobian = numeric_jacobian(explicit, state)
        if stability_of(jacobian[np.ix_(~invading, ~invading)], totals[:, ~invading]).stable:
            names = [name for name in model.compartments if name in absent]
            new = jacobian_of(model, _new_infections(model, names))
            F = new(0, vector(state), vector(model.values))[:, invading]
            number = r0_from(F, F - jacobian[np.ix_(invading, invading)])
            return None if math.isnan(number) else number
    return None


def _new_infections(model: WrittenModel, names: list[str]) -> list[sp.Expr]:
    """For an invader, it is also a new infection to catch it while carrying another strain."""
    new = {name: explicit_model(model).new_infections.get(name, sp.S.Zero) for name in names}
    nobody = dict.fromkeys(map(sp.Symbol, names), sp.S.Zero)
    for event in () if model.new_infections else moves(model):
        if any(
            x in model.infected and x not in names and event.change(x) < 0 for x in event.sources
        ):
            rate = model.expand(event.rate)
            for name in new.keys() & event.targets.keys():
                new[name] += event.change(name) * (rate - put_in(rate, nobody))
    return [model.expand(term) for term in new.values()]
