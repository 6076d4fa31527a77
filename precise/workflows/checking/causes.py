"""The usual reasons why a pricer disagrees with us. Each restates a claim as that pricer would have meant it."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import ROUND_UP, Context, Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from precise.contracts.day_counts import DAY_COUNTS
from precise.contracts.term import TERM_FIELDS, read_years, write_years
from precise.errors import InputError
from precise.numerics.exact import as_text, exact
from precise.tables.case import read_case
from precise.tables.reading import Table
from precise.workflows.checking.conventions import Convention, conventions
from precise.workflows.checking.findings import Tolerance
from precise.workflows.checking.referee import QuotedNumber
from precise.workflows.checking.trades import Trade
from precise.workflows.comparison import read_number

_RATES = ("rate", "dividend")
_SAY_PERCENT = 'if the file is in percent, end the name of each such column with "(%)"'
_WIDE = Context(60)
# Numbers with fewer figures than this agree with too much by chance.
_FEWEST_FIGURES, _FEWEST_FIGURES_BESIDE_A_CAUSE = 3, 5

Changes = dict[str, Any]


@dataclass(frozen=True)
class Cause:
    """`text` completes "would pass ...". `restate` raises InputError, or changes nothing, where it cannot apply."""

    text: str
    remedy: str
    restate: Callable[[Trade, QuotedNumber], QuotedNumber]

    def then(self, other: "Cause") -> "Cause":
        remedy = "; ".join(filter(None, (self.remedy, other.remedy)))
        text = f"{self.text}, and {other.text}"
        return Cause(text, remedy, lambda trade, claim: other.restate(trade, self.restate(trade, claim)))


def other_inputs() -> Iterator[Cause]:
    """That the pricer read the case differently. Each needs new prices."""
    for name in DAY_COUNTS:
        yield _changing(f"with the day count {name}", partial(_counted, name))
    for days in ("365.25", "252"):
        yield _changing(f"with {days} days to the year", partial(_year_of, Fraction(days)))
    yield _changing("with the maturity times 360/365", partial(_times, ["maturity"], Fraction(360, 365)))
    yield _changing("with the maturity read as days, ACT/365F", partial(_times, ["maturity"], Fraction(1, 365)))
    for text, whole in (("rounded", lambda days: math.floor(days + Fraction(1, 2))), ("cut", math.floor)):
        yield _changing(f"with the maturity {text} to whole days, ACT/365F", partial(_in_days, whole))
    yield _changing("with one day more to expiry", partial(_in_days, lambda days: days + 1))
    yield _changing("with one day less to expiry", partial(_in_days, lambda days: days - 1))
    for text, fields in (("rate", _RATES[:1]), ("rate and the dividend", _RATES)):
        yield _changing(
            f"with the {text} compounded annually", partial(_compounded, fields, False), "we take ln(1 + r)"
        )
    yield _changing("with the rate as simple interest", partial(_compounded, _RATES[:1], True))
    yield _changing("with the volatility in percent", partial(_volatility_times, Fraction(1, 100)), _SAY_PERCENT)
    yield _changing("with the rates in percent", partial(_times, _RATES, Fraction(1, 100)), _SAY_PERCENT)
    yield _changing("with the volatility and the rates in percent", _all_in_percent, _SAY_PERCENT)
    text = "with the volatility 100 times as large, as when a pricer takes percent for a decimal"
    yield _changing(text, partial(_volatility_times, Fraction(100)))
    yield _changing("with the dividend left out", lambda trade, claim: {"dividend": 0})
    yield _changing("with the dividend's sign reversed", partial(_times, ["dividend"], Fraction(-1)))
    yield _changing("with the rate and the dividend swapped", _swapped_rates)
    yield _changing("with the spot as a forward (Black 1976)", lambda trade, claim: {"dividend": _input(trade, "rate")})
    yield _changing("without discounting", _undiscounted)
    yield _changing("as Europeans, without early exercise", _european)
    yield _changing("with calls and puts swapped", _other_kind)


def _changing(text: str, changes: Callable[[Trade, QuotedNumber], Changes], remedy: str = "") -> Cause:
    def restate(trade: Trade, claim: QuotedNumber) -> QuotedNumber:
        inputs, changed = trade.price.inputs, changes(trade, claim)
        if all(_same(inputs.get(field), value) for field, value in changed.items()):
            return claim
        case = {**inputs, "digits": claim.case.get("digits"), **changed}
        return replace(claim, case={field: value for field, value in case.items() if value is not None})

    return Cause(text, remedy, restate)


def _same(text: str | None, value: object) -> bool:
    return text == value or (
        isinstance(value, Fraction | int) and text in (as_text(Fraction(value)), write_years(Fraction(value)))
    )


def _input(trade: Trade, field: str) -> Fraction:
    text = trade.price.inputs.get(field, "0")
    return read_years(text, field) if field == "maturity" else exact(text, field)


def _times(fields: Iterable[str], factor: Fraction, trade: Trade, claim: QuotedNumber) -> Changes:
    return {field: _input(trade, field) * factor for field in fields}


def _counted(day_count: str, trade: Trade, claim: QuotedNumber) -> Changes:
    """A bare maturity is taken to be actual days over 365."""
    if claim.case.keys() & TERM_FIELDS.keys():
        written = read_case({**claim.case, "day_count": day_count})[0].as_fields()["maturity"]
        years = read_years(written, "maturity")
        # A maturity that is stated beside the dates overrules them.
        if years != _input(trade, "maturity") or "maturity" not in claim.case:
            return {"maturity": years}
    return _times(["maturity"], Fraction(365, 360), trade, claim) if day_count == "ACT/360" else {}


def _days(trade: Trade, claim: QuotedNumber) -> Fraction:
    return 365 * Fraction(_counted("ACT/365F", trade, claim).get("maturity", _input(trade, "maturity")))


def _year_of(length: Fraction, trade: Trade, claim: QuotedNumber) -> Changes:
    return {"maturity": _days(trade, claim) / length}


def _in_days(change: Callable[[Fraction], Fraction | int], trade: Trade, claim: QuotedNumber) -> Changes:
    # A maturity written as a double may be a hair short of its whole days.
    return {"maturity": Fraction(change(round(_days(trade, claim), 9)), 365)}


def _compounded(fields: Iterable[str], simple: bool, trade: Trade, claim: QuotedNumber) -> Changes:
    period = _input(trade, "maturity") if simple else Fraction(1)
    growths = {field: 1 + _input(trade, field) * period for field in fields}
    if not period or min(growths.values()) <= 0:
        return {}
    return {field: Fraction(_WIDE.ln(_decimal(growth))) / period for field, growth in growths.items()}


def _decimal(number: Fraction, context: Context = _WIDE) -> Decimal:
    return context.divide(number.numerator, number.denominator)


def _volatility_times(factor: Fraction, trade: Trade, claim: QuotedNumber) -> Changes:
    volatility = read_case(trade.price.inputs)[1].volatility
    if volatility is None or (volatility.value >= 1) == (factor > 1):
        return {}
    return {volatility.field: volatility.value * factor}


def _all_in_percent(trade: Trade, claim: QuotedNumber) -> Changes:
    return _volatility_times(Fraction(1, 100), trade, claim) | _times(_RATES, Fraction(1, 100), trade, claim)


def _swapped_rates(trade: Trade, claim: QuotedNumber) -> Changes:
    return {"rate": _input(trade, "dividend"), "dividend": _input(trade, "rate")}


def _undiscounted(trade: Trade, claim: QuotedNumber) -> Changes:
    return {"rate": 0, "dividend": _input(trade, "dividend") - _input(trade, "rate")}


def _european(trade: Trade, claim: QuotedNumber) -> Changes:
    if trade.checked.contract not in ("american", "bermudan"):
        return {}
    return {"contract": "european", **dict.fromkeys(("dates", "method", "stages"))}


def _other_kind(trade: Trade, claim: QuotedNumber) -> Changes:
    other = {"call": "put", "put": "call"}.get(trade.price.inputs.get("kind", ""))
    return {"kind": other} if other else {}


def other_sizes(table: Table, first: Trade, claim: QuotedNumber) -> Iterator[Cause]:
    """That the number is ours times something. These need no new prices."""
    if first.checked.notional is not None and not claim.greek:
        yield Cause("without the notional", "drop --notional", lambda _, claim: replace(claim, notional=Fraction(1)))
    if first.checked.notional is not None:
        yield Cause("without the notional's sign", "", lambda _, claim: replace(claim, notional=abs(claim.notional)))
    else:
        for column in table.columns:
            with suppress(InputError):
                if (cause := _times_column(table, column)).restate(first, claim).notional:
                    yield cause
    yield _times_constant("with the opposite sign", Fraction(-1))
    for power in (2, -2, 1, -1, 3, -3, 4, -4, 5, 6, -6):
        yield _times_constant(f"as {10.0**power:g} times our value", Fraction(10) ** power)
    for field in ("spot", "strike") if not claim.greek else ():
        yield Cause(f"as a share of the {field}", "", partial(_share_of, field, 1))
        yield Cause(f"in percent of the {field}", "", partial(_share_of, field, 100))


def _times_column(table: Table, column: str) -> Cause:
    def restate(trade: Trade, claim: QuotedNumber) -> QuotedNumber:
        notional = exact(table.number(trade.row, column), column)
        # The user's own number is no notional, although it is one for a price of 1.
        return claim if table.number(trade.row, column) == claim.theirs else replace(claim, notional=notional)

    return Cause(f"as our value times {column}", f'give --notional "{column}"', restate)


def _times_constant(text: str, factor: Fraction) -> Cause:
    return Cause(text, "", lambda _, claim: replace(claim, notional=claim.notional * factor))


def _share_of(field: str, scale: int, trade: Trade, claim: QuotedNumber) -> QuotedNumber:
    level = _input(trade, field)
    return replace(claim, notional=claim.notional * scale / level) if level else claim


def other_conventions(greek: str, column: str, first: Trade, given: Convention | None) -> Iterator[Cause]:
    """That the column holds this Greek, quoted in some way other than the `given` one."""
    for convention in conventions(greek, first.checked.notional is not None):
        if convention != given:
            remedy = f'give --greek "{convention}={column}"' + " in place of --column" * (given is None)
            yield Cause(f"as {convention}", remedy, partial(_quoted_as, convention))


def _quoted_as(convention: Convention, trade: Trade, claim: QuotedNumber) -> QuotedNumber:
    return trade.quoted_as(claim, convention)


def rounding(claims: Sequence[QuotedNumber], beside_a_cause: bool) -> Cause | None:
    """That a column was rounded to the most decimals, or the most figures, that it shows."""
    numbers = [number for claim in claims if (number := _written(claim))]
    figures = max((len(number.as_tuple().digits) for number in numbers), default=0)
    if figures < (_FEWEST_FIGURES_BESIDE_A_CAUSE if beside_a_cause else _FEWEST_FIGURES):
        return None
    decimals = max(0, *(-int(number.as_tuple().exponent) for number in numbers))
    # A program drops the zeros at the end, so a column is known by what most of its numbers show.
    at_decimals = sum(number.as_tuple().exponent == -decimals for number in numbers)
    by_figures = sum(len(number.as_tuple().digits) == figures for number in numbers) > at_decimals

    def restate(trade: Trade, claim: QuotedNumber) -> QuotedNumber:
        number = _written(claim)
        place = number.adjusted() + 1 - figures if by_figures and number else -decimals
        slack = Fraction(10) ** place / 2 / abs(claim.notional or Fraction(1))
        return replace(claim, tolerance=Tolerance(claim.tolerance.atol + slack, claim.tolerance.rtol))

    whose = f"{claims[0].greek}=" if claims[0].greek else ""
    if by_figures:
        return Cause(
            f"if rounded to {figures} figures", f"to allow for that give --rtol {whose}1e-{figures - 1}", restate
        )
    least = min((abs(claim.notional) for claim in claims if claim.notional), default=Fraction(1))
    atol = _decimal(Fraction(10) ** -decimals / least, Context(1, ROUND_UP))
    return Cause(f"if rounded to {decimals} decimals", f"to allow for that give --atol {whose}{atol:g}", restate)


def _written(claim: QuotedNumber) -> Decimal | None:
    return None if read_number(claim.theirs, "") is None else Decimal(str(claim.theirs))
