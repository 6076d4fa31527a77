"""Rational functions with simple real poles, and their Laurent series."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from operator import mul

from flint import arb, arb_poly, arb_series

from precise.numerics.balls import Ball
from precise.numerics.precision import series_length

# Up to here, one pass of division for each pole costs less than a product of two long series.
_FEW_POLES = 12


@dataclass(frozen=True)
class PartialFractions:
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
    """Multiplies Taylor series about one pole by t f(pole + t), for any f with the given poles.

    Poles are told apart by position, never by comparing balls.
    """

    def __init__(self, poles: Sequence[arb], centre: int, most_terms: int) -> None:
        self._centre, self._most_terms = centre, most_terms
        self._ratios = {index: 1 / (pole - poles[centre]) for index, pole in enumerate(poles) if index != centre}

    def multiply(self, series: arb_poly, constant: arb, weights: Sequence[arb], length: int) -> arb_poly:
        """The first `length` coefficients of t f(pole + t) series(t), for `length` up to `most_terms`."""
        series = series.truncate(length)
        if len(self._ratios) <= _FEW_POLES:
            return self._by_division(series, constant, weights, length)
        factor = arb_poly([-weights[self._centre], constant])
        for index, geometric in self._geometric_series.items():
            if not weights[index].is_zero():
                factor += geometric.truncate(length) * weights[index]
        return (factor * series).truncate(length)

    @cached_property
    def _geometric_series(self) -> dict[int, arb_poly]:
        """t / (pole - centre - t) for each other pole."""
        return {
            index: arb_poly([0, *accumulate([ratio] * self._most_terms, mul)]) for index, ratio in self._ratios.items()
        }

    def _by_division(self, series: arb_poly, constant: arb, weights: Sequence[arb], length: int) -> arb_poly:
        with series_length(length):
            padded = arb_series(series, prec=length)
            regular = padded * constant
            for index, ratio in self._ratios.items():
                if not weights[index].is_zero():
                    regular += padded / arb_series([1, -ratio], prec=length) * (ratio * weights[index])
            return arb_poly(regular.coeffs()[: length - 1]).left_shift(1) - series * weights[self._centre]


def exp_series(value: arb, slope: arb, length: int) -> arb_poly:
    """The first `length` Taylor coefficients of value * exp(slope * t)."""
    coefficients = [value]
    for order in range(1, length):
        coefficients.append(coefficients[-1] * slope / order)
    return arb_poly(coefficients)
