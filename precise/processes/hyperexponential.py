"""Brownian motion with drift and exponential jumps: the processes whose exponent is a rational function."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

from flint import arb, fmpq_poly

from precise.numerics.balls import Ball, ball, rational
from precise.processes.process import LaplaceExponent, Process, Texture


class Phase(NamedTuple):
    """Jumps that arrive at `intensity`, with exponential sizes of mean 1 / `pole`: downward if it is negative."""

    intensity: Fraction
    pole: Fraction


@dataclass(frozen=True)
class HyperexponentialProcess(Process):
    """psi(z) = variance z^2 / 2 + drift z + sum of intensity z / (pole - z). Kou and Wang, Section 2.3.

    The phases have positive intensities and distinct poles, in increasing order.
    """

    variance: Fraction
    drift: Fraction
    phases: tuple[Phase, ...]

    @classmethod
    def with_growth(cls, variance: Fraction, phases: Iterable[Phase], growth: Fraction) -> Self:
        """The process with psi(1) = growth. Merges repeated poles and drops idle phases."""
        merged: defaultdict[Fraction, Fraction] = defaultdict(Fraction)
        for intensity, pole in phases:
            merged[pole] += intensity
        kept = tuple(Phase(merged[pole], pole) for pole in sorted(merged) if merged[pole])
        return cls(variance, growth - cls(variance, Fraction(0), kept).exact_exponent(Fraction(1)), kept)

    def exact_exponent(self, z: Fraction) -> Fraction:
        jumps = sum(intensity / (pole - z) for intensity, pole in self.phases)
        return z * (self.variance * z / 2 + self.drift + jumps)

    def exponent(self) -> LaplaceExponent:
        half_variance, drift = ball(self.variance / 2), ball(self.drift)
        phases = [(ball(intensity), ball(pole)) for intensity, pole in self.phases]

        def psi(z: Ball, /) -> Ball:
            slope = half_variance * z + drift
            for intensity, pole in phases:
                slope += intensity / (pole - z)
            return slope * z

        return psi

    @cached_property
    def mean(self) -> Fraction:
        return self.drift + sum(intensity / pole for intensity, pole in self.phases)

    @property
    def never_falls(self) -> bool:
        return not self.variance and not self.poles(-1) and self.drift >= 0

    def poles(self, side: int) -> list[Fraction]:
        """The poles on one side, nearest first."""
        return [pole for _, pole in self.phases if side * pole > 0][::side]

    def polynomials(self) -> tuple[fmpq_poly, fmpq_poly]:
        """Numerator and denominator of psi, with no common factor."""
        z = fmpq_poly([0, 1])
        numerator = fmpq_poly([0, rational(self.drift), rational(self.variance / 2)])
        denominator = fmpq_poly([1])
        for intensity, pole in self.phases:
            factor = rational(pole) - z
            numerator = numerator * factor + denominator * z * rational(intensity)
            denominator *= factor
        return numerator, denominator

    def strip_end(self, side: int) -> arb | None:
        poles = self.poles(side)
        return ball(poles[0]) if poles else None

    def top_speed(self, side: int) -> arb | None:
        return None if self.variance or self.poles(side) else ball(side * self.drift)

    def net_drift(self) -> arb | None:
        return None if self.variance else ball(self.drift)

    def texture(self) -> Texture:
        return Texture(arb(0), ball(min((1 / abs(pole) for _, pole in self.phases), default=1)))

    def dual(self) -> Self:
        phases = tuple(Phase(intensity * pole / (pole - 1), 1 - pole) for intensity, pole in self.phases)
        return type(self)(self.variance, -self.drift - self.variance, phases[::-1])

    def mirror(self) -> Self:
        phases = tuple(Phase(intensity, -pole) for intensity, pole in self.phases)
        return type(self)(self.variance, -self.drift, phases[::-1])
