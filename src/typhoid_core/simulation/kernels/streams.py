"""Random numbers. Each path has its own xoshiro256++ stream, set by the seed and its number.

The logarithm, sine and cosine are series, because calls to the C library cannot be vectorised.
"""

import math
from typing import Any

import numpy as np

from ...core.numeric import Array
from .cache import helper
from .lanes import LANES, Rows, recast

U: Any = np.uint64
_ONE, _ROOT_HALF, _TWO_TO_52 = np.array([1, math.sqrt(0.5), 2**52]).view(U)
_FRACTION = U(2**52 - 1)
_JUST_UNDER_1 = 1 - 2.0**-53


def seeded(seed: int, paths: Any) -> Array:
    """Return each path's state: four outputs of SplitMix64 that no other path gets, as floats."""
    key = np.random.SeedSequence(seed).generate_state(1, U)
    z = key + (4 * paths[:, None] + np.arange(4)).astype(U) * U(0x9E3779B97F4A7C15)
    z = (z ^ (z >> U(30))) * U(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> U(27))) * U(0x94D049BB133111EB)
    return np.asarray((z ^ (z >> U(31))).view(float))


@helper
def uniform(streams: Rows, k: int) -> float:
    """Advance lane k, and return a number strictly between 0 and 1."""
    a, b = recast(streams[k]), recast(streams[LANES + k])
    c, d = recast(streams[2 * LANES + k]), recast(streams[3 * LANES + k])
    total, c, d = a + d, c ^ a, d ^ b
    streams[k], streams[LANES + k] = recast(a ^ d), recast(b ^ c)
    streams[2 * LANES + k] = recast(c ^ (b << 17))
    streams[3 * LANES + k] = recast((d << 45) | (d >> 19))
    bits = ((total << 23) | (total >> 41)) + a
    return recast(_ONE | (bits >> 12)) - _JUST_UNDER_1


@helper
def log(x: float) -> float:
    """Write x as m 2^e with m near 1, and use log m = 2 artanh((m - 1)/(m + 1))."""
    shifted = recast(x) + (_ONE - _ROOT_HALF)
    e = recast(_TWO_TO_52 | (shifted >> 52)) - (2.0**52 + 1023)
    m = recast((shifted & _FRACTION) + _ROOT_HALF)
    s = (m - 1) / (m + 1)
    z, w = s * s, (s * s) * (s * s)
    tail = (2 / 9 + z * (2 / 11)) + w * (2 / 13 + z * (2 / 15))
    return e * 0.6931471805599453 + s * ((2 + z * (2 / 3)) + w * ((2 / 5 + z * (2 / 7)) + w * tail))


@helper
def turn(u: float) -> tuple[float, float]:
    """Return the sine and cosine of 2π(u - 1/2), by doubling a quarter of it twice."""
    a = (u - 0.5) * (math.pi / 2)
    z, w = a * a, (a * a) * (a * a)
    s = a * ((1 - z * (1 / 6)) + w * ((1 / 120 - z * (1 / 5040)) + w * (1 / 362880)))
    c = (1 - z * 0.5) + w * ((1 / 24 - z * (1 / 720)) + w * (1 / 40320 - z * (1 / 3628800)))
    s, c = 2 * s * c, 1 - 2 * s * s
    return 2 * s * c, 1 - 2 * s * s


@helper
def poisson(streams: Rows, k: int, mean: float) -> float:
    """By inversion for a small mean, and otherwise by Hörmann's transformed rejection."""
    u = uniform(streams, k)
    if mean < 10:
        count, chance = 0.0, math.exp(-mean) if u > 1 - mean else 1.0
        while u > chance > 0:
            u, count = u - chance, count + 1
            chance *= mean / count
        return count
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        v, edge = uniform(streams, k), 0.5 - abs(u - 0.5)
        count = float(math.floor((2 * a / edge + b) * (u - 0.5) + mean + 0.43))
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return count
        chance = count * math.log(mean) - mean - math.lgamma(count + 1)
        if count > 1e8:  # those terms cancel to noise, so use Stirling's formula
            gap = count - mean
            chance = gap - count * math.log1p(gap / mean) - math.log(2 * math.pi * count) / 2
        hat = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
        if count >= 0 and math.log(hat) <= chance:
            return count
        u = uniform(streams, k)
