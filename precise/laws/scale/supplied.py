"""An exponent that the user writes in mpmath. Nothing about it is proved."""

from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from math import comb
from typing import Any

from flint import acb, arb, ctx

from precise.errors import InputError, UnsupportedError, quoted
from precise.laws.scale.exponent import SpectrallyNegativeExponent
from precise.numerics.balls import Ball, ball, plus_minus, power_of_two
from precise.numerics.decisions import guess, surely
from precise.numerics.precision import epsilon, working_precision
from precise.processes.capabilities import LaplaceExponent

_GUARD_BITS = 64


class SuppliedExponent(SpectrallyNegativeExponent):
    """psi(z) = function(z) + drift z, with the drift that makes psi(1) = growth. It is called only for Re z > 0."""

    def __init__(self, function: Callable[[Any], Any], growth: Fraction) -> None:
        super().__init__(self._with_drift, growth)
        self._function = function
        with working_precision(400):
            self._check_rounding()
            self._check()

    def solves(self, z: Fraction, q: Fraction) -> bool:
        return z > 0 and (self.at(z) - ball(q)).contains(0)

    def scale_at_zero(self) -> arb:
        raise UnsupportedError("model", "a supplied exponent does not show the limit at distance 0; use a small one")

    def _call(self, z: acb) -> acb:
        import mpmath

        with mpmath.workprec(ctx.prec + _GUARD_BITS):
            point = mpmath.mpf(guess(z.real)) if z.imag.is_zero() else mpmath.mpc(guess(z))
            try:
                value = self._function(point)
            except (TypeError, ValueError, ArithmeticError) as failure:
                problem = f"raised {quoted(failure)} at z = {mpmath.nstr(point, 6)}"
                raise InputError("model", f"{problem}; write it with mpmath, for complex z") from failure
            if not isinstance(value, mpmath.mpf | mpmath.mpc) or not mpmath.isfinite(value):
                problem = f"gave {quoted(value)} at z = {mpmath.nstr(point, 6)}"
                raise InputError("model", f"{problem}; return a finite mpmath number, and use mpmath's functions")
            return acb(value)

    def _value(self, z: acb) -> acb:
        value = self._call(z)
        error = abs(value) * epsilon()
        if not z.is_exact():
            with working_precision(ctx.prec + _GUARD_BITS):
                error += 2 * abs(self._call(guess(z) + z.rad()) - value)
        return value + acb(plus_minus(error), plus_minus(error))

    def _with_drift(self) -> LaplaceExponent:
        drift = ball(self.growth) - self._value(acb(1)).real

        def psi(z: Ball, /) -> Ball:
            value = self._value(acb(z)) + drift * z
            return value if isinstance(z, acb) else value.real

        return psi

    def _check_rounding(self) -> None:
        """An exponent is analytic, so its 8th difference at steps of 2^-25 z is some 2^-185 of it. Rounding is not."""
        for centre in (arb.pi() / 8, arb.pi(), 8 * arb.pi()):
            values = [self._call(acb(centre * (1 + k * arb(2).sqrt() * power_of_two(-25)))) for k in range(9)]
            difference = sum(((-1) ** k * comb(8, k) * value for k, value in enumerate(values)), acb(0))
            if surely(abs(difference) > (1 + abs(values[0])) * power_of_two(-150)):
                raise InputError(
                    "model",
                    "rounds its values to a fixed precision; use mpmath throughout, with no float, math or cmath",
                )

    def _check(self) -> None:
        """Necessary conditions: psi(0) = 0, and on the positive axis psi is real, psi'' > 0 and psi''' <= 0."""
        if not surely(abs(self._call(acb(power_of_two(-200)))) < 1e-12):
            raise InputError("model", "is not 0 at z = 0; give log E exp(z X_1), with no killing")
        points = [power_of_two(k) * guess(arb.pi()) for k in range(-6, 24)]
        values = [self._value(acb(point)) for point in points]
        differences = [[value.real for value in values]]
        for order in (1, 2, 3):
            steps = enumerate(pairwise(differences[-1]))
            differences.append([(b - a) / (points[i + order] - points[i]) for i, (a, b) in steps])
        convex = surely(differences[2][0] > 0) and not any(surely(d < 0) for d in differences[2])
        real = all(value.imag.contains(0) for value in values)
        if not convex or not real or any(surely(d > 0) for d in differences[3]):
            raise InputError(
                "model", "is not the exponent of a random process with no upward jumps; give log E exp(z X_1)"
            )
        if not surely(self.psi(power_of_two(100)) > 0):
            raise UnsupportedError("model", "never rises under the risk-neutral drift; add a diffusion or raise rate")
