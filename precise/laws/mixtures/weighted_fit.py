"""A finite mixture in place of an infinite one, with the bounds that any payoff needs. See docs/proofs/payoffs.md."""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb

from laplace.trapezoid import Trapezoid, step_for
from precise.laws.mixtures.fit_error import STRIP, exact_mgf, mgf_gap
from precise.laws.mixtures.mixture_fit import Mixture, fit_mixture
from precise.numerics.balls import ball, log2_size, midpoint, total
from precise.numerics.decisions import ensure, sign
from precise.numerics.precision import Imprecise, working_precision
from precise.piecewise.exp_bounds import Weight
from precise.piecewise.partial_fractions import PartialFractions
from precise.processes.capabilities import LaplaceExponent
from precise.processes.moments import moment_reach
from precise.processes.process import Process


def headroom(process: Process, q: Fraction, power: Fraction, side: int) -> Fraction:
    """A step of at most 1 from `power` towards that side, such that twice the step still has a moment."""
    reach = moment_reach(process, q, side, start=power, most=1, bits=1)
    ensure(reach > 0)
    return side * midpoint(reach) / 2


@dataclass(frozen=True)
class WeightedFit:
    """With D the gap between the two distribution functions, and u(y) = max(exp(lower y), exp(upper y))."""

    mixture: Mixture
    area: arb
    """At least the integral of u |D|."""
    height: arb
    """At least the supremum of u |D|."""
    density: arb
    """At least the supremum of u times the fitted density."""
    growth: arb
    """At least both moment generating functions at both powers of the weight."""


def weighted_fit(process: Process, q: Fraction, weight: Weight, bits: int) -> WeightedFit:
    """A fit to X at an exponential time of rate q whose `area` is near 2**-bits. Its law must be a mixture."""
    with working_precision(3 * bits + 128):
        gap = mgf_gap(process, q)
        mixture = fit_mixture(
            lambda: exact_mgf(process, q), gap, lambda y: y / (gap + y) / (1 + y).sqrt(), arb((1, -bits))
        )
        exact, law = exact_mgf(process, q), mixture.as_law()
        area = square = density = growth = arb(0)
        for side, power in ((-1, weight.lower), (1, weight.upper)):
            step = headroom(process, q, power, side)
            line = ball(power + step)
            for pole in law.poles:
                ensure(side * pole < 0 or abs(pole) > abs(line))
            part = _square_distance(exact, law, line, bits)
            area, square = area + (part / ball(2 * abs(step))).sqrt(), square + part
            density = density.max(total(abs(w) for w in law.weights if sign(w) == side))
            growth = growth.max(exact(ball(power))).max(law(ball(power)))
        reach = ball(8 * (1 + max(-weight.lower, weight.upper)))
        height = (arb(1) / 8).exp() * (3 * density * square).root(3).max((3 * reach * square).sqrt())
        if not (area + height + growth).is_finite():
            raise Imprecise
        return WeightedFit(mixture, area.upper(), height.upper(), density.upper(), growth.upper())


def _square_distance(exact: LaplaceExponent, law: PartialFractions, line: arb, bits: int) -> arb:
    """At least the integral of (D(y) exp(line y))^2, by Plancherel's theorem and the trapezoid rule in log y."""
    mass = exact(line) + law(line)
    reach = (2 * bits + 16 + 2 * max(0.0, log2_size(mass / line))) * math.log(2)
    step = step_for(STRIP, reach + 6)
    rule, count = Trapezoid(arb(step)), math.ceil(reach / step)

    def integrand(y: arb) -> arb:
        miss = exact(acb(line, y)) - law(acb(line, y))
        return (miss.real * miss.real + miss.imag * miss.imag) * y / (line * line + y * y)

    square = rule.sum(integrand(s.exp()) for s in rule.nodes(range(-count, count + 1)))
    ends = rule.node(-count).exp() * (1 + 1 / (line * line))
    aliasing = rule.error(arb(STRIP), arb.pi() / (2 * abs(line) * arb(STRIP).cos() ** 3))
    return ((square + mass * mass * (ends + aliasing)) / arb.pi()).abs_upper()
