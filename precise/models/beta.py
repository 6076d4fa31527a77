"""Kuznetsov's beta class: Kleinert and van Schaik, Section 4."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from precise.errors import InputError
from precise.models.base import FINITE_MEAN, SIGMA
from precise.models.jump_process import MeromorphicModel
from precise.models.market import warn_if_percent
from precise.models.process import Exponent
from precise.numerics.balls import Ball, ball
from precise.numerics.exact import brief
from precise.numerics.record import OptionalReal, Real, real


class BetaTail(NamedTuple):
    """Jumps of size y > 0 with the density c exp(-alpha beta y) / (1 - exp(-beta y))^power."""

    c: Fraction
    alpha: Fraction
    beta: Fraction
    power: Fraction

    def pole(self, index: int) -> Fraction:
        return self.beta * (self.alpha + index)

    def exponent(self) -> Exponent:
        """(c / beta) [B(alpha - z / beta, 1 - power) - its value at 0], or the limit of that up to a linear term."""
        scale, alpha, beta, shift = self._constants()

        def shape(x: Ball) -> Ball:
            if self.power.denominator > 1:
                return x.gamma() * (x + shift).rgamma()
            return -x.digamma() if self.power == 1 else (x - 1) * x.digamma()

        origin = shape(alpha)

        def exponent(z: Ball, /) -> Ball:
            return scale * (shape(alpha - z / beta) - origin)

        return exponent

    def slope(self) -> Exponent:
        scale, alpha, beta, shift = self._constants()

        def shape_slope(x: arb) -> arb:
            if self.power.denominator == 1:
                trigamma = acb(x).polygamma(acb(1)).real
                return -trigamma if self.power == 1 else x.digamma() + (x - 1) * trigamma
            y = x + shift
            if y > 0.25:
                return x.gamma() * y.rgamma() * (x.digamma() - y.digamma())
            # By reflection, so that the zeros of 1 / gamma(y) do not meet the poles of digamma(y).
            sine, cosine = y.sin_cos_pi()
            return x.gamma() * (1 - y).gamma() * (sine / arb.pi() * (x.digamma() - (1 - y).digamma()) + cosine)

        def slope(z: Ball, /) -> Ball:
            assert isinstance(z, arb)
            return -scale / beta * shape_slope(alpha - z / beta)

        return slope

    def _constants(self) -> tuple[arb, arb, arb, arb]:
        shift = ball(1 - self.power)
        scale = ball(self.c / self.beta) * (shift.gamma() if self.power.denominator > 1 else 1)
        return scale, ball(self.alpha), ball(self.beta), shift


class Beta(MeromorphicModel):
    """Each side's jump density is c exp(-alpha beta |y|) / (1 - exp(-beta |y|))^lambda. A side may be left out."""

    name = "beta"
    sigma: Real = real(SIGMA, least=0)
    c_up: OptionalReal = real("scale of the upward jump density", least=0, default=None)
    alpha_up: OptionalReal = real("alpha of the upward jumps", above=0, default=None)
    beta_up: OptionalReal = real("beta of the upward jumps", above=0, default=None)
    lambda_up: OptionalReal = real("order of the upward density's pole at 0", above=0, below=3, default=None)
    c_down: OptionalReal = real("scale of the downward jump density", least=0, default=None)
    alpha_down: OptionalReal = real("alpha of the downward jumps", above=0, default=None)
    beta_down: OptionalReal = real("beta of the downward jumps", above=0, default=None)
    lambda_down: OptionalReal = real("order of the downward density's pole at 0", above=0, below=3, default=None)

    def _check(self) -> None:
        warn_if_percent("sigma", self.sigma, 10)
        vars(self)["_tails"] = dict(self._read_tails())
        first = self.pole(1, 0)
        if first is not None and first <= 1:
            raise InputError("alpha_up", f"times beta_up is {brief(first)}, but it must exceed 1, {FINITE_MEAN}")

    def _read_tails(self) -> Iterator[tuple[int, BetaTail]]:
        for side, word in ((1, "up"), (-1, "down")):
            values = {name: vars(self)[name] for name in (f"{key}_{word}" for key in ("c", "alpha", "beta", "lambda"))}
            missing = [name for name, value in values.items() if value is None]
            if values[f"c_{word}"] == 0 or len(missing) == len(values):
                continue
            if missing:
                raise InputError(missing[0], f"missing; give all of {', '.join(values)}, or none for no such jumps")
            yield side, BetaTail(*values.values())

    @property
    def tails(self) -> dict[int, BetaTail]:
        """The sides that have jumps."""
        tails: dict[int, BetaTail] = vars(self)["_tails"]
        return tails

    @property
    def variance(self) -> Fraction:
        return self.sigma**2

    @property
    def finite_variation(self) -> bool:
        return all(tail.power < 2 for tail in self.tails.values())

    def pole(self, side: int, index: int) -> Fraction | None:
        return side * self.tails[side].pole(index) if side in self.tails else None

    def jump_exponent(self) -> Exponent:
        parts = [(side, tail.exponent()) for side, tail in self.tails.items()]

        def exponent(z: Ball, /) -> Ball:
            return sum((part(side * z) for side, part in parts), type(z)(0))

        return exponent

    def jump_slope(self) -> Exponent:
        parts = [(side, tail.slope()) for side, tail in self.tails.items()]

        def slope(z: Ball, /) -> Ball:
            return sum((side * part(side * z) for side, part in parts), type(z)(0))

        return slope
