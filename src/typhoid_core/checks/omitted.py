"""Values that a paper does not give. No verdict may rest on our guess for one."""

from collections.abc import Callable

from ..core.derived import remembered
from ..notation.typesetting import unicode_name
from ..structure.written import WrittenModel
from .verdicts import Finding, unverifiable


def omitted(model: WrittenModel) -> str:
    """Name the values that are our guesses."""
    names = [unicode_name(name) for name, given in model.parameters.items() if given.assumed]
    return ", ".join(names + [f"{name}(0)" for name, x in model.initial.items() if x.assumed])


@remembered
def alternatives(model: WrittenModel) -> list[WrittenModel]:
    """Return the model, and then the model with other guesses, one changed at a time.

    A rate runs from zero to ten times our guess. An initial value runs from zero to the whole of
    the starting population.
    """
    found, everyone = [model], sum(model.initial_state.values())
    for name, given in model.parameters.items():
        for factor in (0, 0.1, 10) if given.assumed else ():
            value = min(factor * model.values[name], given.range[1])
            found.append(model.with_values(**{name: value}))
    for name, given in model.initial.items():
        for share in (0, 0.1, 1) if given.assumed else ():
            found.append(model.with_initial(**{name: share * everyone}))
    return found


def whatever_is_omitted(model: WrittenModel, check: Callable[[WrittenModel], Finding]) -> Finding:
    """Return what a check finds at our guesses, unless other guesses change its verdict."""
    ours, *others = map(check, alternatives(model))
    if all(other.verdict == ours.verdict for other in others):
        return ours
    return unverifiable(omitted(model), "The verdict changes with our guess.", ours.computed)
