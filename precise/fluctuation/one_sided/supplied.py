"""An exponent that the user writes in mpmath. Nothing about it is proved."""

from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import Any

from flint import acb, arb, ctx

from precise.errors import InputError, UnsupportedError, quoted
from precise.fluctuation.one_sided.cumulant import Cumulant
from precise.models.process import Exponent
from precise.numerics.balls import Ball, ball, plus_minus, power_of_two
from precise.numerics.precision import epsilon, working_precision

_GUARD_BITS = 64


class SuppliedCumulant(Cumulant):
    """psi(z) = function(z) + drift z, with the drift that makes psi(1) = growth. It is called only for Re z > 0."""

    proved = False

    def __init__(self, function: Callable[[Any], Any], growth: Fraction) -> None:
        super().__init__(self._with_drift, growth)
        self._function = function
        with working_precision(400):
            self._check()

    def solves(self, z: Fraction, q: Fraction) -> bool:
        return z > 0 and (self.at(z) - ball(q)).contains(0)

    def scale_at_zero(self) -> arb:
        raise UnsupportedError("model", "a supplied exponent does not show the limit at distance 0; use a small one")

    def _call(self, z: acb) -> acb:
        import mpmath

        with mpmath.workprec(ctx.prec + _GUARD_BITS):
            point = mpmath.mpf(z.real.mid()) if z.imag.is_zero() else mpmath.mpc(z.mid())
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
                error += 2 * abs(self._call(z.mid() + z.rad()) - value)
        return value + acb(plus_minus(error), plus_minus(error))

    def _with_drift(self) -> Exponent:
        drift = ball(self.growth) - self._value(acb(1)).real

        def psi(z: Ball, /) -> Ball:
            value = self._value(acb(z)) + drift * z
            return value if isinstance(z, acb) else value.real

        return psi

    def _check(self) -> None:
        """Necessary conditions: psi(0) = 0, and on the positive axis psi is real, psi'' > 0 and psi''' <= 0."""
        if not abs(self._call(acb(power_of_two(-200)))) < 1e-12:
            raise InputError("model", "is not 0 at z = 0; give log E exp(z X_1), with no killing")
        points = [power_of_two(k) * arb.pi().mid() for k in range(-6, 24)]
        values = [self._value(acb(point.mid())) for point in points]
        differences = [[value.real for value in values]]
        for order in (1, 2, 3):
            steps = enumerate(pairwise(differences[-1]))
            differences.append([(b - a) / (points[i + order] - points[i]) for i, (a, b) in steps])
        convex = differences[2][0] > 0 and not any(d < 0 for d in differences[2])
        if not convex or any(d > 0 for d in differences[3]) or not all(value.imag.contains(0) for value in values):
            raise InputError(
                "model", "is not the exponent of a random process with no upward jumps; give log E exp(z X_1)"
            )
        if not self.psi(power_of_two(100)) > 0:
            raise UnsupportedError("model", "never rises under the risk-neutral drift; add a diffusion or raise rate")
