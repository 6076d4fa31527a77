"""Chooses the method for a case, or says what is on offer instead."""

from dataclasses import replace
from typing import Any, NamedTuple

from precise.errors import InputError, UnsupportedError
from precise.methods.base import Method, Offer, Request
from precise.methods.catalogue import METHOD_CHOICES, methods, methods_named
from precise.methods.certification import obstacle_in
from precise.methods.coverage import offers, priced_contracts
from precise.methods.limits import LIMIT, has_zero_strike, sure_payment, with_limits, with_small_strike
from precise.methods.valuation import Valuation
from precise.numerics.driver import read_digits
from precise.numerics.exact import whole_number
from precise.numerics.record import flag, one_of

_AT_EXPIRY = Method(
    "payoff", lambda request: Offer("certified"), lambda request: lambda spot: Valuation(request.contract.payoff(spot))
)


class Choice(NamedTuple):
    """The method that will run, its offer, and the case with its digits and stages filled in."""

    method: Method
    offer: Offer
    request: Request[Any]


def select(
    case: Request[Any], method: object = "auto", digits: object = None, stages: object = None, certified: object = False
) -> Choice:
    """`method` is "auto", a name or a Method. With `certified`, only a proved route will do."""
    named, certified = _named(method), flag(certified, "certified")
    if named and named[0].max_stages and stages is not None:
        # The offer may depend on them. Other faults of `stages` matter only if the method takes the case.
        case = _with_stages(case, named, stages)
    if case.contract.expired:
        chosen, offer = _AT_EXPIRY, Offer("certified")
    elif has_zero_strike(case.contract) or 0 in case.spots:
        chosen, offer = _with_limits(case, named, certified)
    else:
        chosen, offer = _first_offer(case, named) if named else _automatic(case, certified)
    case = _with_stages(case, named, stages)
    if certified and offer.status != "certified":
        raise _unproved(case, f"method {chosen.name} only estimates {_describe(case)}")
    chosen, places = offer.instead or chosen, read_digits(digits, offer.default_digits)
    if places > offer.most_digits:
        problem = f"got {places}; method {chosen.name} gives at most {offer.most_digits} here"
        raise InputError("digits", f"{problem}, so {_for_more_digits(case, places)}")
    return Choice(chosen, offer, replace(case, digits=places))


def _with_limits(case: Request[Any], named: list[Method], certified: bool) -> tuple[Method, Offer]:
    """For a strike of 0, or a spot of 0 among others."""
    unsure = tuple(spot for spot in case.spots if sure_payment(case, spot) is None)
    if case.spots and not unsure:
        return LIMIT, Offer("certified")
    rest = with_small_strike(replace(case, spots=unsure))
    chosen, offer = _first_offer(rest, named) if named else _automatic(rest, certified)
    return with_limits(offer.instead or chosen, case), replace(offer, instead=None)


def _named(method: object) -> list[Method]:
    """Empty for "auto"."""
    if isinstance(method, Method):
        return [method]
    name = one_of("auto" if method is None else method, "method", METHOD_CHOICES)
    return methods_named(name)


def _first_offer(case: Request[Any], named: list[Method]) -> tuple[Method, Offer]:
    for method in named:
        if offer := method.offer(case):
            return method, offer
    found = list(offers(case))
    able = [method for method, offer in found if not offer.last_resort] or [method for method, _ in found]
    if not able:
        # No other name would help, so the refusal is that of auto.
        _automatic(case, certified=False)
    raise UnsupportedError("method", f"{named[0].name} does not price {_describe(case)}; use {_listed(able)}")


def _automatic(case: Request[Any], certified: bool) -> tuple[Method, Offer]:
    """The first method that gives the price itself; failing that, the first reason for a refusal."""
    refusals, passed_over = [], []
    for method in (method for method in methods() if method.quantity == "price"):
        try:
            offer = method.offer(case)
        except InputError as refusal:
            refusals.append(refusal)
            continue
        if offer and offer.automatic and (offer.status == "certified" or not certified):
            return method, offer
        if offer:
            passed_over.append((method, offer))
    if certified and passed_over:
        for method, offer in passed_over:
            if offer.status == "certified":
                return method, offer
        raise _unproved(case, f"no method proves the price of {_describe(case)}")
    if refusals:
        raise refusals[0]
    priced = ", ".join(priced_contracts(case.model))
    raise UnsupportedError("contract", f"{_describe(case)} is not supported; that model prices {priced}")


def _with_stages(case: Request[Any], named: list[Method], stages: object) -> Request[Any]:
    """Only a named method takes stages."""
    name, most = (named[0].name, named[0].max_stages) if named else ("auto", 0)
    if most and stages is None:
        raise InputError("stages", f"missing; method {name} needs a number of stages, such as 100")
    if stages is None:
        return case
    if not most:
        staged = [] if case.contract.expired else [method.name for method, _ in offers(case) if method.max_stages]
        remedy = f"drop it, or use method {' or '.join(staged)}" if staged else "drop it"
        raise InputError("stages", f"method {name} takes none; {remedy}")
    return replace(case, stages=whole_number(stages, "stages", most))


def _describe(case: Request[Any]) -> str:
    return f"{case.contract.label} under {case.model.name}"


def _listed(able: list[Method]) -> str:
    return " or ".join(method.name + (" with stages" if method.max_stages else "") for method in able)


def _unproved(case: Request[Any], problem: str) -> UnsupportedError:
    """The refusal of `certified`, with what is on offer."""
    if obstacle := obstacle_in(case.process):
        return UnsupportedError("certified", f"{obstacle}, or drop certified for an estimate")
    proved = [method for method, offer in offers(case) if offer.status == "certified"]
    remedies = ["drop certified for an estimate"]
    for quantity in ("price", "approximant"):
        if able := [method for method in proved if method.quantity == quantity]:
            remedies.append(f"for a certified {quantity} use {_listed(able)}")
    return UnsupportedError("certified", f"{problem}; {', or '.join(remedies)}")


def _for_more_digits(case: Request[Any], digits: int) -> str:
    for method, offer in offers(case):
        if method.quantity == "price" and offer.most_digits >= digits:
            return f"ask for fewer, or take the {offer.status} price of method {method.name}"
    return "ask for fewer"
