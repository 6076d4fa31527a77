"""A diffusion less a gamma process: Avram, Chan and Usabel (2002), the remarks after Corollary 5.2."""

from fractions import Fraction

from precise.models.base import SIGMA
from precise.models.market import warn_if_percent
from precise.models.tempered_jumps import TemperedModel, TemperedSide
from precise.numerics.record import Real, real


class Gamma(TemperedModel):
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

    def _sides(self) -> list[TemperedSide]:
        return [TemperedSide(-1, self.shape, self.eta_down, Fraction(0))] if self.shape else []
