"""Global sensitivity: which uncertain values matter, over their whole ranges."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from ..analysis.r0 import reproduction_number
from ..analysis.seasons import is_seasonal
from ..core.errors import AnalysisError, TyphoidError, located, require_type
from ..core.numeric import Array, function_of
from ..notation.expressions import parse
from ..notation.values import read_value
from ..simulation.request import Request, whole
from ..simulation.rows import by_quantity, owners, value_rows, with_quantities
from ..simulation.sweep import run_sweep
from ..structure.written import WrittenModel
from .r0_scenarios import r0_in_each

# "R0", a formula in the parameters, or a function from a sweep to one number for each scenario.
Outcome = str | Callable[[xr.Dataset], Any]
Ranges = Mapping[str, Any]
_AT_ONCE = 4096


def sample_outcomes(
    model: WrittenModel,
    ranges: Ranges,
    outcome: Outcome,
    until: float | None,
    points: int,
    samples: int,
    seed: int,
) -> pd.DataFrame:
    """Return a Latin hypercube sample, with the outcome in its last column."""
    laws = _laws(model, ranges)
    count = whole("samples", samples, len(laws) + 5)
    shares = stats.qmc.LatinHypercube(len(laws), rng=_random(seed)).random(count).T
    values = np.array([law.ppf(share) for law, share in zip(laws.values(), shares, strict=True)])
    found = _evaluator(model, laws, outcome, until, points)(values)
    return pd.DataFrame(np.vstack([values, found]).T, columns=[*laws, "outcome"])


def prcc(sample: pd.DataFrame) -> pd.DataFrame:
    """Find each column's partial rank correlation with the last.

    It measures a steady rise or fall, and is blind to an effect that turns round.

    Args:
        sample: A table of numbers, as from `latin_hypercube`.

    Returns:
        A row for each value, with its `prcc` and the `low` and `high` ends of a 95% interval.

    >>> sample = tc.latin_hypercube("town", {"beta": (13, 39), "gamma": (10, 20)})
    >>> (tc.prcc(sample)["prcc"] > 0).to_dict()
    {'beta': True, 'gamma': False}
    """
    require_type("sample", sample, pd.DataFrame, "a DataFrame, as from latin_hypercube")
    if sample.shape[1] < 2 or sample.select_dtypes(["number", "bool"]).shape != sample.shape:
        raise TyphoidError("the sample needs two or more columns, all of numbers.")
    ranks, rows = stats.rankdata(sample, axis=0), []
    _require_variation(sample.iloc[:, -1].to_numpy())
    for i in range(sample.shape[1] - 1):
        others = np.column_stack([np.ones(len(ranks)), np.delete(ranks[:, :-1], i, axis=1)])
        pair = ranks[:, [i, -1]]
        rest = pair - others @ np.linalg.lstsq(others, pair)[0]
        # If the others explain the outcome's ranks exactly, nothing is left to correlate.
        value = np.corrcoef(rest.T)[0, 1] if rest[:, 1].std() > 1e-6 else 0.0
        z, error = (
            np.arctanh(np.clip(value, -1 + 1e-15, 1 - 1e-15)),
            (len(ranks) - len(others.T) - 2) ** -0.5,
        )
        rows.append([value, np.tanh(z - 1.96 * error), np.tanh(z + 1.96 * error)])
    return pd.DataFrame(rows, sample.columns[:-1], ["prcc", "low", "high"])


def sobol_indices(
    model: WrittenModel,
    ranges: Ranges,
    outcome: Outcome,
    until: float | None,
    points: int,
    samples: int,
    seed: int,
) -> pd.DataFrame:
    """Return the first-order and total Sobol indices, with their intervals."""
    laws, count = _laws(model, ranges), whole("samples", samples, 16)
    if count & (count - 1):
        raise TyphoidError(f"samples must be a power of 2, such as {2 ** count.bit_length()}.")
    evaluate, random = _evaluator(model, laws, outcome, until, points), _random(seed)
    shares = stats.qmc.Sobol(2 * len(laws), rng=random).random(count).T.reshape(2, len(laws), count)
    a, b = (np.array([law.ppf(s) for law, s in zip(laws.values(), h, strict=True)]) for h in shares)
    mixed = [np.where(np.arange(len(laws))[:, None] == i, b, a) for i in range(len(laws))]
    found = np.array([evaluate(values) for values in (a, b, *mixed)])
    _require_variation(found)

    def indices(chosen: Any) -> Array:
        f = found[:, None, chosen]
        mixed = np.concatenate([f[2:], f[-1:]])  # SciPy fails on a single value, so repeat one
        result = stats.sobol_indices(func={"f_A": f[0], "f_B": f[1], "f_AB": mixed}, n=count)
        return np.array([result.first_order, result.total_order]).reshape(2, -1)[:, :-1]

    # SciPy's own bootstrap of these indices takes no seed.
    again = [indices(random.integers(count, size=count)) for _ in range(400)]
    figures = np.stack([indices(np.arange(count)), *np.quantile(again, [0.025, 0.975], axis=0)], 1)
    names = [kind + end for kind in ("first", "total") for end in ("", "_low", "_high")]
    return pd.DataFrame(figures.reshape(6, -1).T, list(laws), names)


def _random(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise TyphoidError(f"seed must be a whole number, 0 or more, not {seed!r}.") from None


def _laws(model: WrittenModel, ranges: Ranges) -> dict[str, Any]:
    require_type("ranges", ranges, Mapping | pd.Series | pd.DataFrame, "a dictionary of ranges")
    laws = {}
    for name, law in by_quantity(model, ranges).items():
        if not hasattr(law, "ppf"):
            with located(name):
                ends = [float(read_value(end)) for end in np.atleast_1d(law).tolist()]
                if len(ends) != 2 or ends[0] >= ends[1]:
                    raise TyphoidError("a range is two numbers in order, as in (0.1, 0.5).")
            law = stats.uniform(ends[0], ends[1] - ends[0])
        laws[name] = law
    if not laws:
        raise TyphoidError('give a range for some value, as in {"beta": (0.1, 0.5)}.')
    return laws


def _evaluator(
    model: WrittenModel, laws: Mapping[str, Any], outcome: Outcome, until: float | None, points: int
) -> Callable[[Array], Array]:
    """Return the outcome as a function of an array with a row for each uncertain value."""
    if isinstance(outcome, str) and outcome == "R0":
        middle = {name: float(laws[owner].ppf(0.5)) for name, owner in owners(model, laws).items()}
        model = with_quantities(model, middle)
        if not is_seasonal(model):
            reproduction_number(model)  # refuses, with the reason
    elif isinstance(outcome, str):
        formula = model.expand(parse(outcome, [*model.parameters, *model.definitions]))
        if formula.has(*model.state, "t"):
            raise TyphoidError("a formula takes parameters alone. For a run, give a function.")
    elif not callable(outcome):
        raise TyphoidError('outcome must be "R0", a formula as text, or a function of a sweep.')
    elif until is None:
        raise TyphoidError("a simulated outcome needs until=, the last time.")

    def evaluate(values: Array) -> Array:
        columns = dict(zip(laws, values, strict=True))
        if outcome == "R0":
            found = r0_in_each(model, columns)
        elif isinstance(outcome, str):
            found = function_of(model, [formula])(0, values, value_rows(model, columns)[1].T)[0]
        else:
            table, request = pd.DataFrame(columns), Request(until or 0, points, rtol=1e-8)
            parts = (table[i : i + _AT_ONCE] for i in range(0, len(table), _AT_ONCE))
            runs = (run_sweep(model, part, request) for part in parts)
            found = np.hstack([np.asarray(outcome(run), dtype=float) for run in runs])
        if found.shape != values.shape[1:]:
            raise TyphoidError(
                'the outcome must be one number a scenario, as run["I"].max("time").'
            )
        if not np.isfinite(found).all():
            place = (f"{x} = {v[~np.isfinite(found)][0]:.4g}" for x, v in columns.items())
            raise AnalysisError(
                f"the outcome is not defined at {', '.join(place)}. Narrow the ranges."
            )
        return found

    return evaluate


def _require_variation(outcomes: Array) -> None:
    if np.ptp(outcomes) <= 1e-12 * np.abs(outcomes).max():
        raise AnalysisError("the outcome does not change over these ranges, so it has no indices.")
