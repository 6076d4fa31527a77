"""Columns that are not read, but whose names say that they could change the price."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from precise.errors import InputError, quoted
from precise.tables.cells import cell_text, tidy
from precise.tables.draft import Draft
from precise.tables.names import as_argument, squeezed
from precise.tables.values import is_nothing

_ZERO = r"0*[.,]?0*%?"
_OFF = rf"n|no|false|nan|#n/a|{_ZERO}"
_ONE = r"1([.,]0*)?|100([.,]0*)? ?%"
_AMOUNT = r"(payout|payoff|cash|(digital|binary|cash)(payoff|payout)|digital)(amount|amt|size)?"
_KNOCK = r"barrier|knock|knockin|knockout|ko|ki|trigger"
_DIVIDEND = r"(div|dvd|dividend)s?"


class _Term(NamedTuple):
    """name: of the column, squeezed. says: its values, in lower case, that are at odds with what is `priced`."""

    field: str
    name: str
    says: str
    priced: str
    remedy: str = "drop the row"
    applies: Callable[[Draft], bool] = lambda draft: True


def _all_but(harmless: str = _OFF) -> str:
    return rf"(?!({_OFF}|{harmless})$).*"


def _is(*contracts: str) -> Callable[[Draft], bool]:
    return lambda draft: draft.word("contract") in contracts


def _is_watched_always(draft: Draft) -> bool:
    return _is("barrier", "touch", "lookback")(draft) and not draft.has("dates", "schedule")


def _has_rebate(knock: str) -> Callable[[Draft], bool]:
    def applies(draft: Draft) -> bool:
        knocks_out = "out" in draft.word("knock") + draft.word("barrier_type")
        return not re.fullmatch(_ZERO, draft.value("rebate")) and knocks_out == (knock == "out")

    return applies


def _lacks_dividend(draft: Draft) -> bool:
    return re.fullmatch(_ZERO, draft.value("dividend")) is not None and not draft.has("carry", "forward")


def _assumes_day_count(draft: Draft) -> bool:
    return draft.has("days", "expiry_date") and not draft.has("day_count", "maturity")


_REBATE_TIME = r"rebate(timing|time|at|paid|pay|payment|paymenttime|type|style)"
_TERMS = (
    _Term(
        "payout",
        _AMOUNT,
        rf"(?=.*\d){_all_but(_ONE)}",
        "a digital or a touch is priced for a payment of 1",
        "add --notional {column} in a check",
        _is("digital", "touch"),
    ),
    _Term(
        "contract",
        r"(is)?(quanto|compo|forwardstart|fwdstart|parisian)(flag|type)?|caplevel|floorlevel|payoffcap",
        _all_but(),
        "no such feature is priced",
    ),
    _Term(
        "contract",
        r"participation(rate|%)?|gearing",
        _all_but(_ONE),
        "the payoff is priced for one unit",
        "add --notional {column} in a check",
    ),
    _Term(
        "contract",
        r"(is)?asian(flag|type)?|averaging|(averaging|average|avg)(type|method|flag|style|start|startdate|dates)",
        _all_but("vanilla"),
        "the row would be priced with no average",
        applies=lambda draft: draft.word("contract") != "asian",
    ),
    _Term(
        "barrier",
        rf"({_KNOCK}){{1,2}}(level|lvl|px|rate|strike)?[12]?",
        rf"(?=[\d.,' %]+$){_all_but()}",
        "the row would be priced without that barrier",
        "add --map barrier={column} (or lower, or upper)",
    ),
    _Term(
        "barrier",
        rf"(is|has)?({_KNOCK})(flag)?",
        "y|yes|true",
        "the row would be priced without a barrier",
        "give its barrier and barrier_type",
        _is("european", "american", "bermudan", "digital"),
    ),
    _Term(
        "barrier",
        rf"(is)?(({_KNOCK})(hit|touched|breached|status|state|event)|knocked(in|out)?|triggered|touched)",
        r"y|yes|true|1|hit|touched|breached|triggered|knocked.*",
        "a barrier is priced as not yet touched",
        "write the contract that it has become",
        _is("barrier", "touch"),
    ),
    _Term(
        "contract",
        rf"({_KNOCK})?(monitor(ing)?(freq|frequency|type|style|dates|steps|points)?"
        rf"|(obs|observation|fixing)(freq|frequency|type|style|dates))|({_KNOCK})(freq|frequency|obs|observation)",
        _all_but("c|cont.*|a|american.*|inf"),
        "the path would be watched at all times",
        applies=_is_watched_always,
    ),
    _Term(
        "contract",
        "observations?",
        r".*(daily|weekly|monthly|discrete|close|expiry|maturity|european).*",
        "the path would be watched at all times",
        applies=_is_watched_always,
    ),
    _Term(
        "rebate",
        _REBATE_TIME,
        r".*(expir|matur|defer|end).*",
        "a knock-out's rebate is paid at the hit",
        applies=_has_rebate("out"),
    ),
    _Term(
        "rebate",
        _REBATE_TIME,
        r".*(hit|touch|immediate).*",
        "a knock-in's rebate is paid at maturity",
        applies=_has_rebate("in"),
    ),
    _Term(
        "dividend",
        rf"(cash|discrete|next){_DIVIDEND}(amount|amt)?|{_DIVIDEND}(amounts?|amt|cash|schedule|pershare)",
        _all_but(),
        "the row would be priced with no dividend",
        "give the dividend as a yield",
        _lacks_dividend,
    ),
    _Term(
        "forward",
        r"(underlying|undl?|asset)(type|class)|(pricing|valuation)model|modelname|pricer",
        r"fut|futures?|black\W?76",
        "the underlying would be priced as a share with no dividend",
        "add --map forward=COLUMN for the future's price",
        _lacks_dividend,
    ),
    _Term(
        "sigma",
        r"(vol|volatility)(type|model|convention|quote|quotetype)|(pricing|valuation)model|modelname",
        r"n|normal.*|bachelier|bps?|absolute|shifted.*",
        "a volatility is read as lognormal",
        "convert it",
    ),
    _Term(
        "rate",
        r"(rate)?compounding(type|freq|frequency|convention)?|rate(type|convention|basis)",
        r"(simple|linear|annual|semi|quarter|month|compounded$|[124]$|12$).*",
        "rates are compounded continuously",
        "convert the rates",
    ),
    _Term(
        "rate",
        r"(premium|margin|margining)(style|type)?",
        r"futures?\W?style",
        "the price would be discounted",
        "give a rate of 0",
        lambda draft: not re.fullmatch(_ZERO, draft.value("rate")),
    ),
    _Term(
        "day_count",
        r".*(basis|daycount).*|convention|days(per|ina?)year",
        r"\D*(360|252|365\.25)\D*|30e?\W?360.*|act(ual)?\W?act.*",
        "days would be counted by ACT/365F",
        "add --map day_count={column} or give the maturity in years",
        _assumes_day_count,
    ),
)

# These are often harmless, so they are only pointed out.
_DOUBTS = {
    r"(stock)?(repo|borrow|lending)(rate|cost|fee|spread|margin)?%?": "no cost of borrowing is added to the dividend",
    rf"(cash|discrete|next){_DIVIDEND}.*|{_DIVIDEND}(amounts?|amt|schedule)": "no cash dividend is taken from the spot",
    r"(settle|settlement|delivery|payment|pay|spot)(lag|days|delay)|(delivery|payment)date": (
        "the payoff is discounted from expiry to the valuation date"
    ),
    r"df|discountfactor|(fwd|forward|swap)(points|pts)": "the discount and the forward follow from the rates",
    r"(payout|payoff|premium)(ccy|currency)": "prices and payments are in the currency of the strike",
    rf"({_KNOCK}|window)(start|end|window)(date)?": "a barrier lasts for the whole term",
    r"(vol)?shift|displacement": "the spot and the strike are not shifted",
    r"strike(type|style)": "a strike is a fixed level",
    r"(pricing|valuation)model|modelname": "the model is the one given by the model column or --model",
}


def is_payout_amount(column: str) -> bool:
    return re.fullmatch(_AMOUNT, squeezed(column)) is not None


class UnreadTerms:
    """Refuses a row in which one of these columns tells of a term that its price would lack."""

    def __init__(self, columns: Iterable[str]) -> None:
        self._terms = [(name, term) for name in columns for term in _TERMS if re.fullmatch(term.name, squeezed(name))]

    def refuse(self, draft: Draft) -> None:
        for column, term in self._terms:
            if column in draft.read or is_nothing(draft.cells[column]):
                continue
            text, name = tidy(cell_text(draft.cells[column])), as_argument(column)
            if re.fullmatch(term.says, text.lower()) and term.applies(draft):
                raise InputError(
                    term.field,
                    f"the column {quoted(column)} says {quoted(text)}, but {term.priced};"
                    f" {term.remedy.format(column=name)}, or add --keep {name} to price it so",
                )


def doubts(column: str) -> Iterator[str]:
    for name, priced in _DOUBTS.items():
        if re.fullmatch(name, squeezed(column)):
            yield f"{priced}, whatever {column} says"
