"""A Laplace exponent that the user writes in mpmath or python-flint, seen in balls. Their radii are estimates."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

from flint import acb, arb, ctx

from precise.errors import InputError, quoted
from precise.numerics.balls import log2_size, plus_minus, power_of_two
from precise.numerics.decisions import guess, surely
from precise.numerics.precision import epsilon, working_precision

_GUARD_BITS = 64
IN_DOUBLES = "use mpmath or python-flint throughout, with no float, math, cmath or NumPy"


def shown(z: arb | acb) -> str:
    point = complex(z)
    return f"{point.real:.6g}{point.imag:+.6g}i" if point.imag else f"{point.real:.6g}"


class UserExponent:
    """`field` is the input that errors name. It holds no balls, so it pickles if the function does."""

    def __init__(self, function: Callable[[Any], Any], field: str) -> None:
        self.function, self.field = function, field
        self._in_flint = False
        with working_precision(128):
            self._detect_library(acb(0.375, 0.4375))

    def refuse(self, problem: str) -> NoReturn:
        raise InputError(self.field, problem)

    def __call__(self, z: acb) -> acb:
        """With an allowance for rounding, and for the radius of z."""
        value = self.sample(z)
        error = (abs(value) + abs(z).min(1) * power_of_two(-_GUARD_BITS // 2)) * epsilon()
        if not z.is_exact():
            with working_precision(ctx.prec + _GUARD_BITS):
                error += 2 * abs(self.sample(guess(z) + z.rad()) - value)
        return value + acb(plus_minus(error), plus_minus(error))

    def at_zero(self) -> acb:
        """The limit from the right, since many formulas are 0 / 0 there."""
        return self.sample(acb(power_of_two(-ctx.prec - _GUARD_BITS)))

    def sample(self, z: acb) -> acb:
        """What the function gives at the midpoint of z, with bits to spare for what cancels near 0 and far from it."""
        z = guess(z)
        bits = ctx.prec + _GUARD_BITS + (0 if z.is_zero() else 2 * round(abs(log2_size(abs(z)))))
        try:
            return self._evaluate(z, bits)
        except InputError:
            if z.imag.is_zero() and (limit := self._limit(z, bits)) is not None:
                return limit
            raise

    def _limit(self, z: acb, bits: int) -> acb | None:
        """The value at a removable singularity on the real axis."""
        with suppress(InputError), working_precision(4 * bits):
            near, nearer = (self._evaluate(guess(z + power_of_two(-k)), 4 * bits) for k in (bits, bits + 1))
            if surely(abs(near - nearer) < power_of_two(_GUARD_BITS // 2 - bits)):
                return nearer
        return None

    def _detect_library(self, z: acb) -> None:
        """mpmath if it takes and returns mpmath's numbers, and otherwise python-flint if it takes and returns balls."""
        with suppress(Exception):
            if not isinstance(self._apply(z, ctx.prec), arb | acb):
                return
        self._in_flint = True
        with suppress(Exception):
            if isinstance(self._apply(z, ctx.prec), arb | acb):
                return
        self._in_flint = False

    def _apply(self, z: acb, bits: int) -> Any:
        import mpmath

        # Both precisions are set, since either library silently accepts the other's numbers.
        with working_precision(bits), mpmath.workprec(bits):
            if self._in_flint:
                return self.function(z)
            return self.function(mpmath.mpf(z.real) if z.imag.is_zero() else mpmath.mpc(z))

    def _evaluate(self, z: acb, bits: int) -> acb:
        import mpmath

        try:
            value = self._apply(z, bits)
        except Exception as failure:
            problem = f"raised {type(failure).__name__} at z = {shown(z)} ({' '.join(str(failure).split())[:80]})"
            remedy = f"it must take any complex z in the strip; {IN_DOUBLES}"
            raise InputError(self.field, f"{problem}; {remedy}") from failure
        if isinstance(value, float | complex):
            self.refuse(f"gave the double {quoted(value)} at z = {shown(z)}; {IN_DOUBLES}")
        if isinstance(value, bool) or not isinstance(value, mpmath.mpf | mpmath.mpc | arb | acb | int):
            self.refuse(f"gave {quoted(value)} at z = {shown(z)}; return one number of mpmath or python-flint")
        number = acb(value)
        if not number.is_finite():
            self.refuse(f"is not finite at z = {shown(z)}; check the formula, and that the strip is not too wide")
        return number
