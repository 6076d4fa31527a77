"""Real roots of psi = q and the Wiener-Hopf factors, for a rational exponent. See docs/proofs/roots.md."""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb, arb_poly, fmpq_poly

from precise.numerics.balls import Ball, ball, polynomial_roots, rational
from precise.numerics.decisions import guess, sign
from precise.piecewise.partial_fractions import PartialFractions
from precise.processes.hyperexponential import HyperexponentialProcess


def real_roots(process: HyperexponentialProcess, q: Fraction) -> dict[int, list[arb]]:
    """The positive (+1) and negative (-1) roots of psi = q >= 0, nearest first. A root at 0 is left out."""
    numerator, denominator = process.polynomials()
    polynomial = numerator - denominator * rational(q)
    while polynomial.degree() > 0 and polynomial[0] == 0:
        polynomial //= fmpq_poly([0, 1])
    roots: dict[int, list[arb]] = {1: [], -1: []}
    for root, multiplicity in polynomial_roots(polynomial):
        if multiplicity != 1 or not root.imag.is_zero():
            raise ArithmeticError("the roots of psi = q interlace with the poles, so are real and simple")
        roots[sign(root.real)].append(root.real)
    # The balls are disjoint, so their midpoints are in the roots' order.
    return {side: sorted(found, key=guess, reverse=side < 0) for side, found in roots.items()}


def mixture_weights(roots: Sequence[Ball], poles: Sequence[arb]) -> list[Ball]:
    """The a_j with prod(1 - z / pole) / prod(1 - z / root) = atom + sum of a_j / (1 - z / root_j)."""
    listed = list(roots)
    return [factor_value(listed[:j] + listed[j + 1 :], poles, listed[j]) for j in range(len(listed))]


def factor_value(roots: Sequence[Ball], poles: Sequence[arb], z: Ball) -> Ball:
    """prod(1 - z / pole) / prod(1 - z / root)."""
    value = type(z)(1)
    for pole in poles:
        value *= 1 - z / pole
    for root in roots:
        value /= 1 - z / root
    return value


class Extreme:
    """The law of the supremum or infimum of X up to an exponential time: an atom at 0 and exponentials.

    With probability weights[j] it is exponential with mean 1 / roots[j]. Calling it gives the
    Wiener-Hopf factor E exp(z extreme).
    """

    def __init__(self, roots: list[arb], poles: Sequence[Fraction]) -> None:
        self.roots, self.poles = roots, [ball(pole) for pole in poles]
        self.weights = mixture_weights(roots, self.poles)
        self.atom = arb(len(roots) == len(poles))
        if len(roots) == len(poles):
            for root, pole in zip(roots, self.poles, strict=True):
                self.atom *= root / pole

    def __call__(self, z: arb) -> arb:
        return factor_value(self.roots, self.poles, z)


def extremes(process: HyperexponentialProcess, q: Fraction) -> tuple[Extreme, Extreme]:
    """Supremum and infimum up to an exponential time of rate q > 0.

    With q = 0, only the one that the process drifts away from is meaningful.
    """
    roots = real_roots(process, q)
    return Extreme(roots[1], process.poles(1)), Extreme(roots[-1], process.poles(-1))


def symbol(process: HyperexponentialProcess, q: Fraction) -> PartialFractions:
    """q / (q - psi(z)) = E exp(z X) at an exponential time of rate q > 0. Its poles are the positive roots first.

    Kleinert and van Schaik, Proposition 4.2: the weight at a root is q / psi'(root).
    """
    numerator, denominator = process.polynomials()
    roots = real_roots(process, q)
    poles = roots[1] + roots[-1]
    slope = arb_poly((numerator - denominator * rational(q)).derivative())
    weights = []
    for root in poles:
        weight = ball(q) / slope(root)
        for _, pole in process.phases:
            weight *= ball(pole) - root
        weights.append(weight)
    stands_still = not (process.variance or process.drift)
    atom = q / (q + sum(intensity for intensity, _ in process.phases)) if stands_still else 0
    return PartialFractions(ball(atom), poles, weights)
