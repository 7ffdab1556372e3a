"""What a model does at its present values, in sentences that are true for any values."""

from ..analysis.equilibria import disease_free_numbers, states_text
from ..api.analysis import endemic_states, reproduction_number
from ..checks.ledger import BOOK_SECONDS
from ..checks.wording.as_markdown import threshold
from ..core.errors import AnalysisError, NoThreshold
from ..core.limits import time_limit
from ..core.model import Model
from ..formats.sources import ModelLike, load
from ..notation.markdown import escape
from .text import say


def threshold_summary(model: ModelLike) -> None:
    """Say what R0 is at these values, and what that means for a first case.

    Args:
        model: A model, or its key or path.

    >>> book.threshold_summary("victor")
    At these values $R_0$ = **0.780738**, below 1, so a few cases fade away.
    """
    model = load(model)
    try:
        r0, free = reproduction_number(model).value, disease_free_numbers(model)
    except AnalysisError as error:
        say(f"At these values {escape(error)}")
        return
    say(threshold(r0, free), *map(escape, free.notes))


def equilibria_table(model: ModelLike) -> None:
    """Show each equilibrium with its leading eigenvalue and its stability.

    Args:
        model: A model, or its key or path.

    >>> book.equilibria_table("town")
    | At these values | Disease-free | Endemic |
    ...
    | stability | **unstable** | **stable** |
    Exact algebra shows that there is no other endemic state at these values.
    """
    model = load(model)
    try:
        free = disease_free_numbers(model)
    except AnalysisError as error:
        say("These values have no disease-free equilibrium to tabulate.")
        if isinstance(error, NoThreshold):
            say(endemic_states(model)._repr_markdown_())
        return
    with time_limit(BOOK_SECONDS):
        endemic = endemic_states(model)
    say(states_text([("Disease-free", free), *(("Endemic", one) for one in endemic)]))
    say(endemic.search)


def with_threshold(model: ModelLike, fallback: ModelLike) -> Model:
    """Choose a model that has a positive R0, for a passage that needs one.

    Args:
        model: The reader's model, or its key or path.
        fallback: The one to use otherwise. The reader is then told so.

    Returns:
        One of the two.

    >>> book.with_threshold("victor", "town").compartments
    ('S', 'I', 'R')
    """
    model = load(model)
    try:
        if reproduction_number(model).value > 0 and not disease_free_numbers(model).notes:
            return model
    except AnalysisError:
        pass
    say(
        "At your values $R_0$ is zero, or its formula does not apply, so what follows uses "
        "the paper's values."
    )
    return load(fallback)
