"""Models that are given by their jump exponent, and the process that adds the risk-neutral drift."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

from flint import arb

from precise.models.base import Model
from precise.numerics.balls import Ball, ball
from precise.processes.hyperexponential import HyperexponentialProcess
from precise.processes.process import LaplaceExponent, Process, Texture


class JumpModel(Model):
    """psi(z) = variance z^2 / 2 + drift z + jump exponent(z). Methods that return balls use the precision in force."""

    @property
    def variance(self) -> Fraction:
        """sigma**2 of the Brownian part."""
        raise NotImplementedError

    @property
    def finite_variation(self) -> bool:
        """Whether the jumps are summable. The jump exponent is then the integral of exp(z y) - 1, with no drift."""
        raise NotImplementedError

    def jumps(self, side: int) -> bool:
        """Whether there are upward (+1) or downward (-1) jumps."""
        raise NotImplementedError

    def jump_exponent(self) -> LaplaceExponent:
        """Zero at 0, and analytic off the real axis outside the strip. At infinite variation any drift will do."""
        raise NotImplementedError

    def strip_end(self, side: int) -> arb | None:
        """Where exponential moments end on that side, with its sign; None if they never do."""
        raise NotImplementedError

    def texture(self) -> Texture:
        """Unless a model says more, nothing is assumed to be smooth."""
        return Texture(arb(0), arb(0))

    def small_jumps(self) -> tuple[arb, Fraction, arb] | None:
        """If known, (C, p, l) with 0 < p < 2 such that one side's jump density is at least C / x^(1 + p) up to l."""
        return None

    def wedge_rise(self, c: arb) -> arb | None:
        """If known, a bound on how far the real part of the jump exponent exceeds its value at c, on the wedge
        |Re w| <= Im w / 2 above c. Only for completely monotone jumps of finite variation."""
        return None

    def compensator(self, jump_exponent: LaplaceExponent) -> arb | Fraction:
        """The jump exponent at 1. Where it is known to be rational, a drift of zero is then exactly that."""
        return jump_exponent(arb(1))

    def process(self, growth: Fraction) -> "JumpProcess":
        return JumpProcess(self, growth)


class MonotoneModel(JumpModel):
    """The jump density is completely monotone on each side, which is what the bounds of `growth.py` need."""

    def jumps(self, side: int) -> bool:
        return self.strip_end(side) is not None


class MeromorphicModel(MonotoneModel):
    """On each side that has jumps, their density is an infinite sum of exponentials, all with positive weights."""

    def pole(self, side: int, index: int) -> Fraction | None:
        """The poles of the exponent on that side, with their sign, nearest first; None if it has no jumps."""
        raise NotImplementedError

    def jump_slope(self) -> LaplaceExponent:
        """The derivative of the jump exponent. Only real balls are asked for."""
        raise NotImplementedError

    def strip_end(self, side: int) -> arb | None:
        pole = self.pole(side, 0)
        return None if pole is None else ball(pole)


@dataclass(frozen=True)
class JumpProcess(Process):
    """psi(z) = base(shift + sign z) - base(shift), where base is the model's exponent with base(1) = growth."""

    model: JumpModel
    growth: Fraction
    sign: int = 1
    shift: int = 0

    @cached_property
    def variance(self) -> Fraction:  # type: ignore[override]
        return self.model.variance

    def _base_drift(self, jumps: LaplaceExponent) -> arb:
        compensator = self.model.compensator(jumps) if self._has_jumps else Fraction(0)
        drift = self.growth - self.variance / 2
        return ball(drift - compensator) if isinstance(compensator, Fraction) else ball(drift) - compensator

    def simplest(self) -> Process:
        """The same process, as a rational one if it has no jumps."""
        if self._has_jumps:
            return self
        drift = self.sign * (self.growth + (self.shift - Fraction(1, 2)) * self.variance)
        return HyperexponentialProcess(self.variance, drift, ())

    def drift(self) -> arb:
        """The coefficient of z in psi, beside the Gaussian term and the model's jump exponent."""
        return self.sign * (self._base_drift(self.model.jump_exponent()) + ball(self.shift * self.variance))

    @property
    def _has_jumps(self) -> bool:
        return self.model.jumps(1) or self.model.jumps(-1)

    def exponent(self) -> LaplaceExponent:
        jumps = self.model.jump_exponent()
        half_variance, drift = ball(self.variance / 2), self._base_drift(jumps)

        def base(z: Ball, /) -> Ball:
            return z * (half_variance * z + drift) + jumps(z)

        if (self.sign, self.shift) == (1, 0):
            return base
        sign, shift, origin = self.sign, self.shift, base(arb(self.shift)) if self.shift else arb(0)

        def psi(z: Ball, /) -> Ball:
            return base(shift + sign * z) - origin

        return psi

    def slope(self) -> LaplaceExponent:
        """psi', for a meromorphic model."""
        assert isinstance(self.model, MeromorphicModel)
        jump_slope, sign, shift = self.model.jump_slope(), self.sign, self.shift
        variance, drift = ball(self.variance), self._base_drift(self.model.jump_exponent())

        def slope(z: Ball, /) -> Ball:
            point = shift + sign * z
            return sign * (variance * point + drift + jump_slope(point))

        return slope

    def pole(self, side: int, index: int) -> Fraction | None:
        """As MeromorphicModel.pole, for this process."""
        assert isinstance(self.model, MeromorphicModel)
        pole = self.model.pole(self.sign * side, index)
        return None if pole is None else self.sign * (pole - self.shift)

    def jumps(self, side: int) -> bool:
        return self.model.jumps(self.sign * side)

    def strip_end(self, side: int) -> arb | None:
        end = self.model.strip_end(self.sign * side)
        return None if end is None else self.sign * (end - self.shift)

    def top_speed(self, side: int) -> arb | None:
        if self.variance or self.jumps(side) or not self.model.finite_variation:
            return None
        return side * self.sign * self._base_drift(self.model.jump_exponent())

    def net_drift(self) -> arb | None:
        """The speed between jumps, or None if the paths have infinite variation."""
        if self.variance or not self.model.finite_variation:
            return None
        return self.sign * self._base_drift(self.model.jump_exponent())

    def texture(self) -> Texture:
        order, finest, cluster = self.model.texture() if self._has_jumps else self.simplest().texture()
        if cluster:
            mean, deviation = cluster
            cluster = self.sign * (mean + self.shift * deviation * deviation), deviation
        return Texture(order, finest, cluster)

    def dual(self) -> Self:
        return replace(self, sign=-self.sign, shift=self.shift + self.sign)

    def mirror(self) -> Self:
        return replace(self, sign=-self.sign)
