"""Claims that leave the holder no choice of time: the EPVs, and options with a fixed barrier.

Equation and theorem numbers are those of Boyarchenko and Levendorskii (2005). See docs/proofs/streams.md.
"""

from fractions import Fraction
from typing import NamedTuple

from flint import arb

from precise.methods.valuation import Valuation
from precise.numerics.balls import ball
from precise.numerics.decisions import surely
from precise.numerics.progress import track
from precise.piecewise.exp_poly import ORIGIN, ExactPoint
from precise.piecewise.function import Piecewise
from precise.streams.asset import Asset, constant
from precise.streams.exercise import constant_sign, never_pays
from precise.streams.monotone import Approximation, crossing
from precise.streams.operators import moves


class StreamBarrier(NamedTuple):
    """An upper (+1) or lower (-1) barrier. A spot on it has touched it."""

    side: int
    level: Fraction

    def touched(self, spot: Fraction) -> bool:
        return self.side * (spot - self.level) >= 0

    def keep(self, f: Piecewise, spot: Fraction, side: int) -> Piecewise:
        """f above (+1) or below (-1) the barrier, and 0 on its other side."""
        x = ExactPoint(ratio=self.level / spot)
        return f.restricted(x, None) if side > 0 else f.restricted(None, x)


def present_value(asset: Asset, side: int) -> Valuation:
    """The EPV under X (0), its supremum (+1) or its infimum (-1)."""
    _, rate, spot = asset.setting
    if not side:
        return Valuation(asset.worth_at(spot))
    spike = asset.at_rate.extreme[side].symbol.constant * asset.spike(spot, side)
    return Valuation((asset.under_extreme(side)(ORIGIN, side) + spike) / ball(rate))


def touch_value(asset: Asset, barrier: StreamBarrier) -> Valuation:
    """E exp(-rate tau) G(X_tau) at the first touch: Theorems 4.3 and 5.1."""
    _, rate, spot = asset.setting
    if barrier.touched(spot):
        return Valuation(asset.worth_at(spot))
    beyond = barrier.keep(asset.under_extreme(-barrier.side), spot, barrier.side)
    value = asset.at_rate.extreme[barrier.side](beyond)(ORIGIN) / ball(rate)
    # Under its own measure a stock with no dividend reaches every upper level.
    stock = asset.shares * spot if barrier.side > 0 else 0
    return Valuation(value + ball(stock))


def barrier_value(
    asset: Asset, barrier: StreamBarrier, knock: str, rebate: Fraction, randomisation_rate: Fraction, stages: int
) -> Valuation:
    """G^+ after `stages` exponential times of rate `randomisation_rate`, unless or only if the barrier was touched."""
    process, rate, spot = asset.setting
    payoff, q = _payoff(asset), randomisation_rate + rate
    operators = asset.operators(q)

    def knock_out(final: Approximation, at_hit: Fraction) -> Fraction | arb:
        """(6.52) with the boundary held fixed, for the value less the rebate."""
        if barrier.touched(spot):
            return at_hit
        value, interest = final.function - constant(at_hit), constant(at_hit * rate / q)
        for _ in track(range(stages), "stages"):
            inside = barrier.keep(
                operators.extreme[-barrier.side](value * ball(randomisation_rate / q) - interest), spot, -barrier.side
            )
            value = operators.extreme[barrier.side](inside)
        return asset.today(Approximation(value, final.error)) + ball(at_hit)

    if knock == "out":
        # G is at its best on the barrier, so the option can then pay only its rebate.
        hopeless = barrier.side == asset.direction and asset.worthless_from(barrier.level)
        return Valuation(knock_out(_NOTHING if hopeless else payoff, rebate))
    if not (barrier.touched(spot) or moves(process, barrier.side)):
        return Valuation(rebate * (randomisation_rate / q) ** stages)
    european = payoff.function
    for _ in track(range(stages), "stages"):
        european = operators.whole(european * ball(randomisation_rate / q))
    missed = knock_out(Approximation(payoff.function - constant(rebate), payoff.error), Fraction(0))
    return Valuation(asset.today(Approximation(european, payoff.error)) - ball(missed))


_NOTHING = Approximation(Piecewise(), arb(0))


def _payoff(asset: Asset) -> Approximation:
    """G^+, wherever X can go."""
    process, _, spot = asset.setting
    worth, sign = asset.monotone_worth, constant_sign(asset)
    if sign < 0 or (not moves(process, asset.direction) and surely(asset.worth_at(spot) <= 0)):
        return _NOTHING if never_pays(asset) else Approximation(Piecewise(), 2 * worth.error)
    kept = worth if sign else crossing(worth, asset.direction).positive_part
    return Approximation(kept.function, kept.error + 2 * worth.error)
