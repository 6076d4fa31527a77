"""price(): chooses a method, drives the precision and returns a Result."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import filterfalse
from typing import Any, TypeAlias

from flint import arb

from precise.contracts import Contract
from precise.errors import AccuracyError, InputError
from precise.methods.base import Amount, Method, Pricer, Request, Valuation
from precise.methods.selection import select
from precise.models import Model
from precise.models.market import Market
from precise.numerics.driver import DEFAULT_DIGITS, SPARE_DIGITS, PrecisionSchedule
from precise.numerics.enclosure import correct_digits, enclose, negligible, printable
from precise.numerics.exact import Number, as_text
from precise.numerics.precision import Imprecise, digits_to_bits, working_precision
from precise.numerics.record import require
from precise.result import Result, reported

Outcome: TypeAlias = Result | AccuracyError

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
    [outcome] = price_each(contract, model, market, [market.spot], digits=digits, method=method, stages=stages)
    if isinstance(outcome, AccuracyError):
        raise outcome
    return outcome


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
    """`price` at each of `spots` in place of the market's own, sharing the work that does not depend on it.

    If any spot fails, the AccuracyError names it, and its `best` lists what was reached at every spot.
    """
    outcomes = price_each(contract, model, market, spots, digits=digits, method=method, stages=stages)
    for index, outcome in enumerate(outcomes):
        if isinstance(outcome, AccuracyError):
            reached = [each.best if isinstance(each, AccuracyError) else each for each in outcomes]
            raise AccuracyError(f"at spots[{index}]: {outcome}", reached)
    return [outcome for outcome in outcomes if isinstance(outcome, Result)]


def price_each(
    contract: Contract,
    model: Model,
    market: Market,
    spots: Iterable[Number],
    *,
    digits: int | None,
    method: str,
    stages: int | None,
    wrap: Callable[[Method, Request[Any]], Method] = lambda method, request: method,
) -> list[Outcome]:
    """For each spot, its result or the reason why its digits were not reached. `wrap` may cache the method's solves."""
    require(contract, Contract, "contract")
    require(model, Model, "model")
    require(market, Market, "market")
    if isinstance(spots, str | bytes) or not isinstance(spots, Iterable) or getattr(spots, "ndim", 1) != 1:
        raise InputError("spots", "expected a list of numbers, such as [90, 100, 110]")
    levels = [Market.fields["spot"].read(spot, "spot") for spot in spots]
    for spot in levels:
        contract.check_spot(spot)
    chosen, request = select(Request(contract, model, market.rate, market.dividend, 0), method, digits, stages)
    inputs = {"model": model.name, **model.as_fields(), "contract": contract.name, **contract.as_fields()}
    inputs |= {**market.as_fields(), "method": str(method or "auto")}
    inputs |= {name: str(count) for name, count in (("digits", request.digits), ("stages", request.stages)) if count}
    if contract.expired:
        chosen, request = _AT_EXPIRY, replace(request, digits=request.digits or DEFAULT_DIGITS)
    chosen = wrap(chosen, request)
    outcomes = (_run_once if chosen.own_accuracy else _drive)(chosen, request, levels, inputs)
    return [outcomes[spot] for spot in levels]


def _drive(
    method: Method, request: Request[Any], spots: list[Fraction], inputs: dict[str, str]
) -> dict[Fraction, Outcome]:
    """Solve at rising precision, keeping each spot's outcome as soon as it is final."""
    ladder = PrecisionSchedule(request.digits, method.expected_loss(request))
    outcomes: dict[Fraction, Outcome] = {}
    shortfalls: dict[Fraction, tuple[float, Result | None]] = dict.fromkeys(spots, (0.0, None))

    def attempt(pricer: Pricer, spot: Fraction) -> None:
        valuation = pricer(spot)
        amounts = list(_amounts(valuation))
        reached = min(map(correct_digits, amounts))
        accepted = ladder.accepts(reached)
        if accepted or all(map(printable, amounts)) or negligible(valuation.value):
            shortfalls[spot] = reached, _package(method, valuation, inputs | {"spot": as_text(spot)}, request.digits)
        if accepted and (result := shortfalls[spot][1]):
            outcomes[spot] = result

    for bits in ladder:
        with working_precision(bits), ladder.retrying():
            try:
                pricer = method.solve(request)
            except AccuracyError as failure:
                return {spot: outcomes.get(spot) or AccuracyError(str(failure), shortfalls[spot][1]) for spot in spots}
            for spot in [spot for spot in shortfalls if spot not in outcomes]:
                try:
                    with ladder.retrying():
                        attempt(pricer, spot)
                except AccuracyError as failure:
                    outcomes[spot] = failure
    return {spot: outcomes.get(spot) or ladder.exhausted(*shortfalls[spot]) for spot in spots}


def _run_once(
    method: Method, request: Request[Any], spots: list[Fraction], inputs: dict[str, str]
) -> dict[Fraction, Outcome]:
    """For a method that refines by itself. Its value is printed as far as its own error justifies."""
    shown = request.digits or DEFAULT_DIGITS

    def attempt(pricer: Callable[[], Pricer], spot: Fraction) -> Outcome:
        try:
            valuation = pricer()(spot)
            result = _package(method, valuation, inputs | {"spot": as_text(spot)}, shown)
        except AccuracyError as failure:
            return failure
        except Imprecise:
            return AccuracyError(f"method {method.name} cannot resolve inputs this extreme; check their units")
        reached = correct_digits(valuation.value) - SPARE_DIGITS
        if request.digits and reached < request.digits:
            message = f"method {method.name} reached {max(0, int(reached))} of {request.digits} digits; ask for fewer"
            return AccuracyError(message, result)
        return result

    with working_precision(digits_to_bits(shown) + 64):
        solved = cache(lambda: method.solve(request))
        return {spot: attempt(solved, spot) for spot in spots}


def _package(method: Method, valuation: Valuation, inputs: dict[str, str], digits: int) -> Result:
    rounded = enclose(valuation.value, digits)
    details = {name: reported(detail, digits) for name, detail in {**valuation.details, **valuation.rough}.items()}
    return Result(rounded.value, rounded.error, method.status, method.quantity, method.name, inputs, details)


def _amounts(valuation: Valuation) -> Iterator[Amount]:
    """The numbers that must have the digits."""
    yield valuation.value
    for detail in valuation.details.values():
        if detail is not None and not isinstance(detail, str):
            yield from filterfalse(negligible, [detail] if isinstance(detail, arb | Fraction) else detail)
