"""The normal law in balls, to full relative accuracy however far out in its tail."""

from flint import acb, arb

from precise.numerics.balls import Ball, plus_minus
from precise.numerics.decisions import guess, surely


def erfc(z: Ball) -> Ball:
    """erfc at the centre, widened by its slope over the ball.

    FLINT bounds that slope, 2 exp(-z^2) / sqrt(pi), from 30 bits of z. That overstates it by about
    exp(z^2 / 2^30) at any precision, which ruins a huge exponential times a tiny erfc.
    """
    if not surely(z.rad() * (1 + abs(z)) < 1):
        return z.erfc()
    centre = guess(z)
    spread = plus_minus(2 * abs((-z * z).exp()) * abs(z - centre))
    return centre.erfc() + (acb(spread, spread) if isinstance(z, acb) else spread)


def normal_cdf(x: arb) -> arb:
    # erfc keeps relative accuracy far in the left tail, where 1 + erf has none.
    return erfc(-x / arb(2).sqrt()) / 2
