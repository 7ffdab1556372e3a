"""Find the formulas of a workbook that no spreadsheet program has computed.

A workbook stores each formula with its last result. A script that writes one stores no result, or
a 0 in its place. openpyxl does not tell those from an empty result or a true 0, so the XML is read.
"""

from collections.abc import Iterator
from xml.etree import ElementTree


def awaits_calculation(workbook: bytes) -> bool:
    """Whether its writer asks for the formulas to be computed when the workbook is opened."""
    settings = ElementTree.fromstring(workbook).find("{*}calcPr")
    return settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")


def uncomputed_lines(worksheet: bytes, *, zero_is_placeholder: bool) -> Iterator[int]:
    """Yield the number of each row that has a formula without a real result."""
    line = 0
    for row in ElementTree.fromstring(worksheet).iterfind("{*}sheetData/{*}row"):
        line = int(float(row.get("r", line + 1)))
        formulas = [cell for cell in row if cell.find("{*}f") is not None]
        if not all(_has_result(cell, zero_is_placeholder) for cell in formulas):
            yield line


def _has_result(cell: ElementTree.Element, zero_is_placeholder: bool) -> bool:
    if cell.find("{*}is") is not None:  # text that is stored in the cell itself
        return True
    result = cell.findtext("{*}v")
    if result is None:
        return False
    if result == "":
        return cell.get("t") == "str"  # empty text is a result, and an empty number is none
    is_number = cell.get("t", "n") == "n"
    return not (zero_is_placeholder and is_number and float(result) == 0)
