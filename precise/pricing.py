"""price(): chooses a method, drives the precision and returns a Result."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from flint import arb

from precise.contracts import Contract
from precise.errors import InputError
from precise.methods.base import Amount, Detail, Method, Request, Valuation
from precise.methods.selection import select
from precise.models import Model
from precise.models.market import Market
from precise.numerics.driver import Ladder
from precise.numerics.enclosure import correct_digits, enclose
from precise.numerics.exact import Number, as_text
from precise.numerics.precision import Imprecise, working_precision
from precise.numerics.record import require
from precise.result import Reported, Result

_AT_EXPIRY = Method("payoff", lambda request: lambda spot: Valuation(request.contract.payoff(spot)), (), ())


def price(
    contract: Contract,
    model: Model,
    market: Market,
    *,
    digits: int | None = None,
    method: str = "auto",
    stages: int | None = None,
) -> Result:
    """The value of `contract`, with error <= |value| * 10**-digits.

    `digits` is 30 unless the method has its own default. `method="auto"` gives the price itself by the
    best route; a named scheme such as "erlang" gives its approximant at `stages` stages.
    Raises InputError for bad or unsupported input, and AccuracyError if the digits cannot be reached.
    """
    require(market, Market, "market")
    return price_spots(contract, model, market, [market.spot], digits=digits, method=method, stages=stages)[0]


def price_spots(
    contract: Contract,
    model: Model,
    market: Market,
    spots: Iterable[Number],
    *,
    digits: int | None = None,
    method: str = "auto",
    stages: int | None = None,
) -> list[Result]:
    """`price` at each of `spots` in place of the market's own, sharing the work that does not depend on it."""
    require(contract, Contract, "contract")
    require(model, Model, "model")
    require(market, Market, "market")
    if isinstance(spots, str) or not isinstance(spots, Iterable):
        raise InputError("spots", "expected a list of numbers, such as [90, 100, 110]")
    levels = [Market.fields["spot"].read(spot, "spot") for spot in spots]
    for spot in levels:
        contract.check_spot(spot)
    chosen, request = select(Request(contract, model, market.rate, market.dividend, 0), method, digits, stages)
    inputs = {"model": model.name, **model.as_fields(), "contract": contract.name, **contract.as_fields()}
    inputs |= {**market.as_fields(), "method": str(method or "auto"), "digits": str(request.digits)}
    if request.stages:
        inputs["stages"] = str(request.stages)
    results = _drive(_AT_EXPIRY if contract.expired else chosen, request, levels, inputs)
    return [results[spot] for spot in levels]


def _drive(
    method: Method, request: Request[Any], spots: list[Fraction], inputs: dict[str, str]
) -> dict[Fraction, Result]:
    """Solve at rising precision, keeping each spot's result as soon as it has the digits."""
    ladder = Ladder(request.digits, method.expected_loss(request))
    results: dict[Fraction, Result] = {}
    shortfall: tuple[float, Result | None] = (0.0, None)

    def package(spot: Fraction, valuation: Valuation) -> Result:
        rounded = enclose(valuation.value, request.digits)
        details = {name: _report(detail, request.digits) for name, detail in valuation.details.items()}
        case = inputs | {"spot": as_text(spot)}
        return Result(rounded.value, rounded.error, method.status, method.quantity, method.name, case, details)

    pending = list(dict.fromkeys(spots))
    for bits in ladder:
        try:
            with working_precision(bits):
                pricer = method.solve(request)
                for spot in pending:
                    valuation = pricer(spot)
                    amounts = list(_amounts(valuation))
                    reached = min(map(correct_digits, amounts))
                    if ladder.accepts(reached):
                        results[spot] = package(spot, valuation)
                    elif all(isinstance(amount, Fraction) or amount.is_finite() for amount in amounts):
                        shortfall = (reached, package(spot, valuation))
        except Imprecise as failure:
            ladder.failed(failure)
        pending = [spot for spot in pending if spot not in results]
    if pending:
        raise ladder.exhausted(*shortfall)
    return results


def _amounts(valuation: Valuation) -> Iterator[Amount]:
    for detail in (valuation.value, *valuation.details.values()):
        if isinstance(detail, arb | Fraction):
            yield detail
        elif detail is not None and not isinstance(detail, str):
            yield from detail


def _report(detail: Detail, digits: int) -> Reported:
    if detail is None or isinstance(detail, str):
        return detail
    if isinstance(detail, arb | Fraction):
        return enclose(detail, digits)
    return tuple(enclose(amount, digits) for amount in detail)
