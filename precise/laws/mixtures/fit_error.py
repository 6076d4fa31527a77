"""A proved bound on how much a fitted mixture can move the price of a put. See docs/proofs/mixtures.md."""

import math
from collections.abc import Callable
from fractions import Fraction

from flint import acb, arb

from laplace.trapezoid import Trapezoid, step_for
from precise.laws.mixtures.mixture_fit import Mixture
from precise.numerics.balls import Ball, ball, log2_size
from precise.numerics.decisions import ensure
from precise.numerics.precision import working_precision
from precise.processes.capabilities import LaplaceExponent
from precise.processes.moments import moment_reach
from precise.processes.process import Process

# The half-width, in the argument of z, of the strip that bounds the trapezoid rule. Any value below pi / 2 is valid.
STRIP = 1.25


def exact_mgf(process: Process, q: Fraction) -> LaplaceExponent:
    """The moment generating function of X at an exponential time of rate q, at the precision in force."""
    psi, rate = process.exponent(), ball(q)

    def mgf(z: Ball, /) -> Ball:
        return rate / (rate - psi(z))

    return mgf


def mgf_gap(process: Process, q: Fraction) -> arb:
    """A power of two, at most 1, within which of 0 q / (q - psi) is proved to have no singularity."""
    gap = moment_reach(process, q, 1, most=0, bits=1).min(moment_reach(process, q, -1, most=0, bits=1))
    ensure(gap > 0)
    return gap.lower()


def put_error(mgf: Callable[[], LaplaceExponent], gap: arb, fit: Mixture, tolerance: arb) -> arb:
    """A bound, over all x, on the change in E (1 - exp(x + X))^+ when the law of X is replaced by `fit`.

    The law must be a mixture of exponentials with no pole within `gap` of 0. `tolerance` only sets the cut-offs.
    """
    bits = max(8, math.ceil(-log2_size(tolerance))) + 6
    with working_precision(3 * bits + 64):
        exact, fitted, reach = mgf(), fit.as_law(), arb(1).max(1 / gap)
        for pole in fit.poles:
            reach = reach.max(1 / abs(pole))
        step = step_for(STRIP, (2 * bits + 16) * math.log(2))
        rule = Trapezoid(arb(step))
        first, last = (math.ceil(span * math.log(2) / step) for span in (bits + log2_size(reach), bits))
        heights = [s.exp() for s in rule.nodes(range(-first, last + 1))]
        gaps = ((exact(acb(0, y)) - fitted(acb(0, y)), y) for y in heights)
        square = rule.sum((e.real * e.real + e.imag * e.imag) / (1 + y * y) for e, y in gaps)
        below, above = reach * heights[0], 1 / heights[-1]
        square += 2 * (below * below + above * above)
        edge = 4 * (1 + reach.log()) / arb(STRIP).cos() ** 3
        square += rule.error(arb(STRIP), edge)
        inside = ((first + last) * rule.step * square.abs_upper()).sqrt()
        return ((inside + 2 * (below + above)) / arb.pi()).upper()
