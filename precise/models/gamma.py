"""A diffusion less a gamma process: Avram, Chan and Usabel (2002), the remarks after Corollary 5.2."""

from fractions import Fraction

from flint import arb

from precise.models.base import SIGMA
from precise.models.jump_model import MonotoneModel
from precise.models.market import warn_if_percent
from precise.numerics.balls import Ball, ball
from precise.numerics.record import Real, real
from precise.processes.capabilities import LaplaceExponent, Texture


class Gamma(MonotoneModel):
    """Downward log jumps of size y arrive with the density shape exp(-eta_down y) / y."""

    name = "gamma"
    sigma: Real = real(SIGMA, least=0)
    shape: Real = real("shape of the gamma law of a year's downward log jumps", least=0)
    eta_down: Real = real("rate of that gamma law", above=0)

    def _check(self) -> None:
        warn_if_percent("sigma", self.sigma, 5)

    @property
    def variance(self) -> Fraction:
        return self.sigma**2

    @property
    def finite_variation(self) -> bool:
        return True

    def strip_end(self, side: int) -> arb | None:
        return ball(-self.eta_down) if side < 0 and self.shape else None

    def wedge_rise(self, c: arb) -> arb:
        return ball(self.shape / 8)

    def texture(self) -> Texture:
        return Texture(ball(self.shape), arb(0))

    def jump_exponent(self) -> LaplaceExponent:
        shape, rate = ball(self.shape), ball(self.eta_down)

        def exponent(z: Ball, /) -> Ball:
            return -shape * (z / rate).log1p() if self.shape else type(z)(0)

        return exponent
