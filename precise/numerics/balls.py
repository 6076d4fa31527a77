"""Small helpers over python-flint's balls. All work at the precision in force."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import TypeVar, cast

from flint import acb, arb, fmpq, fmpq_poly

from precise.numerics.decisions import guess

Ball = TypeVar("Ball", arb, acb)


def rational(number: Fraction | int) -> fmpq:
    return fmpq(number.numerator, number.denominator)


def fraction(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def ball(number: Fraction | int | arb) -> arb:
    """A ball around an exact number."""
    return number if isinstance(number, arb) else arb(rational(number))


def midpoint(x: arb) -> Fraction:
    """The exact midpoint. It drops the radius, so it is for guesses."""
    mantissa, exponent = guess(x).man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def plus_minus(bound: arb) -> arb:
    """The ball of all numbers no larger in size than `bound`; indeterminate if `bound` is."""
    return arb(0, bound.abs_upper()) if bound.is_finite() else arb.nan()


def total(terms: Iterable[arb]) -> arb:
    return sum(terms, arb(0))


def power_of_two(exponent: int) -> arb:
    return arb((1, exponent))


def log2_size(x: arb) -> float:
    """log2 of the largest size in the ball, as a double that neither overflows nor underflows. For guesses."""
    if not x.is_finite():
        return math.inf
    mantissa, exponent = x.abs_upper().man_exp()
    if mantissa == 0:
        return -math.inf
    return math.log2(int(mantissa)) + max(-(10**300), min(int(exponent), 10**300))


def log_ratio(numerator: Fraction, denominator: Fraction) -> arb:
    """log(numerator / denominator), to full relative accuracy even when they are close."""
    ratio = numerator / denominator
    return ball(ratio - 1).log1p() if Fraction(1, 2) < ratio < 2 else ball(ratio).log()


def polynomial_roots(polynomial: fmpq_poly) -> list[tuple[acb, int]]:
    """All roots with their multiplicities. A real root has an imaginary part of exactly zero."""
    # python-flint's stub leaves out the multiplicities.
    return cast("list[tuple[acb, int]]", polynomial.complex_roots()) if polynomial.degree() > 0 else []
