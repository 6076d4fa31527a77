"""A hyperexponential process that stands in for one with infinitely many kinds of jump. It proves nothing."""

from fractions import Fraction

from flint import arb

from precise.fluctuation.mixture_fit import fit_mixture
from precise.models.jump_process import JumpProcess
from precise.models.process import Exponent
from precise.models.rational import Phase, RationalProcess
from precise.numerics.balls import Ball, ball, midpoint


def hyperexponential_stand_in(process: JumpProcess, time: Fraction, tolerance: arb) -> RationalProcess:
    """The same diffusion and growth, with jumps that move prices at `time` by about `tolerance` of the spot.

    The second divided difference of the jump exponent at 0, 1 and z is the sum of
    intensity / (pole (pole - 1)) / (1 - z / pole), which is a mixture that `fit_mixture` can fit.
    """
    ends = [abs(end) for side in (1, -1) if (end := process.strip_end(side)) is not None]
    if not ends:
        return RationalProcess.with_growth(process.variance, [], process.growth)

    def curvature() -> Exponent:
        jumps = process.model.jump_exponent()
        at_one = jumps(arb(1))

        def difference(z: Ball, /) -> Ball:
            return (jumps(z) / z - at_one) / (z - 1)

        return difference

    def importance(y: arb) -> arb:
        return (1 + y) / (ball(1 / time) + ball(process.variance / 2) * y * y)

    fit = fit_mixture(curvature, ends[0].min(ends[-1]).min(1).mid(), importance, tolerance)
    pairs = zip(map(midpoint, fit.poles), map(midpoint, fit.masses), strict=True)
    phases = [Phase(mass * pole * (pole - 1), pole) for pole, mass in pairs]
    return RationalProcess.with_growth(process.variance, phases, process.growth)
