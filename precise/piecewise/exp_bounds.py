"""Proved bounds on a sum of polynomial times exponential over an interval or a half-line.

They serve docs/proofs/payoffs.md, "One maximum".
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_poly, ctx

from precise.numerics.balls import ball, log2_size, plus_minus, total
from precise.numerics.decisions import guess, sign, surely
from precise.piecewise.exp_poly import ExpPoly, ExpTerm
from precise.piecewise.function import End

_UNIT = arb(0, 1)
_MAX_ORDER = 128


def peak(polynomial: arb_poly, decay: arb) -> arb:
    """A bound on |polynomial(t)| exp(-decay t) over t >= 0, since t^i exp(-decay t) <= (degree / (e decay))^i."""
    if polynomial.degree() < 1 and surely(decay >= 0):
        return polynomial[0].abs_upper()
    if not surely(decay > 0):
        return arb.pos_inf()
    majorant = arb_poly([coefficient.abs_upper() for coefficient in polynomial.coeffs()])
    return majorant(polynomial.degree() / (decay * 2.718)).abs_upper()


def proved_sign(x: arb) -> int:
    """+1 or -1 where that is proved, and 0 otherwise."""
    if surely(x > 0):
        return 1
    return -1 if surely(x < 0) else 0


class RangeBound(NamedTuple):
    """On an interval, f(x) lies in `scaled` times a factor between 1 / stretch and stretch."""

    scaled: arb
    stretch: arb
    noise: bool
    """Whether rounding outweighs everything else, so that a shorter interval would say no more."""

    @property
    def sign(self) -> int:
        """0 if it is not proved."""
        return proved_sign(self.scaled)

    @property
    def least(self) -> arb:
        return self.scaled.abs_lower() / self.stretch

    @property
    def most(self) -> arb:
        return self.scaled.abs_upper() * self.stretch


def range_bound(f: ExpPoly, low: arb, high: arb) -> RangeBound:
    """A Taylor model. The terms are summed as polynomials first, so that their cancellation costs only precision."""
    centre, half = (low + high) / 2, (high - low) / 2
    local = [(term, term.about(centre, half)) for term in f.terms.values()]
    value = total(q[0] for _, q in local)
    tilt = _tilt(local, value)
    goal = log2_size(value) - 6 - len(local).bit_length()
    model, rest = arb_poly([]), arb(0)
    for term, q in local:
        slope = (term.rate.ball - tilt) * half
        size = q(_UNIT).abs_upper() * abs(slope).exp()
        order = _order(log2_size(size), log2_size(slope), goal)
        if order:
            model += q * _exponential(order, ctx.prec)(arb_poly([0, slope]))
            rest += size * slope.abs_upper() ** order / math.factorial(order)
            continue
        if not slope.contains(0) and log2_size(size) > goal:
            side = -sign(slope)
            from_end = term.about(high if side < 0 else low, side * half)
            size = size.min(peak(from_end, abs(slope)) * (side * tilt * half).exp())
        rest += size
    rounding = total(c.rad() for c in model.coeffs())
    scaled = model[0] + plus_minus(total(c.abs_upper() for c in model.coeffs()[1:]) + rest)
    return RangeBound(scaled, abs(tilt * half).exp().upper(), surely(scaled.abs_upper() <= 8 * rounding))


def _tilt(local: list[tuple[ExpTerm, arb_poly]], value: arb) -> arb:
    """The rate of a term that makes up most of the value, if there is one. Dividing it out flattens the sum."""
    if not surely(total(abs(q[0]) for _, q in local) < 2 * abs(value)):
        return arb(0)
    return next((guess(term.rate.ball) for term, q in local if surely(abs(q[0] - value) < abs(value) / 4)), arb(0))


def _order(log_size: float, log_slope: float, goal: float) -> int:
    """How many Taylor terms bring the remainder down to 2**goal; 0 if none are needed or too many. A guess."""
    if log_slope > 5:
        return 0
    order = 0
    while log_size > goal and order < _MAX_ORDER:
        order += 1
        log_size += log_slope - math.log2(order)
    return order


@lru_cache(maxsize=4 * _MAX_ORDER)
def _exponential(order: int, bits: int) -> arb_poly:
    return arb_poly([1 / arb(math.factorial(index)) for index in range(order)])


@dataclass(frozen=True)
class Weight:
    """w(x) = exp(lower x) + exp(upper x), with lower <= 0 <= upper: the yardstick for errors on the whole line."""

    lower: Fraction = Fraction(0)
    upper: Fraction = Fraction(0)

    def __call__(self, x: arb) -> arb:
        return (ball(self.lower) * x).exp() + (ball(self.upper) * x).exp()

    def least(self, low: arb, high: arb) -> arb:
        return ((ball(self.lower) * high).exp() + (ball(self.upper) * low).exp()).max(1)

    def norm(self, f: ExpPoly, low: End, high: End) -> arb:
        """A bound on |f| / w between the ends, term by term. Not finite if f outgrows w."""
        return total(self._term_norm(term, low, high) for term in f.terms.values())

    def _term_norm(self, term: ExpTerm, low: End, high: End) -> arb:
        exact = term.rate.exact
        if exact is not None and self.lower <= exact <= self.upper and term.polynomial.degree() == 0:
            return term(arb(0)).abs_upper()
        if low is not None and high is not None:
            return range_bound(ExpPoly([term]), low.ball.lower(), high.ball.upper()).most / self.least(
                low.ball, high.ball
            )
        start = (low or high or term.anchor).ball
        sides = [(side, ball(power)) for side, power, end in ((-1, self.lower, low), (1, self.upper, high)) if not end]
        return total(
            peak(term.about(start, side), side * (power - term.rate.ball)) * (-power * start).exp()
            for side, power in sides
        )
