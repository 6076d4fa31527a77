"""Where psi < q, so that X at an exponential time of rate q has the exponential moment q / (q - psi).

psi is convex and psi(0) = 0, so for q >= 0 it is below q all the way from 0 to any point of the strip where it is.
"""

from collections.abc import Callable
from fractions import Fraction

from flint import arb, ctx

from precise.numerics.balls import ball, power_of_two
from precise.numerics.decisions import guess, surely
from precise.numerics.precision import Imprecise
from precise.processes.capabilities import LaplaceExponent
from precise.processes.process import Process

# For q > 0 some step always has a moment. This many halvings reach it for the smallest q that inputs can give.
_MOST_HALVINGS = 4000


def has_moment(process: Process, q: Fraction, power: Fraction) -> bool:
    """Whether E exp(power X) at an exponential time of rate q is proved finite."""
    return not power or _moment_test(process, q)(ball(power))


def moment_reach(
    process: Process, q: Fraction, side: int, *, start: Fraction = Fraction(0), most: int | None = None, bits: int = 64
) -> arb:
    """An exact x > 0 with psi(start + side x) < q inside the strip; 0 if none is found.

    It is about the largest such number of `bits` bits. With one bit it is a power of two, at most 2**`most` if given.
    """
    test, origin = _moment_test(process, q), ball(start)

    def inside(x: arb) -> bool:
        return test(origin + side * x)

    least = -max(ctx.prec, _MOST_HALVINGS if q > 0 and not start else 0)
    power = next((power for power in range(0, least, -1) if inside(power_of_two(power))), None)
    if power is None:
        return arb(0)
    while 0 <= power < (ctx.prec if most is None else most) and inside(power_of_two(power + 1)):
        power += 1
    x = power_of_two(power)
    for halvings in range(1, bits):
        if inside(trial := guess(x + power_of_two(power - halvings))):
            x = trial
    return x


def past_root(psi: LaplaceExponent, q: arb) -> arb:
    """A power of two, at least 1, at which psi > q. For an exponent that is finite on the whole positive axis."""
    for power in range(ctx.prec + 1):
        if surely(psi(point := power_of_two(power)) > q):
            return point
    raise Imprecise


def _moment_test(process: Process, q: Fraction) -> Callable[[arb], bool]:
    psi, level, low, high = process.exponent(), ball(q), process.strip_end(-1), process.strip_end(1)
    return lambda z: surely((low is None or low < z) and (high is None or z < high) and psi(z) < level)
