"""Collocation at Radau points, which is stable for stiff equations at any order."""

from functools import lru_cache

import numpy as np
from flint import arb, ctx


@lru_cache(maxsize=256)
def radau_rule(count: int, bits: int) -> tuple[list[arb], list[arb], list[arb]]:
    """On [0, 1]: the point 0 and `count` Radau points ending at 1, their barycentric weights, and the matrix,
    row by row, that takes a polynomial's values less its value at 0 to its derivatives at the Radau points."""
    with ctx.workprec(bits + 4 * count):
        guesses = np.polynomial.legendre.legroots([0] * (count - 1) + [-1, 1])[:-1]
        points = [arb(0), *((1 + _refine(arb(float(x)), count)) / 2 for x in guesses), arb(1)]
        weights = [1 / _product([x - y for y in points if y is not x]) for x in points]
        matrix = []
        for x, w in zip(points[1:], weights[1:], strict=True):
            row = [arb(0) if y is x else v / (w * (x - y)) for y, v in zip(points, weights, strict=True)]
            matrix += [-sum(row, arb(0)) if y is x else entry for y, entry in zip(points[1:], row[1:], strict=True)]
        return points, weights, matrix


def _refine(x: arb, count: int) -> arb:
    """Newton's method on P_n - P_(n-1), whose derivative is n (P_n + P_(n-1)) / (1 + x)."""
    for _ in range((ctx.prec // 40).bit_length()):
        high, low = x.legendre_p(count), x.legendre_p(count - 1)
        x = (x - (high - low) * (1 + x) / (count * (high + low))).mid()
    return x


def _product(factors: list[arb]) -> arb:
    value = arb(1)
    for factor in factors:
        value *= factor
    return value


def interpolation_row(count: int, x: arb) -> list[arb]:
    """The weights that take a polynomial's values at 0 and at `count` Radau points to its value at x."""
    points, weights, _ = radau_rule(count, ctx.prec)
    if any((x - point).contains(0) for point in points):
        return [arb((x - point).contains(0)) for point in points]
    terms = [(weight / (x - point).mid()).mid() for point, weight in zip(points, weights, strict=True)]
    scale = sum(terms, arb(0)).mid()
    return [term / scale for term in terms]
