"""Parameter files and scenario files, in any of the formats that people keep them in."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import tomli_w

from ..core.errors import TyphoidError
from ..notation.names import NAME, spell
from ..notation.values import write_value
from ..structure.written import WrittenModel
from .entries import Record, apply
from .files import as_path, read_text
from .matrix_files import matrix_record
from .sources import ModelLike, load
from .tables import is_workbook, read_sheet
from .value_documents import SUFFIXES, document_records
from .value_tables import table_records

MAX_SCENARIOS = 1_000


@dataclass(frozen=True)
class Scenario:
    label: str
    model: WrittenModel


def read_values(model: ModelLike, path: str | Path) -> WrittenModel:
    r"""Give a model the values of a parameter file.

    Args:
        model: A model, or its key or path.
        path: A TOML, YAML, JSON, CSV, text or xlsx file. A table may hold one labelled matrix.

    Returns:
        A new model. Values that the file does not name stay as they were.

    >>> _ = Path("values.csv").write_text("beta,39\nq,5%\n")
    >>> tc.read_values("town", "values.csv").values["q"]
    0.05
    """
    model = load(model)
    records = [
        record for record in _records(as_path(path), model, scenarios=False) if record.entries
    ]
    if not records:
        raise TyphoidError(f"{path} holds no values.")
    if len(records) > 1:
        raise TyphoidError(
            f"{records[1].place}: a second row of values. Keep one, or use --scenarios."
        )
    return apply(model, records[0].entries, records[0].place)


def read_scenarios(model: WrittenModel, path: str | Path) -> list[Scenario]:
    """Return a model for each row of a file. Every row is checked, and every fault reported."""
    records = _records(as_path(path), model, scenarios=True)
    if not 0 < len(records) <= MAX_SCENARIOS:
        raise TyphoidError(
            f"{path} has {len(records):,} scenarios. Give from 1 to {MAX_SCENARIOS:,}."
        )
    scenarios, faults = [], []
    for number, record in enumerate(records, 1):
        try:
            scenarios.append(
                Scenario(
                    record.label or f"scenario {number}", apply(model, record.entries, record.place)
                )
            )
        except TyphoidError as error:
            faults.append(str(error))
    if faults:
        more = [f"and {len(faults) - 10} more"] if len(faults) > 10 else []
        raise TyphoidError("\n".join([*faults[:10], *more]))
    return scenarios


def names_in(path: Path) -> list[str]:
    """Return what a file may be giving values to, before there is a model to hold it to."""
    with warnings.catch_warnings(action="ignore"):  # reading it in earnest will say the same
        if is_workbook(path):
            cells = [str(x) for row in read_sheet(path, lambda _: False).rows for x in row.cells]
        else:
            cells = re.split(r"[,;\t\n=:{|]|<-| (?=[\d.])", read_text(path))
    return [name for cell in cells if re.fullmatch(NAME, name := spell(cell.strip(" \"'")))]


def _records(path: Path, model: WrittenModel, *, scenarios: bool) -> list[Record]:
    if path.suffix.lower() in SUFFIXES:
        return document_records(path, model, scenarios=scenarios)
    if not scenarios and (matrix := matrix_record(path, model)):
        return [matrix]
    return table_records(path, model, scenarios=scenarios)


def values_toml(model: WrittenModel) -> str:
    """Write all of a model's values, exactly, in a form that `read_values` reads."""
    tables = {"parameters": model.parameters, "initial": model.initial}
    return tomli_w.dumps(
        {
            title: {name: write_value(given.value) for name, given in table.items()}
            for title, table in tables.items()
        }
    )
