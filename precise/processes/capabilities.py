"""The facts about a process that proofs rest on. A process states each as data, or None where it is not known.

`tilted(sign, shift)` is the same fact about the process with the exponent psi(shift + sign z) - psi(shift). The dual
has (-1, 1), and the mirror image (-1, 0).
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

from flint import acb, acb_poly, arb, fmpq_poly

from precise.numerics.balls import Ball, ball, fraction, log_ratio, polynomial_roots, rational


class LaplaceExponent(Protocol):
    """psi(z) = log E exp(z X_1), continued to the plane cut along the real axis outside the strip."""

    def __call__(self, z: Ball, /) -> Ball: ...


class Phase(NamedTuple):
    """Jumps that arrive at `intensity`, with exponential sizes of mean 1 / `pole`: downward if it is negative."""

    intensity: Fraction
    pole: Fraction

    def tilted(self, sign: int, shift: int) -> "Phase":
        return Phase(self.intensity * self.pole / (self.pole - shift), sign * (self.pole - shift))


class ExponentialJumps(NamedTuple):
    """Finitely many kinds of exponential jump, or none, beside this drift."""

    drift: Fraction
    phases: tuple[Phase, ...]


class RationalFunction(NamedTuple):
    """In lowest terms."""

    numerator: fmpq_poly
    denominator: fmpq_poly

    def at(self, z: Fraction | int) -> Fraction:
        return fraction(self.numerator(rational(z)) / self.denominator(rational(z)))

    def cleared(self, level: Fraction) -> fmpq_poly:
        """`level` less the function, times its denominator."""
        return self.denominator * rational(level) - self.numerator

    def in_balls(self) -> LaplaceExponent:
        """At the precision in force, if it is bounded at infinity."""
        # The constant and the factors are kept apart because expanded polynomials overestimate on wide balls.
        whole, rest = (acb_poly(part) for part in divmod(self.numerator, self.denominator))
        poles, leading = polynomial_roots(self.denominator), self.denominator.leading_coefficient()

        def function(z: Ball, /) -> Ball:
            value = rest(acb(z)) / leading
            for pole, order in poles:
                value *= (1 / (z - pole)) ** order
            value += whole[0]
            return value if isinstance(z, acb) else value.real

        return function

    def tilted(self, sign: int, shift: int) -> "RationalFunction":
        top, bottom = (part(fmpq_poly([shift, sign])) for part in self)
        return RationalFunction(top - bottom * rational(self.at(shift)), bottom)


@dataclass(frozen=True)
class PhaseTypeJumps:
    """A rational jump exponent that tends to -intensity, with a real part of at most `ceiling` once |Im z| >= `height`.

    Lemma 3 of docs/proofs/spectrally-negative.md.
    """

    exponent: RationalFunction
    intensity: Fraction
    height: Fraction
    ceiling: Fraction = Fraction(0)

    def tilted(self, sign: int, shift: int) -> "PhaseTypeJumps":
        origin = self.exponent.at(shift)
        exponent = self.exponent.tilted(sign, shift)
        return PhaseTypeJumps(exponent, self.intensity + origin, self.height, self.ceiling - origin)


@dataclass(frozen=True)
class NormalJumps:
    """Log jumps of the mean `mean` + log(factor) arrive at the rate `scale` exp(log_scale). Their variance may be 0."""

    scale: Fraction
    mean: Fraction = Fraction(0)
    variance: Fraction = Fraction(0)
    factor: Fraction = Fraction(1)
    log_scale: Fraction = Fraction(0)

    def intensity(self) -> arb:
        return ball(self.scale) * ball(self.log_scale).exp()

    def log_mean(self) -> arb:
        return ball(self.mean) + log_ratio(self.factor, Fraction(1))

    def tilted(self, sign: int, shift: int) -> "NormalJumps":
        return NormalJumps(
            self.scale * self.factor**shift,
            sign * (self.mean + shift * self.variance),
            self.variance,
            self.factor**sign,
            self.log_scale + shift * (self.mean + shift * self.variance / 2),
        )


@dataclass(frozen=True)
class PoleSequence:
    """On each side that has jumps, their density is an infinite sum of exponentials, all with positive weights."""

    pole: Callable[[int, int], Fraction | None]
    """From a side and an index to a pole of the exponent, with its sign, nearest first; None if it has no jumps."""
    jump_slope: Callable[[], LaplaceExponent]
    """Builds the derivative of the jump exponent, for real balls."""

    def tilted(self, sign: int, shift: int) -> "PoleSequence":
        def pole(side: int, index: int) -> Fraction | None:
            found = self.pole(sign * side, index)
            return None if found is None else sign * (found - shift)

        def jump_slope() -> LaplaceExponent:
            slope = self.jump_slope()
            return slope if (sign, shift) == (1, 0) else lambda z: sign * slope(shift + sign * z)

        return PoleSequence(pole, jump_slope)


class SmallJumps(NamedTuple):
    """One side's jump density is at least `density` / x^(1 + order) up to x = `length`, with 0 < order < 2."""

    density: arb
    order: Fraction
    length: arb


class Texture(NamedTuple):
    """What the jumps do to the smoothness of a law."""

    order: arb
    """The limit at 0 of |y| times the jump density, summed over both sides: 0 at finite activity, and possibly
    infinite. With no diffusion, the density at time t behaves like |x - drift t|^(order t - 1) next to drift t."""
    finest: arb
    """The shortest length over which the jump density varies on either side of 0; 0 if there is no shortest."""
    cluster: tuple[arb, arb] | None = None
    """The mean and the deviation of a jump, if all are close to one size."""
