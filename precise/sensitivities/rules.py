"""Proved ways to get a derivative from nearby prices. See "Two rules" in docs/proofs/greeks.md."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from flint import arb

from precise.errors import AccuracyError
from precise.numerics.balls import ball, log2_size, plus_minus
from precise.numerics.decisions import ensure, surely
from precise.numerics.precision import Imprecise

# Prices at these shifts of one input, each to the absolute accuracy given.
Prices: TypeAlias = Callable[[Sequence[Fraction], arb], list[arb]]

# A result this many times wider than its tolerance has used up the tolerance's spare digits.
_LOOSE, _MOST_RETRIES = 100, 4


def decimal_below(size: arb) -> Fraction:
    """A power of ten that is certainly no larger than `size`, so that shifted inputs stay short and exact."""
    ensure(size.is_finite() and size > 0)
    return Fraction(10) ** (math.floor(log2_size(size.abs_lower()) * math.log10(2)) - 1)


@dataclass(frozen=True)
class Taylor:
    """The next derivative is at most `bound` for shifts up to `reach` in `direction`."""

    bound: arb
    reach: arb
    direction: int = 1

    def derivative(self, prices: Prices, order: int, tolerance: arb) -> arb:
        size = decimal_below((self.reach / order).min(tolerance / self.bound.abs_upper()))
        step = self.direction * size
        values = prices([k * step for k in range(order + 1)], tolerance * ball(size) ** order / 8)
        difference = values[1] - values[0] if order == 1 else values[2] - 2 * values[1] + values[0]
        return difference / ball(step) ** order + plus_minus(self.bound * ball(size))


@dataclass(frozen=True)
class Convex:
    """The price plus `concavity` shift^2 / 2 is convex for shifts up to `reach` either way."""

    reach: arb
    curvature: arb
    """A guess at the second derivative, which only sets the step."""
    concavity: arb | int = 0

    def derivative(self, prices: Prices, order: int, tolerance: arb) -> arb:
        step = decimal_below(self.reach.min(tolerance / (self.curvature + self.concavity)))
        found = self._between_quotients(prices, step, tolerance)
        # Inside a thin layer the curvature is far above its guess. Every step is sound, and a shorter one is tighter.
        with suppress(AccuracyError, Imprecise):
            for _ in range(_MOST_RETRIES):
                if not surely(found.rad() > _LOOSE * tolerance):
                    break
                step = decimal_below(ball(step) * tolerance / found.rad())
                closer = self._between_quotients(prices, step, tolerance)
                if not surely(closer.rad() <= found.rad() * 1.01):
                    break
                found = closer
        return found

    def _between_quotients(self, prices: Prices, step: Fraction, tolerance: arb) -> arb:
        size = ball(step)
        left, middle, right = prices([-step, Fraction(0), step], tolerance * size / 8)
        slack = self.concavity * size / 2
        return ((middle - left) / size - slack).union((right - middle) / size + slack)
