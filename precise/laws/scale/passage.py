"""The resolvent, the scale function, and claims that end at a fixed lower barrier: Sections 2 and 4."""

import math
from collections import defaultdict
from fractions import Fraction

from flint import acb, arb

from precise.laws.scale.exponent import SpectrallyNegativeExponent
from precise.laws.scale.inverse import InverseTransform
from precise.laws.scale.laurent import Term, step_series
from precise.numerics.balls import ball, total
from precise.piecewise.exp_poly import ORIGIN
from precise.piecewise.function import Piecewise

ZERO, ONE = Fraction(0), Fraction(1)
CONSTANT = (ZERO, 0)


def slope_at_root(cumulant: SpectrallyNegativeExponent, q: Fraction) -> arb:
    return -1 / step_series(cumulant, q, acb(cumulant.root(q)), 1, 1)[0].real


def resolvent(cumulant: SpectrallyNegativeExponent, q: Fraction, x: Fraction) -> arb:
    """The density at x of the integral of exp(-q t) P(X_t in dx): the paper's r(-x), (33)."""
    if x >= 0:
        return (-cumulant.root(q) * ball(x)).exp() / slope_at_root(cumulant, q)
    return InverseTransform(cumulant, q, [Term(arb(0), 1, {CONSTANT: arb(1)})])(ball(-x))


def scale(cumulant: SpectrallyNegativeExponent, q: Fraction, x: Fraction) -> arb:
    """The W with the transform 1 / (psi - q): minus that of (37)."""
    if x <= 0:
        return arb(0) if x else cumulant.scale_at_zero()
    return (cumulant.root(q) * ball(x)).exp() / slope_at_root(cumulant, q) - resolvent(cumulant, q, -x)


def chord(cumulant: SpectrallyNegativeExponent, q: Fraction, power: Fraction) -> arb:
    """The slope of psi between `power` and the root."""
    if cumulant.solves(power, q):
        return slope_at_root(cumulant, q)
    return (ball(q) - cumulant.at(power)) / (cumulant.root(q) - ball(power))


def rebate_terms(cumulant: SpectrallyNegativeExponent, q: Fraction, power: Fraction, size: arb) -> list[Term]:
    """(25): the transform in u of size E exp(-q tau + power (u + X_tau)), with tau the passage below -u."""
    weights = {CONSTANT: size * chord(cumulant, q, power), (power, 1): size * (cumulant.at(power) - ball(q))}
    return [Term(arb(0), 0, {(power, 1): size}), Term(arb(0), 1, weights)]


def joint_transform(cumulant: SpectrallyNegativeExponent, q: Fraction, power: Fraction, distance: Fraction) -> arb:
    """(34): E exp(-q tau - power overshoot)."""
    if not distance:
        return 1 - chord(cumulant, q, power) * cumulant.scale_at_zero()
    return InverseTransform(cumulant, q, rebate_terms(cumulant, q, power, arb(1)))(ball(distance))


def stream_terms(cumulant: SpectrallyNegativeExponent, q: Fraction, stream: Piecewise) -> list[Term]:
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
            terms.append(Term(point.ball, 1, dict(weights)))
    return [*terms, Term(arb(0), 1, {CONSTANT: -_discounted(stream, cumulant.root(q))})] if terms else []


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
