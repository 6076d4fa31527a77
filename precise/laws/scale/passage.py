"""The resolvent, the scale function, and claims that end at a fixed lower barrier.

Avram, Chan and Usabel (2002), Sections 2 and 4. Equation numbers are theirs.
"""

import math
from collections import defaultdict
from fractions import Fraction

from flint import acb, arb

from precise.laws.scale.exponent import SpectrallyNegativeExponent
from precise.laws.scale.inverse import InverseTransform
from precise.laws.scale.laurent import DelayedTerm, step_series
from precise.numerics.balls import ball, total
from precise.piecewise.exp_poly import ORIGIN
from precise.piecewise.function import Piecewise

ZERO, ONE = Fraction(0), Fraction(1)
CONSTANT = (ZERO, 0)


def slope_at_root(exponent: SpectrallyNegativeExponent, q: Fraction) -> arb:
    return -1 / step_series(exponent, q, acb(exponent.root(q)), 1, 1)[0].real


def resolvent(exponent: SpectrallyNegativeExponent, q: Fraction, x: Fraction) -> arb:
    """The density at x of the integral of exp(-q t) P(X_t in dx): their r(-x), (33)."""
    if x >= 0:
        return (-exponent.root(q) * ball(x)).exp() / slope_at_root(exponent, q)
    return InverseTransform(exponent, q, [DelayedTerm(arb(0), 1, {CONSTANT: arb(1)})])(ball(-x))


def scale(exponent: SpectrallyNegativeExponent, q: Fraction, x: Fraction) -> arb:
    """The W with the transform 1 / (psi - q): minus that of (37)."""
    if x <= 0:
        return arb(0) if x else exponent.scale_at_zero()
    return (exponent.root(q) * ball(x)).exp() / slope_at_root(exponent, q) - resolvent(exponent, q, -x)


def chord(exponent: SpectrallyNegativeExponent, q: Fraction, power: Fraction) -> arb:
    """The slope of psi between `power` and the root."""
    if exponent.solves(power, q):
        return slope_at_root(exponent, q)
    return (ball(q) - exponent.at(power)) / (exponent.root(q) - ball(power))


def rebate_terms(exponent: SpectrallyNegativeExponent, q: Fraction, power: Fraction, size: arb) -> list[DelayedTerm]:
    """(25): the transform in u of size E exp(-q tau + power (u + X_tau)), with tau the passage below -u."""
    weights = {CONSTANT: size * chord(exponent, q, power), (power, 1): size * (exponent.at(power) - ball(q))}
    return [DelayedTerm(arb(0), 0, {(power, 1): size}), DelayedTerm(arb(0), 1, weights)]


def joint_transform(exponent: SpectrallyNegativeExponent, q: Fraction, power: Fraction, distance: Fraction) -> arb:
    """(34): E exp(-q tau - power overshoot)."""
    if not distance:
        return 1 - chord(exponent, q, power) * exponent.scale_at_zero()
    return InverseTransform(exponent, q, rebate_terms(exponent, q, power, arb(1)))(ball(distance))


def stream_terms(exponent: SpectrallyNegativeExponent, q: Fraction, stream: Piecewise) -> list[DelayedTerm]:
    """(42): the transform of the value of `stream`, a function of the surplus, until the surplus is negative."""
    stream = stream.restricted(low=ORIGIN)
    terms = []
    for point, before, after in zip(stream.breaks, stream.pieces, stream.pieces[1:], strict=False):
        weights: defaultdict[tuple[Fraction, int], arb] = defaultdict(arb)
        for part in (after - before).terms.values():
            assert part.rate.exact is not None
            for order, coefficient in enumerate(part.about(point.ball).coeffs()):
                weights[part.rate.exact, order + 1] += coefficient * math.factorial(order)
        if weights:
            terms.append(DelayedTerm(point.ball, 1, dict(weights)))
    return [*terms, DelayedTerm(arb(0), 1, {CONSTANT: -_discounted(stream, exponent.root(q))})] if terms else []


def _discounted(stream: Piecewise, root: arb) -> arb:
    """The integral of exp(-root u) stream(u), in a form that allows a bounded piece to grow at the root's own rate."""
    parts = []
    for low, high, piece in stream.intervals():
        for part in piece.terms.values():
            assert low is not None
            decay = root - part.rate.ball
            for order, coefficient in enumerate(part.about(low.ball).coeffs(), start=1):
                if high is None:
                    integral = math.factorial(order - 1) / decay**order
                else:
                    width = high.ball - low.ball
                    integral = width**order / order * (-decay * width).hypgeom_1f1(order, order + 1)
                parts.append(coefficient * integral * (-root * low.ball).exp())
    return total(parts)
