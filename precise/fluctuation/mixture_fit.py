"""Fits a few exponentials, with positive weights, to an infinite mixture. A guess: `fit_error.py` does the proving.

The mixture is given by f(z) = integral of mu(dt) / (1 - z t) with mu >= 0; a node t stands for the pole 1 / t.
Interpolating f at conjugate points on the imaginary axis gives a Gauss rule for mu, so the weights are
positive and the nodes lie within its support. Only values of f are needed, never its poles.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from flint import acb, acb_poly, arb, arb_poly, ctx

from precise.errors import AccuracyError
from precise.models.process import Exponent
from precise.numerics.balls import log2_size, total
from precise.numerics.precision import Imprecise, working_precision
from precise.numerics.progress import report
from precise.numerics.simple_fractions import SimpleFractions

MAX_POLES = 400

# How much an error in f(iy) matters, for each unit of log y.
Importance = Callable[[arb], arb]


@dataclass(frozen=True)
class Mixture:
    """sum of masses[j] / (1 - z / poles[j]). All are exact binary numbers; the positive poles come first."""

    poles: tuple[arb, ...]
    masses: tuple[arb, ...]

    def as_law(self) -> SimpleFractions:
        """The symbol of the probability law with these proportions, at the precision in force."""
        mass = total(self.masses)
        return SimpleFractions(arb(0), self.poles, [m * p / mass for m, p in zip(self.masses, self.poles, strict=True)])


def fit_mixture(function: Callable[[], Exponent], gap: arb, importance: Importance, tolerance: arb) -> Mixture:
    """A mixture with the integral of importance(y) |f - fit|(iy) d(log y) at about `tolerance`.

    `function` builds f at the precision in force, and f has no pole within `gap` of 0. The product
    importance(y) |f(iy)| must fall off as y grows.
    """
    bits = max(16, math.ceil(-log2_size(tolerance)))
    # Rounding grows with the number of poles, which is not known in advance.
    for factor in (1, 3, 9):
        with working_precision(factor * (4 * bits + 256)), suppress(Imprecise):
            return _fit(_samples(function(), gap, importance, tolerance), tolerance, bits)
    raise AccuracyError("no finite mixture could be fitted to this model; ask for fewer digits")


def _fit(samples: "list[_Sample]", tolerance: arb, bits: int) -> Mixture:
    fraction = _ContinuedFraction(samples)
    while True:
        error, worst = fraction.error()
        if fraction.denominator.degree() > 0 and error < tolerance:
            return fraction.mixture(2 * bits + 64)
        if fraction.denominator.degree() >= MAX_POLES:
            raise AccuracyError(f"the mixture needs more than {MAX_POLES} exponentials; ask for fewer digits")
        report("fitting the mixture", max(0, min(bits, int(-log2_size(error)))), bits)
        fraction.interpolate(worst)


@dataclass(eq=False)
class _Sample:
    """At w = 1 / z = i height: the residual and the denominator of the last two convergents of z f(z)."""

    height: arb
    weight: arb
    share: arb
    residuals: tuple[acb, acb]
    denominators: tuple[acb, acb]


def _samples(f: Exponent, gap: arb, importance: Importance, tolerance: arb) -> list[_Sample]:
    """Points up the imaginary axis, closer together where more digits are needed."""
    samples: list[_Sample] = []
    y = (gap / 32).mid()
    while len(samples) < 100_000:
        value, weight = f(acb(0, -y)).mid(), importance(y).mid()
        needed = log2_size(abs(value) * weight / tolerance)
        if not math.isfinite(needed):
            break
        if needed < -4 and y > gap:
            return samples
        share = arb(1.5 / (max(needed, 0) + 4))
        samples.append(
            _Sample((1 / y).mid(), weight / y, share, (acb(1), (value * acb(0, -y)).mid()), (acb(0), acb(1)))
        )
        y = (y * share.exp()).mid()
    raise Imprecise


class _ContinuedFraction:
    """M_j(w) = 1 / (a + b w - (w^2 + v^2) M_(j+1)(w)), from M_0(w) = integral of mu(dt) / (w - t)."""

    def __init__(self, samples: list[_Sample]) -> None:
        self._samples = samples
        self.numerator, self._earlier_numerator = arb_poly([0]), arb_poly([-1])
        self.denominator, self._earlier_denominator = arb_poly([1]), arb_poly([0])

    def error(self) -> tuple[arb, _Sample]:
        sizes = [(abs(s.residuals[1] / s.denominators[1]) * s.weight).mid() for s in self._samples]
        worst = max(range(len(sizes)), key=sizes.__getitem__)
        return total(size * s.share for size, s in zip(sizes, self._samples, strict=True)), self._samples[worst]

    def interpolate(self, at: _Sample) -> None:
        ratio = at.residuals[0] / at.residuals[1]
        level, slope, square = ratio.real.mid(), (ratio.imag / at.height).mid(), (at.height * at.height).mid()
        if not slope > 0:
            raise Imprecise
        self._samples.remove(at)
        for sample in self._samples:
            linear, quadratic = acb(level, slope * sample.height), square - sample.height * sample.height
            earlier, last = sample.residuals
            sample.residuals = (last * quadratic, (linear * last - earlier).mid())
            earlier, last = sample.denominators
            sample.denominators = (last * quadratic, (linear * last - earlier).mid())
        line, parabola = arb_poly([level, slope]), arb_poly([square, 0, 1])
        self.numerator, self._earlier_numerator = (
            line * self.numerator - self._earlier_numerator,
            parabola * self.numerator,
        )
        self.denominator, self._earlier_denominator = (
            line * self.denominator - self._earlier_denominator,
            parabola * self.denominator,
        )

    def mixture(self, bits: int) -> Mixture:
        numerator, denominator = (arb_poly([c.mid() for c in p.coeffs()]) for p in (self.numerator, self.denominator))
        slope = denominator.derivative()
        try:
            nodes = [root.real.mid() for root in acb_poly(denominator).roots(maxprec=8 * ctx.prec)]
        except ValueError:
            raise Imprecise from None
        for _ in range(bits.bit_length() + 2):
            nodes = [(t - denominator(t).mid() / slope(t).mid()).mid() for t in nodes]
        nodes.sort(key=lambda t: (t < 0, -abs(t)))
        masses = [numerator(t).mid() / slope(t).mid() for t in nodes]
        with working_precision(bits):
            mixture = Mixture(tuple((1 / t).mid() for t in nodes), tuple((+mass).mid() for mass in masses))
        distinct = all(abs(a - b) > abs(a) * 2.0**-30 for a, b in pairwise(nodes))
        if not (
            distinct and all(mass > 0 for mass in mixture.masses) and all(pole.is_finite() for pole in mixture.poles)
        ):
            raise Imprecise
        return mixture
