"""Bounds that one contract puts on another in every model."""

import random
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from precise import Enclosure
from verification.soundness.exponents import mp, numbers
from verification.soundness.formulas import Value, exercise_before_any_jump
from verification.soundness.limits import REFUSALS
from verification.soundness.records import Case, price_case, with_contract
from verification.soundness.subject import Subject, Verdict, ordered

# Its name, whether it lies below or above the price, and its value or the case that gives it.
Bound = tuple[str, str, Enclosure | Case]

# The share of cases that get the bounds which need a grid or an integral equation.
_DEAR_SHARE = 0.15
_DIGITS = "8"


def inequalities(subject: Subject, draw: random.Random) -> Iterator[Verdict]:
    if subject.coarse[0].quantity != "price":
        return
    for name, place, source in _bounds(subject.case, dear=draw.random() < _DEAR_SHARE):
        with suppress(*REFUSALS):
            bound = source if isinstance(source, Enclosure) else price_case({"digits": _DIGITS} | source)
            for ours in subject.results():
                if place == "below":
                    yield ordered(f"{name} <= {subject.case['contract']}", bound, ours)
                else:
                    yield ordered(f"{subject.case['contract']} <= {name}", ours, bound)


def _bounds(case: Case, dear: bool) -> Iterator[Bound]:
    yield "zero", "below", Enclosure(Decimal(0), Decimal(0))
    match case["contract"]:
        case "digital" if case.get("payout") == "asset":
            yield "share", "above", _share(case)
        case "digital":
            yield "cash", "above", _cash(case)
        case "touch":
            yield from _touch(case)
        case "barrier":
            yield from _barrier(case)
        case "lookback":
            strike = case.get("strike", case.get("extremum", case["spot"]))
            yield "european", "below", with_contract(case, "european", strike=strike)
        case "bermudan":
            yield from _bermudan(case, dear)
        case "american":
            yield from _perpetual(case, dear) if case["maturity"] == "inf" else _american(case, dear)


def _rounded(value: object) -> Enclosure:
    return Value(value, mp.mpf("1e-100")).enclosure()


def _cash(case: Case) -> Enclosure:
    rate, years = numbers(case, "rate", "maturity")
    return _rounded(mp.exp(-rate * years))


def _share(case: Case) -> Enclosure:
    spot, dividend, years = numbers(case, "spot", "dividend", "maturity")
    return _rounded(spot * mp.exp(-dividend * years))


def _payoff(case: Case) -> Enclosure:
    spot, strike = numbers(case, "spot", "strike")
    return _rounded(spot - strike if case["kind"] == "call" else strike - spot)


def _touch(case: Case) -> Iterator[Bound]:
    """A path that ends beyond a barrier has touched it."""
    at_hit = case.get("pay") == "hit"
    if not at_hit:
        yield "cash", "above", _cash(case)
    for key, beyond, within in (("upper", "call", "put"), ("lower", "put", "call")):
        if key in case and case["knock"] == "out":
            yield "digital", "above", with_contract(case, "digital", kind=within, strike=case[key])
        elif key in case and not (at_hit and Fraction(case["rate"]) < 0):
            yield "digital", "below", with_contract(case, "digital", kind=beyond, strike=case[key])


def _barrier(case: Case) -> Iterator[Bound]:
    if not Fraction(case.get("rebate", "0")):
        yield "european", "above", with_contract(case, "european")
    key, farther = ("upper", max) if case["kind"] == "call" else ("lower", min)
    if case["knock"] == "in" and key in case:
        strike = farther(case["strike"], case[key], key=Fraction)
        yield "european beyond the barrier", "below", with_contract(case, "european", strike=strike)


def _bermudan(case: Case, dear: bool) -> Iterator[Bound]:
    first_date = str(Fraction(case["maturity"]) / int(case["dates"]))
    yield "european", "below", with_contract(case, "european")
    yield "european to the first date", "below", with_contract(case, "european", maturity=first_date)
    if dear:
        yield "american", "above", with_contract(case, "american", digits="3")


def _american(case: Case, dear: bool) -> Iterator[Bound]:
    yield "payoff", "below", _payoff(case)
    yield "european", "below", with_contract(case, "european")
    yield "perpetual", "above", with_contract(case, "american", maturity="inf")
    if dear:
        yield "bermudan", "below", with_contract(case, "bermudan", dates="12", digits="4")


def _perpetual(case: Case, dear: bool) -> Iterator[Bound]:
    yield "payoff", "below", _payoff(case)
    if rule := exercise_before_any_jump(case):
        yield "exercise before any jump", "below", rule.enclosure()
    yield "european", "below", with_contract(case, "european", maturity="2")
    if dear:
        yield "finite american", "below", with_contract(case, "american", maturity="2", digits="2")
