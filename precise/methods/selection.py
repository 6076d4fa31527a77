"""Chooses the method for a case, or says what is on offer instead."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from precise.errors import InputError, UnsupportedError
from precise.methods.base import Method, Offer, Request
from precise.methods.catalogue import METHOD_CHOICES, METHODS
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
    certified = flag(certified, "certified")
    if not isinstance(method, Method):
        method = one_of("auto" if method is None else method, "method", METHOD_CHOICES)
    if case.contract.expired:
        return _at_expiry(case, method, digits, stages)
    if method == "auto":
        chosen, offer = _automatic(case, certified)
        case = _with_stages(case, chosen, "auto", stages)
    else:
        named = _named(method)
        if named[0].max_stages and stages is not None:
            case = _with_stages(case, named[0], named[0].name, stages)
        chosen, offer = _first_offer(case, named)
        case = _with_stages(case, chosen, chosen.name, stages)
    if certified and offer.status != "certified":
        problem = f"method {chosen.name} only estimates {_describe(case)}; {_on_offer(case)}"
        raise UnsupportedError("certified", problem)
    chosen, places = offer.instead or chosen, read_digits(digits, offer.default_digits)
    if places > offer.most_digits:
        raise InputError("digits", f"got {places}; method {chosen.name} gives at most {offer.most_digits} here")
    return Choice(chosen, offer, replace(case, digits=places))


def offers(case: Request[Any]) -> Iterator[tuple[Method, Offer]]:
    """The methods that would price the case themselves, in the order of `auto`."""
    for method in METHODS:
        with suppress(InputError):
            if (offer := method.offer(case)) and not offer.instead:
                yield method, offer


def _named(method: Method | str) -> list[Method]:
    """A name may stand for one method for each kind of contract."""
    return [method] if isinstance(method, Method) else [each for each in METHODS if each.name == method]


def _first_offer(case: Request[Any], named: list[Method]) -> tuple[Method, Offer]:
    for method in named:
        if offer := method.offer(case):
            return method, offer
    able = [method for method, _ in offers(case)]
    if not able:
        _automatic(case, certified=False)
    raise UnsupportedError("method", f"{named[0].name} does not price {_describe(case)}; use {_listed(able)}")


def _automatic(case: Request[Any], certified: bool) -> tuple[Method, Offer]:
    """The first method that gives the price itself; failing that, the first reason for a refusal."""
    refusals, estimated = [], False
    for method in (method for method in METHODS if method.quantity == "price"):
        try:
            offer = method.offer(case)
        except InputError as refusal:
            refusals.append(refusal)
            continue
        if offer and (offer.status == "certified" or not certified) and (offer.automatic or (certified and estimated)):
            return method, offer
        estimated = estimated or (offer is not None and offer.status == "estimated")
    if estimated:
        raise UnsupportedError("certified", f"no method proves the price of {_describe(case)}; {_on_offer(case)}")
    if refusals:
        raise refusals[0]
    raise UnsupportedError(
        "contract", f"{_describe(case)} is not supported; the README's table lists what each model prices"
    )


def _at_expiry(case: Request[Any], method: Method | str, digits: object, stages: object) -> Choice:
    """The payoff, under any model. A named method must still be one for this contract."""
    chosen = _AT_EXPIRY
    if method != "auto":
        named, alive = _named(method), case.about(case.contract.replace(maturity=1))
        chosen = named[0]
        if all(_out_of_scope(each, alive) for each in named):
            _first_offer(alive, named)
    case = _with_stages(case, chosen, "auto" if method == "auto" else chosen.name, stages)
    return Choice(_AT_EXPIRY, Offer("certified"), replace(case, digits=read_digits(digits)))


def _out_of_scope(method: Method, case: Request[Any]) -> bool:
    with suppress(InputError):
        return method.offer(case) is None
    return False


def _with_stages(case: Request[Any], method: Method, name: str, stages: object) -> Request[Any]:
    if method.max_stages and stages is None:
        raise InputError("stages", f"missing; method {name} needs a number of stages, such as 100")
    if stages is None:
        return case
    if not method.max_stages:
        staged = "" if case.contract.expired else " or ".join(m.name for m, _ in offers(case) if m.max_stages)
        raise InputError("stages", f"method {name} takes none; drop it{staged and ', or use method ' + staged}")
    return replace(case, stages=whole_number(stages, "stages", method.max_stages))


def _describe(case: Request[Any]) -> str:
    return f"{case.contract.label} under {case.model.name}"


def _listed(methods: list[Method]) -> str:
    return " or ".join(method.name + (" with stages" if method.max_stages else "") for method in methods)


def _on_offer(case: Request[Any]) -> str:
    proved = [method for method, offer in offers(case) if offer.status == "certified"]
    remedies = ["drop certified for an estimate"]
    for quantity in ("price", "approximant"):
        if methods := [method for method in proved if method.quantity == quantity]:
            remedies.append(f"for a certified {quantity} use {_listed(methods)}")
    return ", or ".join(remedies)
