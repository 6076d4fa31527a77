"""Barriers, touches and lookbacks with neither diffusion nor jumps, when the spot grows at exactly rate - dividend."""

from fractions import Fraction

from flint import arb

from precise.contracts import Barrier, Lookback, Touch
from precise.contracts.base import side_of
from precise.methods.base import Pricer, Request
from precise.methods.valuation import Valuation
from precise.numerics.balls import ball, log_ratio
from precise.numerics.decisions import sign


class _Path:
    def __init__(self, spot: Fraction, growth: Fraction, time: Fraction) -> None:
        self.spot, self.growth, self._move = spot, growth, growth * time

    def ends_beyond(self, side: int, level: Fraction) -> bool:
        """Strictly. A path that moves cannot end on a rational level, since exp of a rational is not one."""
        return sign(ball(self._move) - log_ratio(level, self.spot)) == side

    def gain(self, side: int, level: Fraction) -> arb:
        """(side (final spot - level))^+."""
        if not self.ends_beyond(side, level):
            return arb(0)
        return side * (ball(self.spot - level) + ball(self.spot) * ball(self._move).expm1())

    def hit_time(self, contract: Barrier | Touch) -> arb | None:
        if contract.touched(self.spot):
            return arb(0)
        for side, level in zip((-1, 1), contract.barriers, strict=True):
            if level is not None and self.ends_beyond(side, level):
                return log_ratio(level, self.spot) / ball(self.growth)
        return None


def certain_pricer(request: Request[Barrier | Touch | Lookback]) -> Pricer:
    contract, discount = request.contract, request.discount(request.contract.maturity)

    def at(spot: Fraction) -> Valuation:
        path = _Path(spot, request.rate - request.dividend, contract.maturity)
        if isinstance(contract, Lookback):
            return Valuation(discount * _lookback_payoff(contract, path))
        hit = path.hit_time(contract)
        alive = (hit is not None) == (contract.knock == "in")
        paid_at_hit = discount if hit is None else (-ball(request.rate) * hit).exp()
        if isinstance(contract, Touch):
            unit = paid_at_hit if contract.pay == "hit" else discount
            return Valuation(unit if alive else arb(0))
        if alive:
            return Valuation(discount * path.gain(side_of(contract.kind), contract.strike))
        return Valuation(ball(contract.rebate) * paid_at_hit)

    return at


def _lookback_payoff(contract: Lookback, path: _Path) -> arb:
    side, record = contract.side, contract.record(path.spot)
    if contract.strike is None:
        return path.gain(-side, record)
    return path.gain(side, contract.strike) if path.ends_beyond(side, record) else ball(contract.payoff(path.spot))
