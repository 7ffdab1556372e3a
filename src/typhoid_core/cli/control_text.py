"""What `control` prints."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from ..checks.decided import Decided
from ..checks.wording.as_text import claims_text
from ..control.optimum import LOCAL
from ..notation.columns import columns
from ..notation.expressions import write_to_be_read
from ..simulation.result import Result
from ..structure.optimality import conditions_of
from ..structure.written import WrittenModel

_MOST_DERIVED = 30  # compartments


def without_adjoints(plan: Result, model: WrittenModel) -> Result:
    kept = len(plan.names) - len(model.initial)
    return replace(plan, values=plan.values[:, :kept], names=plan.names[:kept])


def control_json(
    model: WrittenModel, plan: Result, cautions: Sequence[str], verdicts: Sequence[Decided]
) -> dict[str, Any]:
    conditions = conditions_of(model)

    def write(formula: sp.Expr | None) -> str | None:
        return None if formula is None else write_to_be_read(formula, model.compartments)

    found = {key: plan.attrs[key] for key in ("model", "cost", "converged", "optimum")}
    found |= {"warnings": [*plan.attrs["warnings"], *cautions], "time": plan.times.tolist()}
    curves = dict(zip(plan.names, plan.values.T.tolist(), strict=True))
    found["controls"] = {name: curves[name] for name in conditions.control.bounds}
    found["final_state"] = {name: curves[name][-1] for name in model.initial}
    found["conditions"] = None
    if len(model.initial) <= _MOST_DERIVED:
        names = conditions.multipliers
        found["conditions"] = {
            "hamiltonian": write(conditions.hamiltonian),
            "adjoints": {names[x].name: write(f) for x, f in conditions.adjoints.items()},
            "final": {names[x].name: write(f) for x, f in conditions.final.items()},
            "slopes": {u: write(f) for u, f in conditions.slopes.items()},
            "controls": {u: write(f) for u, f in conditions.controls.items()},
        }
    return found | {"reported": [claim.to_dict() for claim in verdicts]}


def control_text(found: dict[str, Any], verdicts: Sequence[Decided]) -> str:
    outcome = f"Least cost: {found['cost']:.7g} (converged)\n{LOCAL}"
    if not found["converged"]:
        outcome = f"Cost of the cheapest plan found: {found['cost']:.7g} (not converged)"
    every = max(1, (len(found["time"]) - 1) // 10)
    series = {"time": found["time"], **found["controls"]}
    rows = ([f"{x:.4g}" for x in row] for row in zip(*series.values(), strict=True))
    blocks = [found["model"], outcome, columns([list(series), *list(rows)[::every]])]
    if conditions := found["conditions"]:
        ends = ", ".join(f"{name} = {value}" for name, value in conditions["final"].items())
        lines = [f"H = {conditions['hamiltonian']}"]
        lines += [f"d{name}/dt = {side}" for name, side in conditions["adjoints"].items()]
        lines += [f"at the end, {ends}"]
        lines += [
            f"{u} = {formula}"
            if formula
            else f"{u} is at a bound, or {conditions['slopes'][u]} = 0"
            for u, formula in conditions["controls"].items()
        ]
        blocks.append("\n  ".join(["The conditions", *lines]))
    if verdicts:
        blocks.append(f"What the paper reports\n\n{claims_text(verdicts).rstrip()}")
    return "\n\n".join(blocks) + "\n"
