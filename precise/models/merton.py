"""Merton's jump diffusion: Merton (1976), Option pricing when underlying stock returns are discontinuous."""

from flint import arb

from precise.models.normal_jumps import NormalJumpModel
from precise.numerics.balls import ball
from precise.numerics.record import Real, real
from precise.processes.capabilities import LaplaceExponent, NormalJumps


class Merton(NormalJumpModel):
    """Log jumps are normal."""

    name = "merton"
    jump_mean: Real = real("mean of the log jump")
    jump_sigma: Real = real("standard deviation of the log jump", least=0)

    def compensator(self, jump_exponent: LaplaceExponent) -> arb:
        return ball(self.intensity) * ball(self.jump_mean + self.jump_sigma**2 / 2).expm1()

    def normal_jumps(self) -> NormalJumps:
        return NormalJumps(self.intensity, self.jump_mean, self.jump_sigma**2)
