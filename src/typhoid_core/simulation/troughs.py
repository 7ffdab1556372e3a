"""Follow an infection through a trough that is deeper than a float, and say what that is worth.

A compartment that has all but vanished is carried as its logarithm, which moves at its rate per
head. That rate is found with all such compartments lifted by one factor, which changes nothing,
since the equations are linear in them down there.
"""

from collections.abc import Callable

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ..core.derived import remembered
from ..core.formulas import put_in
from ..core.model import Model
from ..core.numeric import Array
from .batches import jacobians

Mask = NDArray[np.bool_]
ENTER, LEAVE = 1e-30, 1e-25  # as shares of the largest initial value
_LIFTED, _NEGLIGIBLE = np.log(1e-200), 1e-20


@remembered
def fragile(model: Model) -> Mask:
    """Mark the compartments that may recover from a tiny trough, and cannot pass through zero.

    They are among the infected, or among all if the model does not say who is infected.
    """
    used, marks = model.parts(), []
    for x, (name, side) in zip(model.state, model.equations.items(), strict=True):
        terms = () if model.infected and name not in model.infected else sp.Add.make_args(side)
        others = [term for term in terms if x not in sp.Mul.make_args(term)]
        if model.infected:
            others = [term for term in others if term.could_extract_minus_sign()]
        others = [term for term in others if term.xreplace({x: 0}) != 0]
        if model.infected:
            watched = name in model.infected
        else:  # a difference may leave rounding error, which no tolerance of this size could bear
            brackets = (bracket for term in others for bracket in term.atoms(sp.Add))
            signed = any(part.could_extract_minus_sign() for b in brackets for part in b.args)
            watched = x in used and not signed and model.initial[name].range[0] >= 0
        marks.append(watched and not any(term.could_extract_minus_sign() for term in others))
    return np.array(marks, dtype=bool)


class Coordinates:
    """A state `y` in which the `deep` compartments are logarithms."""

    def __init__(self, field: Callable[[float, Array], Array], marks: Mask, scale: float) -> None:
        self.field, self.fragile, self.scale = field, marks, scale
        self.deep: Mask = np.zeros(len(marks), dtype=bool)
        self.any_deep = False

    def amounts(self, y: Array) -> Array:
        """Return the compartments themselves, for a state or for a column of each."""
        if not self.any_deep:
            return y
        x = y.copy()
        x[self.deep] = np.exp(np.minimum(y[self.deep], 700))
        return x

    def slope(self, t: float, y: Array) -> Array:
        x = self.amounts(y)
        change = self.field(t, x)
        if self.any_deep:
            per_head = change[self.deep] / np.maximum(x[self.deep], np.exp(_LIFTED))
            logs, done = y[self.deep], y[self.deep] > _LIFTED
            while not done.all():  # those of about one size are lifted together
                lift = _LIFTED - logs[~done].max()
                near = ~done & (logs + lift > _LIFTED - 100)
                lifted = self._lifted(y, lift)
                per_head[near] = self.field(t, lifted)[self.deep][near] / lifted[self.deep][near]
                done |= near
            change[self.deep] = np.clip(per_head, -1e250, 1e250)
        return change

    def _lifted(self, y: Array, lift: float) -> Array:
        lifted = y.copy()
        lifted[self.deep] = np.exp(
            np.minimum(y[self.deep] + lift, np.log(_NEGLIGIBLE * self.scale))
        )
        return lifted

    def is_outgrown(self, before: Array, y: Array) -> bool:
        """Whether a compartment has fallen deep, or has come back."""
        if self.any_deep and y[self.deep].max() > np.log(LEAVE * self.scale):
            return True
        return bool(
            (self.fragile & ~self.deep & (y < ENTER * self.scale) & (y < before) & (y > 0)).any()
        )

    def renewed(self, t: float, y: Array) -> Array:
        """Choose afresh which compartments are deep, and return the state in those terms."""
        x = self.amounts(y)
        deep = self.fragile & np.where(
            self.deep, x < LEAVE * self.scale / 2, (x > 0) & (x < ENTER * self.scale)
        )
        y = np.where(deep & self.deep, y, np.where(deep, np.log(np.where(x > 0, x, 1)), x))
        self.deep, self.any_deep = deep, bool(deep.any())
        # An empty compartment that only the deep ones feed, as when a treatment starts, joins them.
        while self.any_deep and (empty := self.fragile & ~self.deep & (y == 0)).any():
            without = np.where(self.deep, 0.0, y)
            inflow = self.field(t, np.where(self.deep, _NEGLIGIBLE * self.scale, y))
            if not (fed := empty & (inflow > 0) & (self.field(t, without) == 0)).any():
                break
            y[fed], self.deep = y[self.deep].min() - 40, self.deep | fed
        return y

    def hop(self, t: float, y: Array, step: float) -> Array:
        """Take one tiny step of Euler's method, across a jump that the solver cannot pass."""
        moved = self.slope(t, y) * step
        return y + np.where(self.deep, np.log1p(np.maximum(moved, -0.5)), moved)


def one_person(model: Model, start: Array) -> Array:
    """Return 1, or for a model in shares of a population, one of all the people on Earth."""
    people = np.abs(start[..., ~np.isin(model.compartments, model.infected)]).sum(axis=-1)
    return np.where(people > 2, 1.0, 1e-10)


def trough_warning(model: Model) -> str:
    """Return what to say of a return from a deep trough, or "" if imports may have brought it."""
    empty = dict.fromkeys(map(sp.Symbol, model.infected), 0)
    terms = (term for x in model.infected for term in sp.Add.make_args(model.equations[x]))
    if any(put_in(term.xreplace(empty), model.exact_values) not in (0, sp.nan) for term in terms):
        return ""
    return (
        "The infected fall to far less than one person, and then return. A real infection would "
        "have died out there. The method ssa counts whole people."
    )


def could_return(model: Model, times: Array, curves: Array, values: Array) -> Mask:
    """For each solve in which something sank out of sight, tell whether it might have come back.

    It has not if it is still out of sight, and was never seen able to grow.
    """
    marks = fragile(model)
    if model.depends_on_time or not marks.any():
        return np.full(len(curves), marks.any())
    states = curves[:, np.unique(np.linspace(0, len(times) - 1, 9).astype(int))]
    hidden = states[:, :, marks] < 1e-80
    blocks = np.nan_to_num(jacobians(model, states, values, marks), nan=1, posinf=1, neginf=-1)
    blocks *= hidden[..., None] * hidden[..., None, :]
    grows = np.linalg.eigvals(blocks).real.max(axis=(1, 2)) > 0
    came_back = (hidden[:, 1:-1].any(axis=1) & ~hidden[:, -1]).any(axis=1)
    return np.asarray(grows | came_back | ~hidden[:, -1].any(axis=1))
