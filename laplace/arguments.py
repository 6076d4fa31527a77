"""Checks arguments and makes them exact, so that t - delay loses nothing however close the two are."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from mpmath import mp

from laplace.errors import ArgumentError
from laplace.values import Delayed, Real, Transform

MAX_DIGITS = 10_000
_MAX_EXPONENT = 100_000


def whole(name: str, value: int, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
        raise ArgumentError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return value


def exact(name: str, value: Real) -> Fraction:
    """The value as a fraction. A float means its shortest decimal; mp.pi and its like are taken at mp.prec."""
    try:
        return _fraction(value)
    except (ArithmeticError, TypeError, ValueError):
        limits = f"between 1e-{_MAX_EXPONENT} and 1e{_MAX_EXPONENT} in size"
        raise ArgumentError(f"{name} must be a real number, zero or {limits}, not {value!r}") from None


def _fraction(value: Real) -> Fraction:
    if isinstance(value, bool):
        raise TypeError
    if isinstance(value, float | Decimal | str) and "/" not in str(value):
        decimal = Decimal(str(value))
        if abs(decimal.adjusted()) > _MAX_EXPONENT:
            raise OverflowError
        return Fraction(decimal)
    if hasattr(value, "_mpf_"):
        binary = mp.make_mpf(value._mpf_)
        if binary and abs(mp.log10(abs(binary))) > _MAX_EXPONENT:
            raise OverflowError
        return Fraction(*map(int, binary.as_integer_ratio()))
    return Fraction(value)


def not_negative(name: str, value: Real) -> Fraction:
    number = exact(name, value)
    if number < 0:
        raise ArgumentError(f"{name} must be zero or positive, not {value}")
    return number


def positive_time(t: Real) -> Fraction:
    time = exact("t", t)
    if time <= 0:
        raise ArgumentError(f"t must be positive, not {t}: a transform determines its original only for t > 0")
    return time


def delayed_terms(transform: Transform) -> Sequence[Delayed]:
    if callable(transform):
        return [Delayed(0, transform)]
    terms = transform if isinstance(transform, Sequence) else [transform]
    if not all(isinstance(term, Delayed) and callable(term.transform) for term in terms):
        raise ArgumentError("transform must be a function of s, or a list of Delayed(delay, function) terms")
    return terms
