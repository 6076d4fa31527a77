"""price(): chooses a method, drives the precision and returns a Result."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache, partial
from typing import Any, TypeAlias

from precise.contracts import Contract
from precise.contracts.slips import warn_of_slips
from precise.errors import AccuracyError, InputError
from precise.methods.base import Method, Pricer, Request
from precise.methods.certification import certified_input
from precise.methods.selection import select
from precise.methods.valuation import Valuation
from precise.models import Model
from precise.models.market import Market
from precise.models.naming import recorded_name
from precise.numerics.driver import DEFAULT_DIGITS, SPARE_DIGITS, Attempt, raise_precision_for_each
from precise.numerics.enclosure import correct_digits
from precise.numerics.exact import Number, as_text
from precise.numerics.precision import Imprecise, digits_to_bits, working_precision
from precise.numerics.record import require
from precise.result import Result, report

SpotOutcome: TypeAlias = Result | AccuracyError
_Package: TypeAlias = Callable[[Valuation, Fraction], Result]


def price(
    contract: Contract,
    model: Model,
    market: Market,
    *,
    digits: int | None = None,
    method: str | Method = "auto",
    stages: int | None = None,
    certified: bool = False,
) -> Result:
    """The value of `contract`, with error <= |value| * 10**-digits.

    `digits` is 30 unless the method has its own default. `method="auto"` gives the price itself by the
    best route; a named scheme such as "erlang" gives its approximant at `stages` stages.
    `certified=True` takes the best proved route, or refuses and says what is on offer.
    Raises InputError for bad or unsupported input, and AccuracyError if the digits cannot be reached.
    """
    require(market, Market, "market")
    [outcome] = price_each(
        contract, model, market, [market.spot], digits=digits, method=method, stages=stages, certified=certified
    )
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
    method: str | Method = "auto",
    stages: int | None = None,
    certified: bool = False,
) -> list[Result]:
    """`price` at each of `spots` in place of the market's own, sharing the work that does not depend on it.

    If any spot fails, the AccuracyError names it, and its `best` lists what was reached at every spot.
    """
    outcomes = price_each(
        contract, model, market, spots, digits=digits, method=method, stages=stages, certified=certified
    )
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
    digits: int | None = None,
    method: str | Method = "auto",
    stages: int | None = None,
    certified: bool = False,
    wrap: Callable[[Method, Request[Any]], Method] = lambda method, request: method,
) -> list[SpotOutcome]:
    """For each spot, its result or the reason why its digits were not reached. `wrap` may cache the method's solves."""
    require(contract, Contract, "contract")
    require(model, Model, "model")
    require(market, Market, "market")
    if isinstance(spots, str | bytes) or not isinstance(spots, Iterable) or getattr(spots, "ndim", 1) != 1:
        raise InputError("spots", "expected a list of numbers, such as [90, 100, 110]")
    levels = tuple(Market.fields["spot"].read(spot, "spot") for spot in spots)
    for spot in levels:
        contract.check_spot(spot)
    warn_of_slips(contract, levels)
    case = Request(contract, model, market.rate, market.dividend, spots=levels)
    chosen, offer, request = select(case, method, digits, stages, certified)
    inputs = {"model": recorded_name(model), **model.as_fields(), "contract": contract.name, **contract.as_fields()}
    inputs |= {**market.as_fields(), "method": method.name if isinstance(method, Method) else str(method or "auto")}
    inputs |= {name: str(count) for name, count in (("digits", request.digits), ("stages", request.stages)) if count}
    inputs |= certified_input(certified)

    def package(valuation: Valuation, spot: Fraction) -> Result:
        shown, at_spot = request.digits or DEFAULT_DIGITS, inputs | {"spot": as_text(spot)}
        # At a spot of 0 every method hands over to the limit of the price, which an approximant need not share.
        return report(valuation, shown, offer.status, chosen.quantity if spot else "price", chosen.name, at_spot)

    solve = partial(wrap(chosen, request).solve, request)
    if chosen.own_accuracy:
        outcomes = _solve_once(solve, levels, package, request.digits, chosen.name)
    else:
        outcomes = _solve_to_digits(solve, levels, package, request.digits, offer.expected_loss)
    return [outcomes[spot] for spot in levels]


def _solve_to_digits(
    solve: Callable[[], Pricer], spots: Iterable[Fraction], package: _Package, digits: int, expected_loss: int
) -> dict[Fraction, SpotOutcome]:
    def attempt(pricer: Pricer, spot: Fraction) -> Attempt[Result]:
        valuation = pricer(spot)
        return Attempt.of(valuation.sharp_amounts(), partial(package, valuation, spot))

    return raise_precision_for_each(lambda: partial(attempt, solve()), spots, digits, expected_loss)


def _solve_once(
    solve: Callable[[], Pricer], spots: Iterable[Fraction], package: _Package, digits: int, name: str
) -> dict[Fraction, SpotOutcome]:
    """For a method that refines by itself. Its value is printed as far as its own error justifies."""
    solved = cache(solve)

    def outcome(spot: Fraction) -> SpotOutcome:
        try:
            valuation = solved()(spot)
            result = package(valuation, spot)
        except AccuracyError as failure:
            return failure
        except Imprecise:
            return AccuracyError(f"method {name} cannot resolve inputs this extreme; check their units")
        reached = correct_digits(valuation.value) - SPARE_DIGITS
        if digits and reached < digits:
            message = f"method {result.method} reached {max(0, int(reached))} of {digits} digits; ask for fewer"
            return AccuracyError(message, result)
        return result

    with working_precision(digits_to_bits(digits or DEFAULT_DIGITS) + 64):
        return {spot: outcome(spot) for spot in spots}
