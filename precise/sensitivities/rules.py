"""Ways to get a derivative from nearby prices. docs/proofs/greeks.md proves the first two."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from flint import arb

from precise.numerics.balls import ball, log2_size, plus_minus, power_of_two, total
from precise.numerics.decisions import ensure, guess, surely

# Prices at these shifts of one input, each to the absolute accuracy given.
Prices: TypeAlias = Callable[[Sequence[Fraction], arb], list[arb]]

# At a singularity the error falls like step^excess. These limit the digits that are spent on it.
_LEAST_EXCESS, _LEAST_SHARE = 1e-300, 1e-12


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
        size = ball(step)
        left, middle, right = prices([-step, Fraction(0), step], tolerance * size / 8)
        slack = self.concavity * size / 2
        return ((middle - left) / size - slack).union((right - middle) / size + slack)


@dataclass(frozen=True)
class Extrapolated:
    """Not proved: differentiates a polynomial through prices on one side, and compares it with lower degrees."""

    length: arb
    """The shift over which the price changes character."""
    reach: arb
    direction: int = 1
    degree: int = 5
    step_choices: int = 1
    """How many step sizes to try, where further prices are cheap."""
    power: float = math.inf
    """If the price has a term like |shift|^power here, which no polynomial follows."""

    def derivative(self, prices: Prices, order: int, tolerance: arb, noise: arb, scale: arb) -> arb:
        """`noise` is the least error that a price can have, and `scale` the size of the price."""
        wanted = (tolerance * self.length**order / scale) ** (arb(1) / (self.degree - 1 - order)) / 8
        excess = max(self.power - order, _LEAST_EXCESS)
        if math.isfinite(excess):
            needed = (tolerance * self.length**order / scale) ** (1 / arb(excess))
            wanted = wanted.min(needed).max(wanted * _LEAST_SHARE)
        share = wanted.max((noise / scale).nonnegative_part().upper().root(self.degree + 1)).min(0.2)
        largest = (self.length * share * power_of_two(self.step_choices // 2)).min(self.reach / (self.degree + 1))
        unit = decimal_below(largest)
        first = unit * int(float(largest.abs_lower() / ball(unit)))
        steps = [self.direction * first / 2**halvings for halvings in range(self.step_choices)]
        shifts = sorted({k * step for step in steps for k in range(self.degree + 1)})
        accuracy = tolerance * ball(abs(steps[-1])) ** order / 1000
        values = dict(zip(shifts, prices(shifts, accuracy), strict=True))
        runs = [(step, [values[k * step] for k in range(self.degree + 1)]) for step in reversed(steps)]
        return _best([_newton_series(run, step, order, excess) for step, run in runs])


def _best(estimates: list[arb]) -> arb:
    """The tightest of these, finest step first. A longer step counts only while it agrees with the shorter ones."""
    best = estimates[0]
    for count, estimate in enumerate(estimates):
        if not all(estimate.overlaps(finer) for finer in estimates[:count]):
            break
        if surely(estimate.rad() < best.rad()):
            best = estimate
    return best


def _newton_series(values: list[arb], step: Fraction, order: int, excess: float) -> arb:
    """The Gregory-Newton series for a derivative, with its last two terms as the error."""
    degree = len(values) - 1

    def coefficient(n: int) -> Fraction:
        """Of the n-th difference, in log(1 + difference)^order."""
        harmonic = 1 if order == 1 else -2 * sum(Fraction(1, k) for k in range(1, n))
        return Fraction((-1) ** (n + 1), n) * harmonic

    def weights(terms: range) -> list[Fraction]:
        return [
            sum((coefficient(n) * (-1) ** (n - k) * math.comb(n, k) for n in terms if n >= k), Fraction(0))
            for k in range(degree + 1)
        ]

    def combine(terms: range) -> arb:
        return total(ball(w) * v for w, v in zip(weights(terms), values, strict=True)) / ball(step) ** order

    last, before = (combine(range(n, n + 1)) for n in (degree, degree - 1))
    error = 2 * abs(guess(last)) + abs(guess(before))
    if math.isfinite(excess):
        # On shift^(order + excess) the series converges slowly: what is left is up to 4 / excess times its last terms.
        error += (2 * abs(last) + abs(before)) * 4 / excess
    return combine(range(1, degree + 1)) + plus_minus(error)
