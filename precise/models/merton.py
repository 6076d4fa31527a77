"""Merton's jump diffusion."""

from fractions import Fraction

from flint import arb

from precise.models.normal_jumps import NormalJumpModel
from precise.numerics.balls import ball
from precise.numerics.record import Real, real
from precise.processes.process import LaplaceExponent


class Merton(NormalJumpModel):
    """Log jumps are normal."""

    name = "merton"
    jump_mean: Real = real("mean of the log jump")
    jump_sigma: Real = real("standard deviation of the log jump", least=0)

    @property
    def log_jump_variance(self) -> Fraction:
        return self.jump_sigma**2

    def log_jump_mean(self) -> arb:
        return ball(self.jump_mean)

    def compensator(self, jump_exponent: LaplaceExponent) -> arb:
        return ball(self.intensity) * ball(self.jump_mean + self.log_jump_variance / 2).expm1()
