"""Claims that leave the holder no choice of time: the EPVs, and options with a fixed barrier."""

from fractions import Fraction
from typing import NamedTuple

from flint import arb

from precise.methods.valuation import Valuation
from precise.numerics.balls import ball
from precise.numerics.decisions import surely
from precise.numerics.progress import track
from precise.piecewise.exp_poly import ORIGIN, Point
from precise.piecewise.function import Piecewise
from precise.streams.asset import Asset, constant
from precise.streams.exercise import constant_sign, never_pays
from precise.streams.monotone import Near, crossing
from precise.streams.operators import moves


class StreamBarrier(NamedTuple):
    """An upper (+1) or lower (-1) barrier. A spot on it has touched it."""

    side: int
    level: Fraction

    def touched(self, spot: Fraction) -> bool:
        return self.side * (spot - self.level) >= 0

    def keep(self, f: Piecewise, spot: Fraction, side: int) -> Piecewise:
        """f above (+1) or below (-1) the barrier, and 0 on its other side."""
        x = Point(ratio=self.level / spot)
        return f.restricted(x, None) if side > 0 else f.restricted(None, x)


def present_value(asset: Asset, side: int) -> Valuation:
    """The EPV under X (0), its supremum (+1) or its infimum (-1)."""
    _, rate, spot = asset.setting
    if not side:
        return Valuation(asset.worth_at(spot))
    spike = asset.at_rate.extreme[side].symbol.constant * asset.spike(spot, side)
    return Valuation((asset.under_extreme(side)(ORIGIN, side) + spike) / ball(rate))


def touch_value(asset: Asset, wall: StreamBarrier) -> Valuation:
    """E exp(-rate tau) G(X_tau) at the first touch: Theorems 4.3 and 5.1."""
    _, rate, spot = asset.setting
    if wall.touched(spot):
        return Valuation(asset.worth_at(spot))
    beyond = wall.keep(asset.under_extreme(-wall.side), spot, wall.side)
    value = asset.at_rate.extreme[wall.side](beyond)(ORIGIN) / ball(rate)
    # Under its own measure a stock with no dividend reaches every upper level.
    return Valuation(value + ball(asset.shares * spot * (wall.side > 0)))


def barrier_value(
    asset: Asset, wall: StreamBarrier, knock: str, rebate: Fraction, randomisation_rate: Fraction, stages: int
) -> Valuation:
    """G^+ after `stages` exponential times of rate `randomisation_rate`, unless or only if the barrier was touched."""
    process, rate, spot = asset.setting
    payoff, q = _payoff(asset), randomisation_rate + rate
    averages = asset.averages(q)

    def knock_out(final: Near, at_hit: Fraction) -> Fraction | arb:
        """(6.52) with the boundary held fixed, for the value less the rebate."""
        if wall.touched(spot):
            return at_hit
        value, interest = final.function - constant(at_hit), constant(at_hit * rate / q)
        for _ in track(range(stages), "stages"):
            inside = wall.keep(
                averages.extreme[-wall.side](value * ball(randomisation_rate / q) - interest), spot, -wall.side
            )
            value = averages.extreme[wall.side](inside)
        return asset.today(Near(value, final.error)) + ball(at_hit)

    if knock == "out":
        # G is at its best on the barrier, so the option can then pay only its rebate.
        hopeless = wall.side == asset.way and asset.worthless_from(wall.level)
        return Valuation(knock_out(_NOTHING if hopeless else payoff, rebate))
    if not (wall.touched(spot) or moves(process, wall.side)):
        return Valuation(rebate * (randomisation_rate / q) ** stages)
    european = payoff.function
    for _ in track(range(stages), "stages"):
        european = averages.whole(european * ball(randomisation_rate / q))
    missed = knock_out(Near(payoff.function - constant(rebate), payoff.error), Fraction(0))
    return Valuation(asset.today(Near(european, payoff.error)) - ball(missed))


_NOTHING = Near(Piecewise(), arb(0))


def _payoff(asset: Asset) -> Near:
    """G^+, wherever X can go."""
    process, _, spot = asset.setting
    worth, sign = asset.monotone_worth, constant_sign(asset)
    if sign < 0 or (not moves(process, asset.way) and surely(asset.worth_at(spot) <= 0)):
        return _NOTHING if never_pays(asset) else Near(Piecewise(), 2 * worth.error)
    kept = worth if sign else crossing(worth, asset.way).positive_part
    return Near(kept.function, kept.error + 2 * worth.error)
