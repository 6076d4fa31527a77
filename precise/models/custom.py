"""A model from a Laplace exponent that the user writes."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import acb, arb

from precise.errors import InputError, quoted
from precise.models.base import FINITE_MEAN, SIGMA
from precise.models.jump_model import JumpModel
from precise.models.market import warn_if_percent
from precise.numerics.balls import Ball, ball
from precise.numerics.exact import as_text, brief, exact
from precise.numerics.record import Field, Real, is_infinity, real
from precise.processes.capabilities import LaplaceExponent
from precise.processes.exponent_checks import Strip, check_exponent
from precise.processes.user_exponent import UserExponent

Function = Callable[[Any], Any]


def _read_function(value: object, field: str) -> Function:
    if isinstance(value, type) or not callable(value):
        raise InputError(field, f"got {quoted(value)}; give a Python function of z, in mpmath or python-flint")
    return value


def _function_name(function: Function) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def _read_strip(value: Any, field: str) -> Strip:
    try:
        low, high = value.replace(",", " ").split() if isinstance(value, str) else value
    except (TypeError, ValueError):
        raise InputError(field, f"got {quoted(value)}; give its two ends, such as (-5, 10) or (-5, 'inf')") from None
    strip = Strip(_read_end(low, -1, field), _read_end(high, 1, field))
    if strip.low is not None and strip.low >= 0:
        raise InputError(field, f"starts at {brief(strip.low)}, but it must hold 0; give a lower end below 0")
    if strip.high is not None and strip.high <= 1:
        raise InputError(field, f"ends at {brief(strip.high)}, but it must go past 1, {FINITE_MEAN}")
    return strip


def _read_end(value: object, side: int, field: str) -> Fraction | None:
    if value is None:
        return None
    text = "" if isinstance(value, int | Fraction) else str(value).strip()
    if not is_infinity(text.removeprefix("-")):
        return exact(value, field)
    if text.startswith("-") != (side < 0):
        raise InputError(field, f"has {text} at the wrong end; give the lower end first")
    return None


def _write_strip(strip: Strip) -> str:
    ends = zip(strip, (-math.inf, math.inf), strict=True)
    return " ".join(str(infinity) if end is None else as_text(end) for end, infinity in ends)


class CustomModel(JumpModel):
    """The Lévy process with log E exp(z X_1) = exponent(z) + sigma^2 z^2 / 2, up to the drift.

    `exponent` takes and returns numbers of mpmath or of python-flint. It is called only where the real part of z is
    inside `strip`. Nothing about it is proved, so every result is estimated.
    """

    name = "custom"
    basis = "assumed"
    exponent: Field[Function, Function] = Field("log E exp(z X_1), as a function of z", _read_function, _function_name)
    strip: Field[Any, Strip] = Field("the real z at which it is finite, as (low, high)", _read_strip, _write_strip)
    sigma: Real = real(SIGMA, least=0, default=0)

    def _check(self) -> None:
        warn_if_percent("sigma", self.sigma, 5)
        vars(self)["_in_balls"] = function = UserExponent(self.exponent, "exponent")
        check_exponent(function, self.strip)

    @property
    def variance(self) -> Fraction:
        return self.sigma**2

    def strip_end(self, side: int) -> arb | None:
        end = self.strip[side > 0]
        return None if end is None else ball(end)

    def jump_exponent(self) -> LaplaceExponent:
        function: UserExponent = vars(self)["_in_balls"]
        # Constants in doubles can leave it a little off 0 at 0.
        origin = function.at_zero().real

        def exponent(z: Ball, /) -> Ball:
            if z.is_zero():
                return z
            value = function(acb(z)) - origin
            return value if isinstance(z, acb) else value.real

        return exponent
