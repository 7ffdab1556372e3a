"""The growth over one period of x' = A(t)x: its largest Floquet multiplier.

Each step is the product of two matrix exponentials, which is accurate to the fourth order and stays
so for stiff rates. A step never crosses a moment at which a rate jumps.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core.numeric import Array

# A step needs A at these two Gauss points. Each exponential weighs the nearer one more.
_POINTS = 0.5 + np.array([-1, 1]) * math.sqrt(3) / 6
_NEAR, _FAR = 0.25 + math.sqrt(3) / 6, 0.25 - math.sqrt(3) / 6


class Grid(NamedTuple):
    """The `times` at which A is needed, two for each step, and the `widths` of their steps."""

    times: Array
    widths: Array


def grid_between(edges: Array, counts: list[int]) -> Grid:
    """Divide the stretch between each two edges into so many equal steps."""
    stretches = zip(edges[:-1], edges[1:], counts, strict=True)
    starts = np.concatenate([np.linspace(a, b, n, endpoint=False) for a, b, n in stretches])
    widths = np.diff(starts, append=edges[-1])
    return Grid((starts[:, None] + widths[:, None] * _POINTS).ravel(), np.repeat(widths, 2))


def log_multiplier(matrices: Array) -> float:
    """Return the log of the largest multiplier. `matrices` are A times the width, on a grid."""
    product, log_size = _product(*_exponentials(_blended(matrices)))
    return log_size + math.log(np.abs(np.linalg.eigvals(product)).max() + 1e-300)


def log_multiplier_gradient(matrices: Array) -> Array | None:
    """Return its derivative by each entry of `matrices`, or None if two multipliers tie."""
    exponents, size = _blended(matrices), matrices.shape[1]
    factors, log_sizes = _exponentials(exponents)
    product = _product(factors, log_sizes)[0]
    (roots, right), (left_roots, left) = np.linalg.eig(product), np.linalg.eig(product.T)
    if (np.abs(roots) > (1 - 1e-6) * np.abs(roots).max()).sum() > 1:
        return None
    # Carry the right eigenvector forwards in time, and the left one backwards.
    before, after = [np.abs(right[:, np.abs(roots).argmax()])], []
    for factor in factors[:-1]:
        before.append(_normalised(factor @ before[-1]))
    after.append(np.abs(left[:, np.abs(left_roots).argmax()]))
    for factor in factors[:0:-1]:
        after.append(_normalised(after[-1] @ factor))
    u, w = np.array(before), np.array(after[::-1])

    # The exponential of [[B, C], [0, B]] has the derivative of exp at B, along C, in its corner.
    blocks = np.zeros((len(factors), 2 * size, 2 * size))
    blocks[:, :size, :size] = blocks[:, size:, size:] = exponents.transpose(0, 2, 1)
    blocks[:, :size, size:] = w[:, :, None] * u[:, None, :]
    wide = _exponentials(blocks)[0]
    growth = np.einsum("ki,kij,kj->k", u, wide[:, :size, :size], w)
    return _blended(wide[:, :size, size:] / growth[:, None, None])


def _normalised(vector: Array) -> Array:
    return np.asarray(vector / np.abs(vector).max())


def _blended(matrices: Array) -> Array:
    pairs = matrices.reshape(-1, 2, *matrices.shape[1:])
    return np.asarray(_NEAR * pairs + _FAR * pairs[:, ::-1]).reshape(matrices.shape)


def _exponentials(matrices: Array) -> tuple[Array, Array]:
    """Return each exponential as a matrix and the log of a factor, so that none can overflow.

    It is by scaling and squaring, all at once. SciPy's `expm` stalls when the cores are busy.
    """
    halvings = max(0, math.ceil(math.log2(4 * np.abs(matrices).sum(axis=2).max() + 1e-300)))
    unit = result = np.eye(matrices.shape[1])
    for order in range(12, 0, -1):
        result = unit + matrices @ result / (order * 2.0**halvings)
    log_sizes = np.zeros(len(matrices))
    for _ in range(halvings):
        result, sizes = _scaled_down(result @ result)
        log_sizes = 2 * log_sizes + sizes
    return result, log_sizes


def _product(factors: Array, log_sizes: Array) -> tuple[Array, float]:
    """Multiply neighbours, later on the left, until one matrix is left."""
    total = log_sizes.sum()
    while len(factors) > 1:
        even = len(factors) // 2 * 2
        pairs, sizes = _scaled_down(factors[1:even:2] @ factors[:even:2])
        factors, total = np.concatenate([pairs, factors[even:]]), total + sizes.sum()
    return factors[0], float(total)


def _scaled_down(matrices: Array) -> tuple[Array, Array]:
    sizes = np.abs(matrices).max(axis=(1, 2)) + 1e-300
    return matrices / sizes[:, None, None], np.log(sizes)
