"""Rational functions with simple real poles, and their Laurent series."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb, arb_poly

from precise.numerics.balls import Ball


@dataclass(frozen=True)
class SimpleFractions:
    """constant + sum of weights[i] / (poles[i] - z)."""

    constant: arb
    poles: Sequence[arb]
    weights: Sequence[arb]

    def __call__(self, z: Ball) -> Ball:
        value = type(z)(self.constant)
        for pole, weight in zip(self.poles, self.weights, strict=True):
            value += weight / (pole - z)
        return value


class LaurentBasis:
    """Expands functions with the given poles about one of those poles.

    Poles are told apart by position, never by comparing balls.
    """

    def __init__(self, poles: Sequence[arb], centre: int, length: int) -> None:
        self._terms = [
            arb_poly([-1]) if index == centre else _geometric(1 / (pole - poles[centre]), length)
            for index, pole in enumerate(poles)
        ]

    def times_offset(self, constant: arb, weights: Sequence[arb], length: int) -> arb_poly:
        """The first `length` Taylor coefficients of t f(pole + t)."""
        series = arb_poly([0, constant]).truncate(length)
        for term, weight in zip(self._terms, weights, strict=True):
            if not weight.is_zero():
                series += term.truncate(length) * weight
        return series


def _geometric(ratio: arb, length: int) -> arb_poly:
    """t / (1 / ratio - t)."""
    coefficients = [arb(0), ratio]
    while len(coefficients) < length:
        coefficients.append(coefficients[-1] * ratio)
    return arb_poly(coefficients)


def exp_series(value: arb, slope: arb, length: int) -> arb_poly:
    """The first `length` Taylor coefficients of value * exp(slope * t)."""
    coefficients = [value]
    for order in range(1, length):
        coefficients.append(coefficients[-1] * slope / order)
    return arb_poly(coefficients)
