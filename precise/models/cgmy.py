"""The tempered stable model of Carr, Geman, Madan and Yor."""

from fractions import Fraction

from flint import arb

from precise.errors import InputError
from precise.models.base import FINITE_MEAN
from precise.models.jump_model import MonotoneModel
from precise.numerics.balls import Ball, ball
from precise.numerics.exact import brief
from precise.numerics.record import Real, real
from precise.processes.capabilities import LaplaceExponent, Phase, SmallJumps, Texture


class CGMY(MonotoneModel):
    """Jumps of size x have the density c exp(-m x) / x^(1 + y) upward, and the same with g downward."""

    name = "cgmy"
    c: Real = real("scale of the jump density", above=0)
    g: Real = real("decay rate of the downward jumps", above=0)
    m: Real = real("decay rate of the upward jumps", above=1, why=FINITE_MEAN)
    y: Real = real("index of the small jumps, from -1 to below 2", below=2)

    def _check(self) -> None:
        if self.y < -1:
            raise InputError(
                "y", f"got {brief(self.y)}, but it must be at least -1, or the jump density is not completely monotone"
            )

    @property
    def variance(self) -> Fraction:
        return Fraction(0)

    @property
    def finite_variation(self) -> bool:
        return self.y < 1

    def strip_end(self, side: int) -> arb:
        return ball(self.m if side > 0 else -self.g)

    def self_dual_activity(self) -> arb | None:
        if self.m != self.g + 1:
            return None
        y = ball(self.y)
        return ball(self.c) * (-y).gamma() * (ball(self.m) ** y + ball(self.g) ** y) if self.y < 0 else arb.pos_inf()

    def exponential_phases(self) -> list[Phase] | None:
        return [Phase(self.c / self.m, self.m), Phase(self.c / self.g, -self.g)] if self.y == -1 else None

    def small_jumps(self) -> SmallJumps | None:
        return SmallJumps(ball(self.c / 3), self.y, ball(1 / self.m)) if self.y > 0 else None

    def wedge_rise(self, c: arb) -> arb | None:
        if self.y >= 0:
            return None if self.y else ball(self.c / 4)
        y = ball(self.y)
        return ball(self.c) * (-y).gamma() * ((ball(self.m) - c) ** y + (ball(self.g) + c) ** y) / 16

    def texture(self) -> Texture:
        return Texture(arb.pos_inf() if self.y > 0 else ball(2 * self.c if self.y == 0 else 0), arb(0))

    def jump_exponent(self) -> LaplaceExponent:
        up, down = self._one_side(self.strip_end(1)), self._one_side(self.strip_end(-1))

        def exponent(z: Ball, /) -> Ball:
            return up(z) + down(z)

        return exponent

    def _one_side(self, end: arb) -> LaplaceExponent:
        """c gamma(-y) |end|^y [(1 - z / end)^y - 1], or the limit of that up to a linear term."""
        y, is_zero, is_one = ball(self.y), self.y == 0, self.y == 1
        scale = ball(self.c) * abs(end) ** y * (1 if is_zero or is_one else (-y).gamma())

        def exponent(z: Ball, /) -> Ball:
            step = -z / end
            logarithm = step.log1p()
            if is_zero:
                return -scale * logarithm
            return scale * ((1 + step) * logarithm if is_one else (y * logarithm).expm1())

        return exponent
