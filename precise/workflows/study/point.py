"""One measurement of a study."""

import math
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

_FEW_FIGURES = Context(prec=6, Emin=MIN_EMIN, Emax=MAX_EMAX)
_DOUBLE = Context(prec=17)


@dataclass(frozen=True)
class Point:
    """What the scheme gave `at` so many stages, terms, roots or bits. With no `value`, `note` says why.

    error: value less the reference.
    bound: how far `value` may be from what the scheme gives in exact arithmetic.
    rounding: value less the same inversion sum in ample precision.
    digits_lost: the digits of the working precision, less those that `bound` or `rounding` leaves.
    seconds: processor time.
    """

    at: int
    value: Decimal | None = None
    error: Decimal | None = None
    bound: Decimal | None = None
    rounding: Decimal | None = None
    digits_lost: float | None = None
    seconds: float = 0.0
    note: str = ""


def difference(first: Decimal, second: Decimal) -> Decimal:
    """To a few figures, whatever the caller's decimal context."""
    return _FEW_FIGURES.subtract(first, second)


def decades(number: Decimal | None) -> float:
    """log10 of the size, which may be far beyond the range of doubles. Nothing counts as zero."""
    return float(_DOUBLE.log10(number.copy_abs())) if number else -math.inf
