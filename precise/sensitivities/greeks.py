"""greeks(): delta, gamma, theta, vega and rho."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import partial
from typing import Any

from flint import arb

from precise.contracts import Barrier, Contract, European
from precise.errors import AccuracyError, InputError, InputWarning
from precise.methods import METHODS
from precise.methods.base import Request
from precise.models import Model
from precise.models.market import Market
from precise.numerics.balls import log2_size
from precise.numerics.driver import DEFAULT_DIGITS as PRICE_DIGITS
from precise.numerics.enclosure import Enclosure, correct_digits, enclose
from precise.numerics.exact import whole_number
from precise.numerics.precision import Imprecise, digits_to_bits, working_precision
from precise.pricing import Outcome, price, price_each
from precise.result import Result
from precise.sensitivities.planning import Planner, Rule
from precise.sensitivities.rules import Extrapolated

DEFAULT_DIGITS, MAX_DIGITS = 15, 100
# A proof that needs prices to more digits than this gives way to an estimate.
_MAX_PRICE_DIGITS = 1000
# A Greek this many digits below its natural size, beyond those asked for, counts as zero.
_ZERO_DIGITS = 10


@dataclass(frozen=True)
class Greeks:
    """Each is a Result with its own status, or None where it does not apply."""

    price: Result
    delta: Result
    gamma: Result
    theta: Result | None = None
    vega: Result | None = None
    rho: Result | None = None

    def items(self) -> Iterator[tuple[str, Result]]:
        """The Greeks that apply, by name."""
        found = ((field.name, getattr(self, field.name)) for field in fields(self)[1:])
        return ((name, result) for name, result in found if result is not None)

    def as_json(self) -> dict[str, Any]:
        """The price's object, with the value, error and status of each Greek added."""
        keys = ("value", "error", "status")
        return self.price.as_json() | {name: {key: r.as_json()[key] for key in keys} for name, r in self.items()}

    def summary(self) -> list[tuple[str, str]]:
        return [*self.price.summary(), *((name, f"{result} ({result.status})") for name, result in self.items())]


def greeks(
    contract: Contract,
    model: Model,
    market: Market,
    *,
    digits: int | None = None,
    method: str = "auto",
    stages: int | None = None,
) -> Greeks:
    """The price, and its derivatives in the spot, in time (minus that in maturity), in sigma and in the rate.

    The Greeks have 15 digits unless `digits` is given. Those of an estimated price have what its error leaves them.
    """
    places = whole_number(DEFAULT_DIGITS if digits is None else digits, "digits", MAX_DIGITS)
    base = price(contract, model, market, digits=digits, method=method, stages=stages)
    if isinstance(contract, Barrier) and contract.knock == "in" and contract.touched(market.spot):
        # It stays a European, even if a shift takes the spot back across the barrier.
        european = European(contract.kind, contract.strike, contract.maturity)
        return replace(greeks(european, model, market, digits=digits), price=base)
    request = Request(contract, model, market.rate, market.dividend, places, int(base.inputs.get("stages", 0)))
    with warnings.catch_warnings(), working_precision(digits_to_bits(3 * places + _MAX_PRICE_DIGITS)):
        # The price has already given any warning once.
        warnings.simplefilter("ignore", InputWarning)
        shifted = _Shifted(request, market, base)
        with working_precision(256):
            planner = Planner(request, market.spot, base)
            try:
                proved = planner.proved()
            except Imprecise:
                proved = {}
        return Greeks(base, **{name: _greek(name, proved.get(name), planner, shifted) for name in planner.names})


class _Shifted:
    """Prices with one input shifted."""

    def __init__(self, request: Request[Any], market: Market, base: Result) -> None:
        self.request, self._market, self.base = request, market, base
        self.size = abs(base.to_arb()).upper() if base.value else arb(1)
        method = METHODS.get(base.method)
        self.own_accuracy = method is not None and method.own_accuracy
        # More digits are dear or out of reach for these, so the shifted prices get what the price got.
        self.fixed = self.own_accuracy or (method is not None and method.default_digits(request) < PRICE_DIGITS)

    def prices(self, name: str, shifts: Sequence[Fraction], accuracy: arb, *, fixed: bool = False) -> list[arb]:
        contract, model, market, inputs = self.request.contract, self.request.model, self._market, self.base.inputs
        digits = inputs.get("digits") if fixed else max(1, math.ceil(log2_size(self.size / accuracy) * math.log10(2)))
        if not fixed and int(digits or 0) > _MAX_PRICE_DIGITS:
            raise Imprecise
        how: dict[str, Any] = {"digits": digits, "method": inputs["method"], "stages": inputs.get("stages")}
        if name in ("delta", "gamma"):
            if "extremum" in contract.fields:
                contract = contract.replace(extremum=contract.record(market.spot))
            outcomes = price_each(contract, model, market, [market.spot + shift for shift in shifts], **how)
        else:
            outcomes = [price_each(*self._case(name, shift), [market.spot], **how)[0] for shift in shifts]
        return [_within(outcome, accuracy) for outcome in outcomes]

    def _case(self, name: str, shift: Fraction) -> tuple[Contract, Model, Market]:
        contract, model, market = self.request.contract, self.request.model, self._market
        if name == "theta":
            return contract.replace(maturity=contract.maturity + shift), model, market
        if name == "vega":
            return contract, model.replace(sigma=vars(model)["sigma"] + shift), market
        return contract, model, market.replace(rate=market.rate + shift)


def _within(outcome: Outcome, accuracy: arb) -> arb:
    """Only absolute accuracy counts here, so a price that is too small to get its digits may still serve."""
    if isinstance(outcome, Result):
        return outcome.to_arb()
    if isinstance(outcome.best, Enclosure) and outcome.best.to_arb().rad() < accuracy:
        return outcome.best.to_arb()
    raise outcome


def _greek(name: str, rule: Rule | None, planner: Planner, shifted: _Shifted) -> Result:
    base, digits = shifted.base, shifted.request.digits
    value: arb | Fraction | None = rule if isinstance(rule, Fraction) else None
    if rule is not None and not isinstance(rule, Fraction):
        try:
            value = _refine(name, rule, planner, shifted)
        except (Imprecise, InputError, AccuracyError):
            # A shifted case is out of range, or needs more digits than its method has.
            value = None
    status = base.status if value is not None else "estimated"
    if value is None:
        try:
            value = _refine(name, planner.estimate(name, cheap_spots=shifted.own_accuracy), planner, shifted)
        except Imprecise:
            raise _unresolved(name) from None
        if name == "gamma" and planner.maybe_exercised:
            value = value.union(0)
    rounded = enclose(-value if name == "theta" else value, digits)
    return Result(rounded.value, rounded.error, status, "value", base.method, base.inputs, {})


def _unresolved(name: str) -> AccuracyError:
    return AccuracyError(f"{name} cannot be resolved at these inputs; check their units")


def _refine(name: str, rule: Any, planner: Planner, shifted: _Shifted) -> arb:
    """One pass suits a Greek of natural size; a second is for a smaller one."""
    digits, order = shifted.request.digits, 1 + (name == "gamma")
    estimating = isinstance(rule, Extrapolated)
    fixed = shifted.fixed
    noise = shifted.base.to_arb().rad() if fixed else arb(0)
    extra = (noise, shifted.size) if estimating else ()
    prices, natural = partial(shifted.prices, name, fixed=fixed), shifted.size / planner.length(name) ** order
    share = (arb(10) ** -(digits + 3)).max(0 if estimating else 300 * (noise / shifted.size).sqrt())
    found: arb = rule.derivative(prices, order, (natural * share).mid(), *extra)
    if not found.is_finite():
        raise _unresolved(name)
    if fixed or correct_digits(found) > digits + 0.5:
        return found
    size = found.abs_lower().max(natural / 10 ** (digits + _ZERO_DIGITS))
    closer: arb = rule.derivative(prices, order, (size / 10 ** (digits + 3)).mid(), *extra)
    return closer if closer.rad() < found.rad() else found
