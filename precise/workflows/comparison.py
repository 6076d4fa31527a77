"""How far someone else's number is from a reference, and whether that is within a tolerance."""

import math
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, ROUND_UP, Context, Decimal, Inexact
from fractions import Fraction
from typing import Literal, TypeAlias

from flint import arb

from precise.errors import InputError
from precise.numerics.balls import ball, log2_size
from precise.numerics.decisions import guess
from precise.numerics.enclosure import Enclosure
from precise.numerics.exact import Number, exact
from precise.numerics.precision import digits_to_bits, working_precision
from precise.numerics.record import real

Verdict: TypeAlias = Literal["pass", "fail", "undecided"]

_NOT_FINITE = {"nan", "inf", "infinity"}
# Past this exponent, a decimal is not expanded into an exact fraction.
_EXACT_EXPONENT = 30_000


@dataclass(frozen=True)
class Comparison:
    """The errors are measured from the reference's value. `correct_digits` never exceeds what the reference has."""

    verdict: Verdict
    absolute: float
    relative: float
    ulps: float
    """In units of the spacing of doubles at the reference."""
    correct_digits: float


def read_tolerance(value: Number, name: str) -> Fraction:
    tolerance: Fraction = real("tolerance", least=0).read(value, name)
    return tolerance


def compare(theirs: Number, reference: Enclosure, *, atol: Number = 0, rtol: Number = 0) -> Comparison:
    """Passes if |theirs - true| <= atol + rtol |true| wherever in the reference the true value lies, and fails
    if that holds nowhere in it. A float stands for its binary value; NaN and infinities fail."""
    absolute, relative = read_tolerance(atol, "atol"), read_tolerance(rtol, "rtol")
    number = read_number(theirs, "price")
    if number is None:
        return Comparison("fail", math.inf, math.inf, math.inf, 0.0)
    figures = len(reference.value.as_tuple().digits)
    with working_precision(digits_to_bits(figures) + 256):
        centre = Enclosure(reference.value, Decimal(0)).to_arb()
        equal = Enclosure(reference.value, Decimal(0)).contains(number)
        distance = arb(0) if equal else guess(abs(ball(number) - centre))
        resolved = distance.max(reference.to_arb().rad() if reference.error else 0)
        return Comparison(
            _verdict(number, reference, absolute, relative),
            float(distance),
            _ratio(distance, centre),
            _ratio(distance, arb(math.ulp(float(reference)))),
            _digits(resolved, centre),
        )


def scaled(reference: Enclosure, factor: Fraction) -> Enclosure:
    """Holds `factor` times every number of the reference. Its figures are exact where the factor is a decimal."""
    if factor == 1:
        return reference
    if factor == 0:
        return Enclosure(Decimal(0), Decimal(0))
    figures = len(reference.value.as_tuple().digits) + factor.numerator.bit_length() // 3 + 2
    nearest = Context(figures, Emin=MIN_EMIN, Emax=MAX_EMAX)
    upwards = Context(2, ROUND_UP, Emin=MIN_EMIN, Emax=MAX_EMAX)
    value = nearest.divide(nearest.multiply(reference.value, factor.numerator), factor.denominator)
    error = upwards.divide(upwards.multiply(reference.error, abs(factor.numerator)), factor.denominator)
    if nearest.flags[Inexact]:
        error = upwards.add(error, Decimal((0, (1,), value.adjusted() - figures + 1)))
    return Enclosure(value, error)


def read_number(theirs: Number, name: str) -> Fraction | None:
    """None for NaN or an infinity."""
    if isinstance(theirs, float):
        return Fraction(theirs) if math.isfinite(theirs) else None
    if isinstance(theirs, str | Decimal) and str(theirs).strip().lower().lstrip("+-") in _NOT_FINITE:
        return None
    if theirs is None:
        raise InputError(name, "missing; give the number to compare")
    return exact(theirs, name)


def _ends(reference: Enclosure) -> tuple[Fraction, Fraction]:
    """The enclosure's ends, moved outwards where they are too small to expand."""
    if min(reference.value.adjusted(), reference.error.adjusted()) > -_EXACT_EXPONENT:
        value, error = Fraction(reference.value), Fraction(reference.error)
        return value - error, value + error
    tiny = Fraction(1, 10 ** (_EXACT_EXPONENT // 3))
    value, error = (
        Fraction(x) if x.adjusted() > -_EXACT_EXPONENT else Fraction(0) for x in (reference.value, reference.error)
    )
    return value - error - tiny, value + error + tiny


def _verdict(number: Fraction, reference: Enclosure, atol: Fraction, rtol: Fraction) -> Verdict:
    """The excess over the tolerance is piecewise linear in the true value, so its extremes are at these points."""
    low, high = _ends(reference)
    points = [point for point in (low, high, number, Fraction(0)) if low <= point <= high]
    excesses = [abs(number - point) - atol - rtol * abs(point) for point in points]
    return "pass" if max(excesses) <= 0 else "fail" if min(excesses) > 0 else "undecided"


def _ratio(distance: arb, size: arb) -> float:
    if distance.is_zero():
        return 0.0
    return math.inf if size.is_zero() else float(distance / abs(size))


def _digits(distance: arb, size: arb) -> float:
    if distance.is_zero():
        return math.inf
    return max(0.0, (log2_size(size) - log2_size(distance)) * math.log10(2))
