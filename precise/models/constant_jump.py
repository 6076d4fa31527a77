"""Jumps of one size: Chesney and Jeanblanc (2004), Section 2."""

from fractions import Fraction

from precise.models.normal_jumps import NormalJumpModel
from precise.numerics.record import Real, real
from precise.processes.capabilities import LaplaceExponent, NormalJumps


class ConstantJump(NormalJumpModel):
    """Each jump multiplies the price by 1 + jump."""

    name = "constant-jump"
    jump: Real = real("relative size of each jump: -0.1 is a fall of 10%", above=-1)

    def compensator(self, jump_exponent: LaplaceExponent) -> Fraction:
        return self.intensity * self.jump

    def dual(self) -> "ConstantJump":
        """The model of put-call symmetry: Chesney and Jeanblanc, equation (13)."""
        return ConstantJump(self.sigma, self.intensity * (1 + self.jump), -self.jump / (1 + self.jump))

    def normal_jumps(self) -> NormalJumps:
        return NormalJumps(self.intensity, factor=1 + self.jump)
