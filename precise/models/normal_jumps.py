"""Diffusions with compound Poisson jumps whose log sizes are normal, or all the same."""

from fractions import Fraction

from flint import arb

from precise.models.base import SIGMA
from precise.models.jump_model import JumpModel
from precise.models.market import warn_if_percent
from precise.numerics.balls import Ball, ball
from precise.numerics.decisions import sign
from precise.numerics.record import Real, real
from precise.processes.capabilities import LaplaceExponent, NormalJumps, Texture


class NormalJumpModel(JumpModel):
    """The jump exponent is intensity (exp(mean z + variance z^2 / 2) - 1), an entire function."""

    sigma: Real = real(SIGMA, least=0)
    intensity: Real = real("jumps per year", least=0)

    def _check(self) -> None:
        warn_if_percent("sigma", self.sigma, 5)

    def normal_jumps(self) -> NormalJumps:
        raise NotImplementedError

    def log_jump_mean(self) -> arb:
        return self.normal_jumps().log_mean()

    @property
    def log_jump_variance(self) -> Fraction:
        return self.normal_jumps().variance

    @property
    def variance(self) -> Fraction:
        return self.sigma**2

    @property
    def finite_variation(self) -> bool:
        return True

    def jumps(self, side: int) -> bool:
        jumps = self.normal_jumps()
        return self.intensity > 0 and (jumps.variance > 0 or sign(jumps.log_mean()) == side)

    def strip_end(self, side: int) -> None:
        return None

    def texture(self) -> Texture:
        jumps = self.normal_jumps()
        mean, deviation = jumps.log_mean(), ball(jumps.variance).sqrt()
        return Texture(arb(0), deviation.max(abs(mean) / 4), (mean, deviation))

    def jump_exponent(self) -> LaplaceExponent:
        jumps = self.normal_jumps()
        intensity, mean, half_variance = ball(self.intensity), jumps.log_mean(), ball(jumps.variance / 2)

        def exponent(z: Ball, /) -> Ball:
            return intensity * (z * (mean + half_variance * z)).expm1()

        return exponent
