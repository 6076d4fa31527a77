"""P(X > 0) and P(X < 0) at an exponential time, by an integral up the imaginary axis. See docs/proofs/roots.md."""

from fractions import Fraction

from flint import acb, arb, ctx

from precise.errors import AccuracyError
from precise.laws.wiener_hopf.vertical import bits_at, vertical_values
from precise.numerics.balls import ball, log2_size, plus_minus, total
from precise.numerics.decisions import ensure, surely
from precise.numerics.precision import working_precision
from precise.numerics.sign_rule import SignRule
from precise.processes.moments import moment_reach
from precise.processes.process import Process


def side_masses(process: Process, q: Fraction) -> dict[int, arb]:
    """The probability of each side at rate q > 0, for a completely monotone jump density, to absolute precision."""
    gap = moment_reach(process, q, 1).min(moment_reach(process, q, -1)).lower()
    ensure(gap > 0)
    rule = SignRule(gap, ctx.prec - 8)
    count, cut = _cut(process, q, rule)
    blocks = vertical_values(process, q, arb(0), rule, range(count))
    balance = ball(q) * total(weight / y * (1 / value).imag for block in blocks for y, weight, value in block)
    return {side: (1 + side * balance + plus_minus(rule.error + cut)) / 2 for side in (1, -1)}


def _cut(process: Process, q: Fraction, rule: SignRule) -> tuple[int, arb]:
    """How many nodes to take, and a bound on the others plus the atom at 0."""
    level = ball(q)
    if process.variance:
        reach = (4 * level / (ball(process.variance) * rule.error)).sqrt().max(4 * rule.gap).upper()
        return rule.count(reach), 4 * level / (ball(process.variance) * reach * reach)
    reach = rule.gap
    # With any drift, or infinite variation, the real part of q / (q - psi) falls like 1 / height or faster.
    while log2_size(reach) < 8 * ctx.prec:
        reach = (reach * 2**16).upper()
        with working_precision(ctx.prec + bits_at(reach)):
            real_part = (ball(q) / (ball(q) - process.exponent()(acb(0, reach)))).real
        cut = 2 * (2 * real_part.abs_upper()).sqrt()
        if surely(cut < 16 * rule.error):
            return rule.count(reach), cut
    raise AccuracyError(
        "tail_mass: with sigma = 0 and no drift left, the mass near 0 cannot be split between the sides;"
        " change the rate slightly, or give sigma > 0"
    )
