"""One stage of Carr's (1998) randomisation."""

from fractions import Fraction

from precise.laws.wiener_hopf.rational_factor import extremes
from precise.laws.wiener_hopf.rational_roots import rational_mgf
from precise.methods.randomised.staged_put import Stage
from precise.numerics.balls import ball
from precise.piecewise.partial_fractions import PartialFractions
from precise.processes.hyperexponential import HyperexponentialProcess


def carr_stage(
    process: HyperexponentialProcess, rate: Fraction, dividend: Fraction, randomisation_rate: Fraction
) -> Stage:
    """Boyarchenko and Levendorskii (2005), Section 6. With n the randomisation rate and q = n + rate,

    u_k = E-[1(x > h) E+[n u_(k-1) - rate + dividend e^x]] / q.
    """
    q = randomisation_rate + rate
    supremum, infimum = extremes(process, q)
    law, survival = rational_mgf(process, q), ball(randomisation_rate / q)
    return Stage(
        step=PartialFractions(survival * law.constant, law.poles, [survival * w for w in law.weights]),
        before=[survival * w * root for root, w in zip(supremum.roots, supremum.weights, strict=True)],
        after=PartialFractions(
            infimum.atom, infimum.roots, [w * root for root, w in zip(infimum.roots, infimum.weights, strict=True)]
        ),
        level=ball(-rate / q),
        slope=ball(dividend / q) * supremum(Fraction(1)),
    )
