"""Global sensitivity: which uncertain values matter, over their whole ranges."""

import pandas as pd

from ..formats.sources import ModelLike, load
from ..inference.uncertainty import Outcome, Ranges, sample_outcomes, sobol_indices


def latin_hypercube(
    model: ModelLike,
    ranges: Ranges,
    outcome: Outcome = "R0",
    *,
    until: float | None = None,
    points: int = 101,
    samples: int = 1000,
    seed: int = 0,
) -> pd.DataFrame:
    """Sample uncertain values evenly, and find an outcome at each set of them.

    Args:
        model: A model, or its key or path.
        ranges: For each uncertain value, `(low, high)` or a distribution of `scipy.stats`.
        outcome: `"R0"`, a formula in the parameters, or a function from a sweep to one number for
            each scenario.
        until: The last time of that sweep.
        points: Its number of output times.
        samples: The number of sets.
        seed: Chooses the sample.

    Returns:
        A table with a column for each value, and the `outcome` last.

    >>> sample = tc.latin_hypercube("town", {"beta": (13, 39), "q": (0, 0.1)}, samples=50)
    >>> list(sample), len(sample)
    (['beta', 'q', 'outcome'], 50)
    """
    return sample_outcomes(load(model), ranges, outcome, until, points, samples, seed)


def sobol(
    model: ModelLike,
    ranges: Ranges,
    outcome: Outcome = "R0",
    *,
    until: float | None = None,
    points: int = 101,
    samples: int = 1024,
    seed: int = 0,
) -> pd.DataFrame:
    """Find the share of an outcome's variance that is due to each uncertain value.

    Args:
        model: A model, or its key or path.
        ranges: For each uncertain value, `(low, high)` or a distribution of `scipy.stats`.
        outcome: `"R0"`, a formula in the parameters, or a function from a sweep to one number for
            each scenario.
        until: The last time of that sweep.
        points: Its number of output times.
        samples: A power of 2. The outcome is found this many times for each value, and for two
            more.
        seed: Chooses the sample.

    Returns:
        A row for each value, with its share alone (`first`) and with all its interactions
        (`total`), and 95% intervals by the bootstrap.

    >>> tc.sobol("town", {"q": (0, 1), "c": (0, 1)}, "q + 2*c")["total"].round(1).to_dict()
    {'q': 0.2, 'c': 0.8}
    """
    return sobol_indices(load(model), ranges, outcome, until, points, samples, seed)
