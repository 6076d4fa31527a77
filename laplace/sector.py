"""What the caller proves about a transform: where it is analytic, and how large it is there."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from flint import arb, fmpq

from laplace.errors import ArgumentError

Real: TypeAlias = int | float | str | Fraction | fmpq | arb


def as_ball(number: Real, name: str) -> arb:
    """A finite ball around `number`, at the precision in force."""
    try:
        ball = arb(fmpq(number.numerator, number.denominator) if isinstance(number, Fraction) else number)
    except (TypeError, ValueError):
        ball = arb.nan()
    if not ball.is_finite():
        raise ArgumentError(f"{name}: {number!r} is not a finite real number; give an int, Fraction, text or arb")
    return ball


@dataclass(frozen=True)
class Sector:
    """F is analytic, with |F(s)| <= bound + growth |s - apex|, wherever |arg(s - apex)| <= pi / 2 + angle.

    So all singularities lie in a wedge that opens to the left of `apex`; 0 < angle < pi / 2.
    """

    apex: Real
    angle: float
    bound: Real
    growth: Real = 0

    def __post_init__(self) -> None:
        as_ball(self.apex, "apex")
        if not (isinstance(self.angle, float | int) and 0 < self.angle < 1.5707):
            raise ArgumentError(f"angle: got {self.angle!r}; give a float between 0 and pi / 2, in radians")
        for name in ("bound", "growth"):
            if as_ball(getattr(self, name), name) < 0:
                raise ArgumentError(f"{name}: it bounds a size, so it must be at least 0")
