"""Arrays of doubles that are proved bounds: from above if `side` is 1, from below if it is -1.

Lemma 6 of docs/proofs/bracket.md.
"""

import math

import numpy as np
from flint import arb
from numpy.typing import NDArray
from scipy.linalg.blas import daxpy

from precise.numerics.decisions import ensure
from precise.numerics.precision import Imprecise

Doubles = NDArray[np.float64]

# Outweighs any underflow, and keeps the arrays clear of subnormal numbers, which are slow.
_TINY = 2.0**-400
_LINE_SLACK = 2.0**-48
# Short enough to stay in the cache, and on one thread.
_BLOCK = 8192


def double(value: arb, side: int) -> float:
    """A double on that side of the whole ball."""
    bound = math.nextafter(float(value.upper() if side > 0 else value.lower()), side * math.inf)
    ensure(abs(bound) < 2.0**900 and side * (bound - value) >= 0)
    return bound


def powers(spacing: float, start: int, count: int) -> Doubles:
    """exp(j spacing) for `count` integers j from `start`, each with a relative error below 2^-49."""
    if max(abs(start), abs(start + count)) * spacing > 400:
        raise Imprecise
    width = math.isqrt(count) + 1
    coarse = [double((arb(spacing) * j).exp(), 1) for j in range(start, start + count, width)]
    fine = [double((arb(spacing) * j).exp(), 1) for j in range(width)]
    return np.outer(coarse, fine).ravel()[:count]


def line(level: arb, fall: arb, spots: Doubles, side: int) -> Doubles:
    """Bounds on (level - fall * spot)^+, for level and fall >= 0 and spots from `powers`."""
    top = double(level * (1 + side * _LINE_SLACK) + side * _TINY, side)
    rate = max(double(fall * (1 - side * _LINE_SLACK), -side), 0.0)
    with np.errstate(over="ignore", under="ignore"):
        return np.maximum(top - rate * spots, 0.0)


class Average:
    """Bounds on the sum of weight[j] * values[start + i + j], for weights and values >= 0."""

    def __init__(self, weights: dict[int, arb], side: int) -> None:
        # Each product passes through at most one rounding a term, in whatever order they are added.
        slack = 1 + side * arb(len(weights) + 4) * 2.0**-52
        rounded = ((shift, double(weight * slack, side)) for shift, weight in weights.items())
        self._terms = [(shift, max(weight, _TINY)) for shift, weight in rounded if side > 0 or weight > _TINY]
        self._side = side

    def __call__(self, values: Doubles, start: int, count: int, constant: arb) -> Doubles:
        """`constant` is added to each sum. It must have the sign of `side`."""
        side = self._side
        sums = np.zeros(count)
        for first in range(0, count, _BLOCK):
            size = min(_BLOCK, count - first)
            for shift, weight in self._terms:
                sums = daxpy(values, sums, size, weight, start + first + shift, 1, first, 1)
        return np.maximum(sums + double(constant * (1 + _LINE_SLACK) + side * _TINY, side), 0.0)
