"""Payoffs and barriers, in units of today's spot. Levels are exact; None is an open end."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Self

from flint import arb

from precise.numerics.balls import Ball, ball, log_ratio, total
from precise.numerics.decisions import surely

ONE = Fraction(1)


def log_level(level: Fraction) -> arb:
    return log_ratio(level, ONE)


class Corridor(NamedTuple):
    lower: Fraction | None
    upper: Fraction | None

    def mirror(self) -> "Corridor":
        return Corridor(self.upper and 1 / self.upper, self.lower and 1 / self.lower)

    def logs(self) -> tuple[arb | None, arb | None]:
        return (
            None if self.lower is None else log_level(self.lower),
            None if self.upper is None else log_level(self.upper),
        )


@dataclass(frozen=True)
class Window:
    """The payoff sum of coefficient * exp(power * y), for a log-return y within `support`."""

    terms: tuple[tuple[Fraction, int], ...]
    support: Corridor

    @classmethod
    def cash(cls, lower: Fraction | None = None, upper: Fraction | None = None) -> Self:
        return cls(((ONE, 0),), Corridor(lower, upper))

    @classmethod
    def vanilla(cls, side: int, strike: Fraction) -> Self:
        support = Corridor(strike, None) if side > 0 else Corridor(None, strike)
        return cls(((side * ONE, 1), (-side * strike, 0)), support)

    def mirror(self) -> "Window":
        return Window(tuple((size, -power) for size, power in self.terms), self.support.mirror())

    def within(self, lower: Fraction | None, upper: Fraction | None) -> "Window":
        """The same payoff on a smaller support; it has no terms if nothing is left."""
        low = max((end for end in (lower, self.support.lower) if end is not None), default=None)
        high = min((end for end in (upper, self.support.upper) if end is not None), default=None)
        if not self.terms or (low is not None and high is not None and low >= high):
            return Window((), Corridor(ONE, ONE))
        return Window(self.terms, Corridor(low, high))


class WindowBalls:
    """A window at the precision in force."""

    def __init__(self, window: Window) -> None:
        self.terms = [(ball(size), power) for size, power in window.terms]
        self.low, self.high = window.support.logs()
        ends = [(sign, end) for sign, end in ((-1, self.low), (1, self.high)) if end is not None]
        self._ends = [(end, [(sign * size * (p * end).exp(), p) for size, p in self.terms]) for sign, end in ends]

    def transform(self, rate: Ball, origin: arb) -> Ball:
        """The integral of payoff(y) exp(-rate (y - origin)), which must converge at any open end."""
        value = type(rate)(0)
        for end, terms in self._ends if self.terms else ():
            value += (rate * (origin - end)).exp() * sum((size / (p - rate) for size, p in terms), arb(0))
        return value

    def convergence(self) -> tuple[arb | None, arb | None]:
        """The open interval of real rates at which that integral converges."""
        powers = [power for _, power in self.terms]
        return arb(max(powers)) if self.high is None else None, arb(min(powers)) if self.low is None else None

    def mass_bound(self, rate: arb) -> arb:
        """A bound on the integral of |payoff(y)| exp(-rate y), for a rate in the interval of convergence."""
        ends = [end for end in (self.low, self.high) if end is not None]

        def bound(slope: arb) -> arb:
            peak = (slope * ends[0]).max(slope * ends[-1]).exp()
            short = len(ends) == 2 and not surely(abs(slope) * (ends[1] - ends[0]) > 1)
            return peak * (ends[1] - ends[0] if short else 1 / abs(slope))

        return total(abs(size) * bound(power - rate) for size, power in self.terms)
