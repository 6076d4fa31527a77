"""smile(): the Black-Scholes volatilities of a model's European prices."""

from collections.abc import Iterable

from precise.contracts import European
from precise.errors import AccuracyError, InputError
from precise.implying.curve import GUARD_DIGITS, Route, any_digits
from precise.implying.solving import implied
from precise.implying.unknown import Case
from precise.methods.base import Method
from precise.models import Model
from precise.models.market import Market
from precise.numerics.balls import ball, log_ratio
from precise.numerics.decisions import surely
from precise.numerics.driver import read_digits
from precise.numerics.exact import Number
from precise.numerics.precision import working_precision
from precise.numerics.record import require
from precise.pricing import price
from precise.result import Result


def smile(
    model: Model,
    market: Market,
    strikes: Iterable[Number],
    maturity: Number,
    *,
    digits: int | None = None,
    method: str | Method = "auto",
    certified: bool = False,
) -> list[Result]:
    """For each strike, the sigma at which Black-Scholes gives the price that `model` gives a European.

    Calls and puts have the same one, by parity. The keywords are those of `price`.
    """
    require(model, Model, "model")
    require(market, Market, "market")
    if isinstance(strikes, str | bytes) or not isinstance(strikes, Iterable) or getattr(strikes, "ndim", 1) != 1:
        raise InputError("strikes", "expected a list of numbers, such as [90, 100, 110]")
    contracts = [_out_of_the_money(European("call", strike, maturity), market) for strike in strikes]
    return [
        _volatility(Case(contract, model, market), digits, Route(method, None, certified)) for contract in contracts
    ]


def _out_of_the_money(call: European, market: Market) -> European:
    """Its price is all time value, so it loses no digits to the payoff."""
    if call.expired or not (call.strike and market.spot):
        field = "maturity" if call.expired else "spot" if call.strike else "strike"
        raise InputError(field, "is 0, where no price depends on the volatility; give a positive one")
    with working_precision(64):
        in_the_money = surely(log_ratio(market.spot, call.strike) + ball(market.growth * call.maturity) > 0)
    return call.replace(kind="put") if in_the_money else call


def _volatility(case: Case, digits: int | None, route: Route) -> Result:
    choice, wanted = route.choose(case), read_digits(digits)
    if digits is None and not any_digits(choice):
        worth = price(*case, method=route.method, certified=route.certified)
        return implied(case.contract, case.market, price=worth)

    def attempt(places: int) -> Result:
        places = min(places, choice.offer.most_digits)
        worth = price(*case, digits=places, method=route.method, certified=route.certified)
        return implied(case.contract, case.market, price=worth, digits=wanted, certified=route.certified)

    try:
        return attempt(wanted + (GUARD_DIGITS if any_digits(choice) else 1))
    except AccuracyError:
        # Near its ceiling a price says little about the volatility.
        return attempt(2 * wanted + 4 * GUARD_DIGITS)
