"""The functions that a `report.ipynb` calls, if an earlier release wrote it.

Each takes a model, and shows the same part of today's report.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..checks.wording import as_markdown
from ..core.derived import remembered
from ..display.audit_figures import show_structure
from ..display.text import say
from ..publishing.report import save_report
from ..publishing.report_parts import Report
from ..structure.written import WrittenModel


@remembered
def _report(model: WrittenModel, parameter: str | None) -> Report:
    return Report(model, vary=parameter)


def for_equilibria(model: WrittenModel) -> WrittenModel:
    return model  # the audit now fills in a start that does not matter


def at_a_glance(model: WrittenModel) -> None:
    _report(model, None).at_a_glance()


def findings(model: WrittenModel, notes: Sequence[str] = ()) -> None:
    Report(model, notes=tuple(notes)).warnings()


def verdicts(model: WrittenModel) -> None:
    _report(model, None).verdicts()


def structure(model: WrittenModel) -> None:
    show_structure(_report(model, None).audit)


def derivation(model: WrittenModel) -> None:
    _report(model, None).derivation()


def equilibria(model: WrittenModel) -> None:
    say(as_markdown.equilibria(_report(model, None).audit))


def threshold_picture(model: WrittenModel, parameter: str | None = None) -> None:
    _report(model, parameter).bifurcation()


def sensitivity_picture(model: WrittenModel) -> None:
    _report(model, None).sensitivity()


def critical_values(model: WrittenModel, parameter: str | None = None) -> None:
    _report(model, parameter).critical_values()


def write_report(
    own: WrittenModel,
    model: WrittenModel,
    folder: Path,
    *,
    source: str,
    until: float | None = None,
    force: bool = False,
    vary: str | None = None,
) -> list[Path]:
    """Report on `model`, with the verdicts reached at the values of `own`."""
    model = replace(model, file_values={**own.parameters, **own.initial})
    return save_report(model, folder, source=source, until=until, force=force, vary=vary)
