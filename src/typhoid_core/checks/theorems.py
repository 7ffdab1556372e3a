"""Theorems and conclusions that several papers share, decided from the model that is given."""

import sympy as sp

from ..analysis.equilibria import endemic_states
from ..analysis.r0 import reproduction_number
from ..core.errors import AnalysisError
from ..core.stability import routh_hurwitz, symbolic_jacobian
from ..structure.written import WrittenModel
from . import algebra
from .algebra import formula, is_positive, never_negative
from .verdicts import Finding, judge, reprove


def growth_rate(model: WrittenModel, name: str = "I") -> sp.Expr:
    """Return X′/X, for a compartment whose equation has X as a factor."""
    x = sp.Symbol(name)
    if model.equations[name].xreplace({x: 0}) != 0:
        raise AnalysisError(f"the equation for {name} does not have {name} as a factor.")
    return sp.Add(*(sp.cancel(term / x) for term in sp.Add.make_args(model.equations[name])))


def dies_out_by_depletion(model: WrittenModel, susceptible: tuple[str, ...], inflow: str) -> bool:
    """Whether the extinction lemma applies, as infection only takes from the susceptible."""
    return algebra.infection_only_depletes(model, susceptible) and _rest_settles(model, inflow)


def dies_out_by_share(model: WrittenModel, protected: str, inflow: str) -> bool:
    """Whether the extinction lemma applies, as at most the unprotected can be susceptible.

    The protected must obey an equation of their own. Then I′/I must be at most what it would be
    if everyone else were in S, and that ceiling must end up no higher than at the disease-free
    state. Any other infected compartment must be fed by I alone.
    """
    P, S, n = sp.Symbol(protected), sp.Symbol("S"), sp.Dummy()
    growth, free = growth_rate(model), algebra.free_formulas(model)
    nobody = dict.fromkeys(set(model.state) - {P, S}, 0)
    others = sum(model.state) - P
    ceiling = growth.xreplace(nobody | {S: n - P})
    limit = ceiling.xreplace({P: free[protected], n: formula(model, inflow) / formula(model, "mu")})
    later = [name for name in model.infected if name != "I"]
    return (
        model.equations[protected].free_symbols & set(model.state) == {P}
        and never_negative(growth.xreplace(nobody | {S: others}) - growth, model)
        and never_negative(sp.factor(ceiling.diff(n)), model)
        and never_negative(sp.factor(-ceiling.diff(P)), model)
        and is_positive(sp.factor(limit / (algebra.r0_formula(model) - 1)), model)
        and (not later or _is_stable_and_linear(model, later, {sp.Symbol("I"): 0}))
        and _rest_settles(model, inflow)
    )


def _rest_settles(model: WrittenModel, inflow: str) -> bool:
    """Whether solutions are bounded, and the uninfected return to a locally stable state."""
    uninfected = [name for name in model.compartments if name not in model.infected]
    return (
        algebra.stays_bounded(model, inflow, "mu")
        and _is_stable_and_linear(
            model, uninfected, dict.fromkeys(map(sp.Symbol, model.infected), 0)
        )
        and algebra.r0_decides_local_stability(model)
    )


def _is_stable_and_linear(
    model: WrittenModel, names: list[str], empty: dict[sp.Symbol, int]
) -> bool:
    matrix = symbolic_jacobian([model.equations[x].xreplace(empty) for x in names], names)
    return not matrix.has(*model.state) and all(
        is_positive(minor, model)
        for block in matrix.strongly_connected_components()
        for minor in routh_hurwitz(matrix[block, block])
    )


def judge_extinction(
    model: WrittenModel, proved: bool, note: str, *, argument: object = False
) -> Finding:
    """Decide "below the threshold, infection dies out from every start"."""
    if not proved and reproduction_number(model).value < 1 and (found := endemic_states(model)):
        level = sum(found[-1].state[name] for name in model.infected)
        return Finding("fails", level, "So many stay infected at an equilibrium, although R0 < 1.")
    computed = "the infected tend to 0 from every start"
    return reprove(result=proved, argument=argument, computed=computed, note=note)


def lowers_r0(model: WrittenModel, parameter: str) -> bool:
    """Whether R0 falls as the parameter grows, for all values."""
    return is_positive(-algebra.slope_of_r0(model, parameter), model)


def judge_credit(
    model: WrittenModel, measures: dict[str, float], note: str, *, computed: float | None = None
) -> Finding:
    """Decide "these measures bring R0 below 1", given their values when they are not applied.

    The claim holds if R0 is below 1 with them and not without. If they lower it, but it is below
    1 anyway, then "lower" in place of "bring below 1" corrects the claim.
    """
    applied, without = (
        reproduction_number(m).value for m in (model, model.with_values(**measures))
    )
    return judge(
        applied < 1 <= without,
        without if computed is None else computed,
        note,
        corrected=applied < without < 1,
    )
