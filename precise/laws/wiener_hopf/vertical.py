"""The interval in which psi < q, and the values of psi on a vertical line through it."""

from collections.abc import Iterator
from fractions import Fraction

from flint import acb, arb, ctx

from precise.numerics.balls import ball, log2_size, power_of_two
from precise.numerics.decisions import guess, surely
from precise.numerics.precision import working_precision
from precise.numerics.progress import track
from precise.numerics.sign_rule import SignRule
from precise.processes.process import Process

# The cost of a vertical integral grows like the cube of its digits.
MAX_INTEGRAL_DIGITS = 200
MAX_INTEGRAL_BITS = 1400

_BISECTIONS = 64
_BLOCK = 128


def room(process: Process, q: Fraction, side: int) -> arb:
    """An exact x > 0 with psi(side x) < q inside the strip, nearly as large as may be; 0 if none is found.

    By convexity psi < q all the way from 0 to there, for q >= 0.
    """
    psi, level, end = process.exponent(), ball(q), process.strip_end(side)

    def inside(x: arb) -> bool:
        return surely((end is None or x < abs(end)) and psi(side * x) < level)

    power = next((power for power in range(0, -ctx.prec, -1) if inside(power_of_two(power))), None)
    if power is None:
        return arb(0)
    while 0 <= power < ctx.prec and inside(power_of_two(power + 1)):
        power += 1
    x = power_of_two(power)
    for halvings in range(1, _BISECTIONS):
        if inside(trial := guess(x + power_of_two(power - halvings))):
            x = trial
    return x


def vertical_values(
    process: Process, q: Fraction, centre: arb, rule: SignRule, indices: range
) -> Iterator[list[tuple[arb, arb, acb]]]:
    """Blocks of (height, weight, q - psi(centre + i height)) at those nodes of the rule."""
    for start in track(indices[::_BLOCK], "integral"):
        block = range(start, min(start + _BLOCK, indices.stop))
        with working_precision(bits_at(rule.node(block[-1])[0])):
            psi, level = process.exponent(), ball(q)
            values = [(y, weight, level - psi(acb(centre, y))) for y, weight in map(rule.node, block)]
        yield values


def bits_at(height: arb) -> int:
    """A precision that makes up for what quotients of gamma functions lose at that height."""
    return ctx.prec + 8 + int(max(0.0, log2_size(height)))
