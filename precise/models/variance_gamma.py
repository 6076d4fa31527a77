"""Brownian motion with drift, run on a gamma clock."""

from fractions import Fraction

from flint import arb

from precise.errors import InputError
from precise.models.base import FINITE_MEAN, Volatility
from precise.models.jump_model import MonotoneModel
from precise.models.market import warn_if_percent
from precise.numerics.balls import Ball, ball
from precise.numerics.exact import brief
from precise.numerics.record import Real, real
from precise.processes.capabilities import LaplaceExponent, Texture


class VarianceGamma(MonotoneModel):
    """theta G + sigma W(G), where the clock G has mean t and variance nu t. It moves by jumps alone."""

    name = "variance-gamma"
    sigma: Real = real("volatility on the gamma clock", least=0)
    nu: Real = real("variance of the gamma clock after a year", above=0)
    theta: Real = real("drift on the gamma clock")

    def _check(self) -> None:
        warn_if_percent("sigma", self.sigma, 5)
        load = sum(self._coefficients(), Fraction(0))
        if load >= 1:
            raise InputError(
                "nu", f"times (theta + sigma^2 / 2) is {brief(load)}, but it must be below 1, {FINITE_MEAN}"
            )

    def _coefficients(self) -> tuple[Fraction, Fraction]:
        """a and b of the exponent -log(1 - a z - b z^2) / nu."""
        return self.nu * self.theta, self.nu * self.sigma**2 / 2

    @property
    def volatility(self) -> Volatility:
        return Volatility("sigma", self.sigma, brownian=False)

    @property
    def variance(self) -> Fraction:
        return Fraction(0)

    @property
    def finite_variation(self) -> bool:
        return True

    def strip_end(self, side: int) -> arb | None:
        """The root of 1 - a z - b z^2 on that side, in whichever form does not cancel."""
        a, b = self._coefficients()
        spread = ball(abs(a)) + ball(a * a + 4 * b).sqrt()
        if side * a > 0:
            return 2 * side / spread
        return side * spread / ball(2 * b) if b else None

    def self_dual_activity(self) -> arb | None:
        return arb.pos_inf() if self.sigma and 2 * self.theta == -(self.sigma**2) else None

    def wedge_rise(self, c: arb) -> arb:
        return ball(1 / (4 * self.nu))

    def texture(self) -> Texture:
        return Texture(ball((self.jumps(1) + self.jumps(-1)) / self.nu), arb(0))

    def jump_exponent(self) -> LaplaceExponent:
        a, b = map(ball, self._coefficients())
        nu = ball(self.nu)

        def exponent(z: Ball, /) -> Ball:
            # The quadratic's two factors have arguments of opposite sign, so the principal logarithm is the right one.
            return -(-z * (a + b * z)).log1p() / nu

        return exponent
