"""A student's homework as a notebook, blank or worked."""

from collections.abc import Iterable
from functools import cache

from nbformat import NotebookNode, from_dict

from ...core.derived import remembered
from ...display.written import typeset
from ...notation.markdown import escape, table_text
from ...notation.typesetting import equations_latex, latex, latex_name, unicode_name
from ...publishing.sources import KERNEL
from ...structure.written import WrittenModel
from ..guide import classes
from .bank import problems
from .drawing import Task
from .key import Sheet
from .written import answer_cell, answer_text

_HOW = """\
These numbers are yours alone. Run the first two cells. Then, for each question, put your answer in
place of `None` and run its cell, which says whether it can be read, but not whether it is right.

- Give a number to three significant digits, as in `0.123` or `"12.3%"`.
- Give a formula in SymPy, as in `2*x/(1 + y)`, or in quotes, as in `"2x/(1 + y)"`.
- You may add cells, and compute an answer in them. If you do, run the answer's cell last.

**Save the notebook, and hand in that file.** It is marked as you saved it, and is not run again."""


def notebook_of(sheet: Sheet, *, worked: bool) -> NotebookNode:
    heading = f"# {'Worked homework' if worked else 'Homework'} for {escape(sheet.title)}"
    cells = [
        _text(f"{heading}\n\n{_HOW}\n\n*Sheet {sheet.code}. Leave this line as it is.*"),
        _code("import sympy as sp\n\nimport typhoid_core as tc"),
    ]
    asked = {problem.label: problem for problem in problems()}
    number, shown = 0, ""
    for task in sheet.tasks:
        problem = asked[task.label]
        if problem.class_number != number:
            number, shown = problem.class_number, ""
            cells.append(_text(f"## {classes()[number].heading}"))
        if problem.model != shown and problem.shows_equations:
            shown = problem.model
            cells.append(_text(_equations(problem.chosen)))
        parts = [f"### {task.label}. {task.title}", task.text]
        parts += [_events(problem.chosen), _printed(task)] if task.printed else []
        cells.append(_text("\n\n".join(parts)))
        answer = answer_text(task.answer, task.symbols)
        cells.append(_code(answer_cell(task.label, task.symbols, answer if worked else "")))
        if worked:
            cells.append(_text(f"**Working.** {task.working}"))
    for place, cell in enumerate(cells):
        cell["id"] = f"cell-{place}"
    metadata = {"kernelspec": KERNEL, "typhoid": {"sheet": sheet.code}}
    return from_dict({"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5})


# nbformat's own makers validate each cell, which would take most of the time for a large class.
def _text(source: str) -> dict[str, object]:
    return {"cell_type": "markdown", "metadata": {}, "source": source}


def _code(source: str) -> dict[str, object]:
    return _text(source) | {"cell_type": "code", "execution_count": None, "outputs": []}


@remembered
def _equations(model: WrittenModel) -> str:
    meanings = (
        f"{unicode_name(name)}, {quantity.description}"
        for name, quantity in (*model.initial.items(), *model.parameters.items())
    )
    unit = f" Rates are per {model.time_unit}." * bool(model.time_unit)
    return (
        f"**The model: {model.name.removesuffix('.')}.** {'; '.join(meanings)}.{unit}\n\n"
        f"$${equations_latex(model.written_equations, model.definitions)}$$"
    )


@remembered
def _events(model: WrittenModel) -> str:
    def side(names: Iterable[str]) -> str:
        return " + ".join(map(latex_name, names)) or r"\emptyset"

    rows = (
        [rf"${side(event.sources)} \to {side(event.targets)}$", f"${latex(event.rate)}$"]
        for event in model.transitions
    )
    shorthands = (f"${latex_name(x)} = {latex(y)}$" for x, y in model.definitions.items())
    below = f"\n\nHere {' and '.join(shorthands)}." * bool(model.definitions)
    return table_text(["Flow", "Rate"], rows) + below


def _printed(task: Task) -> str:
    rows = (f"{_typeset(title)} &= {_typeset(form)}" for title, form in task.printed)
    return "$$\\begin{aligned}\n" + " \\\\[4pt]\n".join(rows) + "\n\\end{aligned}$$"


@cache
def _typeset(form: str) -> str:
    if form.endswith("/dt"):
        return f"d{latex_name(form[1:-3])}/dt"
    return typeset(form)[0]
