"""The order of convergence, fitted where the error is the scheme's own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from statistics import linear_regression

from precise.workflows.study.point import Point, decades, difference

_FEWEST_POINTS = 3
# An error counts once it is this many decades above the uncertainty in measuring it.
_CLEARANCE = 1.0
# The scatter, in decades, that makes a fit poor. Inversion errors oscillate, but span many more decades.
_POOR_POWER, _POOR_RATE = 0.2, 3.0
_UNITS = {"terms": "term", "bits": "bit"}


@dataclass(frozen=True)
class Fit:
    """|error| is about 10^intercept times n^-order if `algebraic`, and else times 10^(-order n), at n in `points`.

    `scatter` is the most decades by which one of those points misses that line.
    """

    algebraic: bool
    order: float
    intercept: float
    scatter: float
    points: tuple[int, ...]

    def decades(self, at: int) -> float:
        return self.intercept - self.order * (math.log10(at) if self.algebraic else at)

    def describe(self, axis: str) -> str:
        law = f"error ~ {axis}^{-self.order:.2f}" if self.algebraic else f"{self.order:.2f} digits a {_UNITS[axis]}"
        caution = " (a poor fit)" if self.scatter > (_POOR_POWER if self.algebraic else _POOR_RATE) else ""
        return f"{law}, from {self.points[0]} to {self.points[-1]} {axis}{caution}"


def annotate(point: Point, reference_error: Decimal, axis: str) -> Point:
    """Note why a point says nothing about the order, if it does not."""
    if point.note or point.error is None:
        return point
    if point.rounding is not None:
        truncation, rounding = decades(difference(point.error, point.rounding)), decades(point.rounding)
        if axis == "terms" and rounding > max(truncation, decades(reference_error)):
            return replace(point, note="collapsed")
        if axis == "bits" and truncation > max(rounding, decades(reference_error)):
            return replace(point, note="limited by the terms")
    if axis == "bits" and point.bound is not None:
        return point if point.bound else replace(point, note="exact")
    if decades(point.error) <= max(decades(reference_error), decades(point.bound)) + _CLEARANCE:
        return replace(point, note="too close to the reference to tell")
    return point


def fit_order(points: Sequence[Point], axis: str) -> Fit | None:
    """Least squares on the logarithm of the error; of its bound, for a certified method at so many bits."""
    collapse = min((point.at for point in points if point.note == "collapsed"), default=math.inf)
    usable = [point for point in points if not point.note and point.at < collapse]
    algebraic = axis not in _UNITS
    usable = _asymptotic(usable) if algebraic else usable
    if len(usable) < _FEWEST_POINTS:
        return None
    across = [math.log10(point.at) if algebraic else point.at for point in usable]
    up = [decades(point.bound if axis == "bits" and point.bound else point.error) for point in usable]
    slope, intercept = linear_regression(across, up)
    scatter = max(abs(intercept + slope * x - y) for x, y in zip(across, up, strict=True))
    return Fit(algebraic, -slope, intercept, scatter, tuple(point.at for point in usable))


def _asymptotic(points: list[Point]) -> list[Point]:
    """The later half, less any before the error last changes sign: a power law holds only in the end."""
    signs = [point.error is not None and point.error > 0 for point in points]
    turn = max((index for index in range(1, len(points)) if signs[index] != signs[index - 1]), default=0)
    return points[max(turn, min(len(points) - _FEWEST_POINTS, (len(points) + 1) // 2)) :]
