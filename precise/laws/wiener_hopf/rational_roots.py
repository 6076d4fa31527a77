"""Real roots of psi = q and their partial fractions, for a rational exponent. See docs/proofs/roots.md."""

from fractions import Fraction

from flint import arb, arb_poly, fmpq_poly

from precise.numerics.balls import ball, polynomial_roots
from precise.numerics.decisions import guess, sign
from precise.piecewise.partial_fractions import PartialFractions
from precise.processes.hyperexponential import HyperexponentialProcess


def real_roots(process: HyperexponentialProcess, q: Fraction) -> dict[int, list[arb]]:
    """The positive (+1) and negative (-1) roots of psi = q >= 0, nearest first. A root at 0 is left out."""
    polynomial = process.rational.cleared(q)
    while polynomial.degree() > 0 and polynomial[0] == 0:
        polynomial //= fmpq_poly([0, 1])
    roots: dict[int, list[arb]] = {1: [], -1: []}
    for root, multiplicity in polynomial_roots(polynomial):
        if multiplicity != 1 or not root.imag.is_zero():
            raise ArithmeticError("the roots of psi = q interlace with the poles, so are real and simple")
        roots[sign(root.real)].append(root.real)
    # The balls are disjoint, so their midpoints are in the roots' order.
    return {side: sorted(found, key=guess, reverse=side < 0) for side, found in roots.items()}


def rational_mgf(process: HyperexponentialProcess, q: Fraction) -> PartialFractions:
    """q / (q - psi(z)) = E exp(z X) at an exponential time of rate q > 0. Its poles are the positive roots first.

    Kleinert and van Schaik (2013), Proposition 4.2: the weight at a root is q / psi'(root).
    """
    roots = real_roots(process, q)
    poles = roots[1] + roots[-1]
    slope = arb_poly(-process.rational.cleared(q).derivative())
    weights = []
    for root in poles:
        weight = ball(q) / slope(root)
        for _, pole in process.phases:
            weight *= ball(pole) - root
        weights.append(weight)
    stands_still = not (process.variance or process.drift)
    atom = q / (q + sum(intensity for intensity, _ in process.phases)) if stands_still else 0
    return PartialFractions(ball(atom), poles, weights)
