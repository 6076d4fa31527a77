"""A bare function given as a spectrally negative exponent. Nothing about it is proved."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import acb, arb

from precise.errors import InputError, UnsupportedError
from precise.laws.scale.exponent import SpectrallyNegativeExponent
from precise.numerics.balls import Ball, ball, power_of_two
from precise.numerics.decisions import guess, surely
from precise.numerics.precision import working_precision
from precise.processes.capabilities import LaplaceExponent
from precise.processes.exponent_checks import CHECK_BITS, check_origin, check_rounding, divided_differences
from precise.processes.user_exponent import UserExponent


class SuppliedExponent(SpectrallyNegativeExponent):
    """psi(z) = function(z) + drift z, with the drift that makes psi(1) = growth. It is called only for Re z > 0."""

    def __init__(self, function: Callable[[Any], Any], growth: Fraction) -> None:
        super().__init__(self._with_drift, growth)
        self._function = UserExponent(function, "model")
        with working_precision(CHECK_BITS):
            check_rounding(self._function, [arb.pi() / 8, arb.pi(), 8 * arb.pi()])
            self._check()

    def solves(self, z: Fraction, q: Fraction) -> bool:
        return z > 0 and (self.at(z) - ball(q)).contains(0)

    def scale_at_zero(self) -> arb:
        raise UnsupportedError("model", "a supplied exponent does not show the limit at distance 0; use a small one")

    def _with_drift(self) -> LaplaceExponent:
        drift = ball(self.growth) - self._function(acb(1)).real

        def psi(z: Ball, /) -> Ball:
            value = self._function(acb(z)) + drift * z
            return value if isinstance(z, acb) else value.real

        return psi

    def _check(self) -> None:
        """Necessary conditions: psi(0) = 0, and on the positive axis psi is real, psi'' > 0 and psi''' <= 0."""
        check_origin(self._function)
        points = [power_of_two(k) * guess(arb.pi()) for k in range(-6, 24)]
        values = [self._function(acb(point)) for point in points]
        differences = divided_differences(points, [value.real for value in values], 3)
        convex = surely(differences[2][0] > 0) and not any(surely(d < 0) for d in differences[2])
        real = all(value.imag.contains(0) for value in values)
        if not convex or not real or any(surely(d > 0) for d in differences[3]):
            raise InputError(
                "model", "is not the exponent of a random process with no upward jumps; give log E exp(z X_1)"
            )
        if not surely(self.psi(power_of_two(100)) > 0):
            raise UnsupportedError("model", "never rises under the risk-neutral drift; add a diffusion or raise rate")
