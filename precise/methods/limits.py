"""Prices at a spot of 0, which never moves, and at a strike of 0. See docs/proofs/limits.md."""

from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

from flint import ctx

from precise.contracts import American, Barrier, Bermudan, Digital, Lookback, Touch
from precise.errors import InputError, UnsupportedError
from precise.methods.base import Method, Offer, Pricer, Request
from precise.methods.valuation import Amount, Valuation
from precise.numerics.balls import ball, plus_minus

ZERO, ONE = Fraction(0), Fraction(1)
# The strike that stands in for 0 is this many bits below the barriers, at first and at most.
_FEWEST_BITS, _MOST_BITS = 100, 3000


class Payment(NamedTuple):
    """A sure amount of cash or of shares, `wait` years from today."""

    amount: Fraction
    wait: Fraction = ZERO
    in_shares: bool = False

    def yield_in(self, request: Request[Any]) -> Fraction:
        return request.dividend if self.in_shares else request.rate

    def discounted(self, request: Request[Any], times: Fraction = ONE) -> Amount:
        """`times` the amount that grows into this one."""
        amount, exponent = times * self.amount, -self.yield_in(request) * self.wait
        return ball(amount) * ball(exponent).exp() if amount and exponent else amount

    def units(self, spot: Fraction) -> Fraction:
        return spot if self.in_shares else ONE


def has_zero_strike(contract: object) -> bool:
    return getattr(contract, "strike", None) == 0


def sure_payment(request: Request[Any], spot: Fraction) -> Payment | None:
    """What the contract comes to, if a spot or a strike of 0 leaves nothing to chance."""
    contract = request.contract
    if has_zero_strike(contract) and (payment := _at_zero_strike(request, spot)):
        return payment
    return None if spot else _at_zero_spot(request)


def _at_zero_strike(request: Request[Any], spot: Fraction) -> Payment | None:
    contract = request.contract
    cash = isinstance(contract, Digital) and contract.payout == "cash"
    if cash and not spot:
        raise InputError("strike", "is 0 and so is the spot, where a digital has no limit; make one greater than 0")
    if isinstance(contract, Barrier) and contract.touched(spot):
        if contract.knock == "out":
            return Payment(contract.rebate)
    elif isinstance(contract, Barrier | Lookback) and (contract.kind == "call" or vars(contract).get("rebate")):
        return None
    if contract.kind == "put":
        return Payment(ZERO)
    return Payment(ONE, _best_wait(contract, request.dividend, "dividend"), in_shares=not cash)


def _at_zero_spot(request: Request[Any]) -> Payment:
    contract = request.contract
    amount = contract.payoff(ZERO)
    if isinstance(contract, Barrier | Touch) and contract.touched(ZERO):
        at_hit = contract.pay == "hit" if isinstance(contract, Touch) else contract.knock == "out"
        return Payment(amount, ZERO if at_hit else contract.maturity)
    if isinstance(contract, American) and contract.kind == "call":
        return Payment(amount, _best_wait(contract, request.dividend, "dividend"))
    return Payment(amount, _best_wait(contract, request.rate, "rate"))


def _best_wait(contract: Any, loss_rate: Fraction, field: str) -> Fraction:
    """The holder takes a sure payment as soon as allowed, unless waiting makes it grow."""
    if isinstance(contract, American) and loss_rate >= 0:
        return ZERO
    if isinstance(contract, American) and contract.perpetual:
        problem = "is negative, so this perpetual has no finite limit that is known at a spot or a strike of 0"
        raise InputError(field, f"{problem}; give a finite maturity")
    years: Fraction = contract.maturity
    return years / contract.dates if isinstance(contract, Bermudan) and loss_rate >= 0 else years


def _solve_limit(request: Request[Any], otherwise: Method | None = None) -> Pricer:
    @cache
    def unsure() -> Pricer:
        assert otherwise is not None
        rest = replace(request, spots=tuple(spot for spot in request.spots if spot))
        return _near_zero_strike(otherwise, rest) if has_zero_strike(rest.contract) else otherwise.solve(rest)

    def at(spot: Fraction) -> Valuation:
        payment = sure_payment(request, spot)
        if payment is None:
            return unsure()(spot)
        return Valuation(payment.discounted(request, payment.units(spot)), method=LIMIT.name)

    return at


LIMIT = Method("limit", lambda request: Offer("certified"), _solve_limit)


def with_limits(method: Method, request: Request[Any]) -> Method:
    """The same method, leaving it only the spots at which something is left to chance."""
    if has_zero_strike(request.contract) and method.quantity != "price":
        raise UnsupportedError("strike", f"is 0, which method {method.name} does not take; use method auto")
    return replace(method, solve=partial(_solve_limit, otherwise=method))


def with_small_strike(request: Request[Any], bits: int = _FEWEST_BITS) -> Request[Any]:
    """The case with a strike far below its barriers in place of a strike of 0."""
    contract = request.contract
    if not has_zero_strike(contract):
        return request
    levels = [level for level in contract.barriers if level] if isinstance(contract, Barrier) else []
    return request.about(contract.replace(strike=min([ONE, *levels]) / 2**bits))


def _near_zero_strike(method: Method, request: Request[Any]) -> Pricer:
    """A strike of k moves the payoff by at most k on every path."""
    near = with_small_strike(request, min(max(ctx.prec, _FEWEST_BITS), _MOST_BITS))
    pricer = method.solve(near)
    slack = plus_minus(ball(near.contract.strike) * request.discount(near.contract.maturity))

    def at(spot: Fraction) -> Valuation:
        valuation = pricer(spot)
        return replace(valuation, value=ball(valuation.value) + slack)

    return at
