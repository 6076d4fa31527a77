"""A contract's maturity: from years, a tenor, a number of days or two dates."""

import re
import warnings
from collections.abc import Mapping
from datetime import date, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from precise.contracts.dates import Order, is_date, is_month, order_shown, read_date
from precise.contracts.day_counts import (
    DAY_COUNTS,
    DEFAULT_DAY_COUNT,
    days_a_year,
    months_later,
    read_day_count,
    year_fraction,
)
from precise.errors import InputError, InputWarning, quoted
from precise.numerics.exact import as_text, brief, exact
from precise.numerics.record import is_infinity, real

TERM_FIELDS = {
    "valuation_date": "today's date, such as 2026-05-29",
    "expiry_date": "with valuation_date, in place of maturity",
    "days": "days to expiry, in place of maturity",
    "day_count": f"turns dates and days into years: {', '.join(DAY_COUNTS)}; {DEFAULT_DAY_COUNT} unless given",
}

_HALF_A_DAY = Fraction(1, 720)
_NOT_NEGATIVE = real("", least=0)
_COUNT = r"(\d{1,9}(?:\.\d{1,30})?)"
_TENOR = re.compile(
    rf"(?:{_COUNT}y(?:ears?|rs?)?)?(?:{_COUNT}m(?:onths?|ths?|os?)?)?(?:{_COUNT}w(?:eeks?|ks?)?)?(?:{_COUNT}d(?:ays?)?)?"
)
_FRACTION_OF_YEARS = re.compile(r"(\d+/\d+)y")
# 11/27 is a month, but 1/12, 1/24, 1/32 and 3/52 are fractions. So 02/45 is a month only by its leading zero.
_MONTH_AND_YEAR = re.compile(
    r"(?!1/(32|36|2000|2016|2048)$)(0?[1-9]|1[0-2])[-/](2[5-9]|3\d|20\d\d)"
    r"|0[1-9][-/](?!12|52)\d\d|20\d\d[-/]?(0[1-9]|1[0-2])(\.0)?|0[1-9]\.20\d\d"
)
_NAMED_MONTH = re.compile(r"([a-z]{3,9})[-/.']?(\d\d|\d{4})")


class Tenor(NamedTuple):
    months: Fraction
    days: Fraction


def read_years(value: object, name: str) -> Fraction:
    """Years, or a tenor. A date is refused, though it may look like a number."""
    if is_infinity(value):
        raise InputError(name, "only an American option can be perpetual; give a number of years")
    text = _squeezed(value)
    if tenor := _tenor(text):
        return _tenor_years(tenor, None, DEFAULT_DAY_COUNT)
    if fraction := _FRACTION_OF_YEARS.fullmatch(text):
        return exact(fraction[1], name)
    if _is_date(value) or _is_month(text):
        raise _not_years(value, name)
    years: Fraction = _NOT_NEGATIVE.read(value, name)
    return years


def write_years(years: Fraction) -> str:
    """Text that `read_years` does not take for a date."""
    text = as_text(years)
    return f"{text}y" if is_date(text) or _is_month(text) else text


def needs_calendar(maturity: object) -> bool:
    """Whether a valuation date or a day count has a bearing on this maturity."""
    return _is_date(maturity) or _tenor(_squeezed(maturity)) is not None


def with_maturity(given: Mapping[str, Any]) -> dict[str, Any]:
    """The same fields, with `maturity` in place of those in TERM_FIELDS."""
    rest = {key: value for key, value in given.items() if key not in TERM_FIELDS}
    if len(rest) == len(given):
        return rest
    stated = given.get("maturity")
    if stated is None or _is_date(stated):
        years = _counted_years(given)
        return rest if years is None else rest | {"maturity": years}
    if tenor := _tenor(_squeezed(stated)):
        rest["maturity"] = _tenor_years(tenor, _date(given, "valuation_date"), _day_count(given))
    if "days" in given or given.keys() >= {"valuation_date", "expiry_date"}:
        _warn_if_overruled(rest["maturity"], {key: given[key] for key in TERM_FIELDS if key in given})
    return rest


def _counted_years(given: Mapping[str, Any]) -> Fraction | None:
    """The years that the dates or the days give, if there are any."""
    start, day_count = _date(given, "valuation_date"), _day_count(given)
    days = _NOT_NEGATIVE.read(given["days"], "days") if "days" in given else None
    ends = {key: end for key in ("expiry_date", "maturity") if (end := _date(given, key))}
    if len(set(ends.values())) > 1:
        raise InputError(
            "maturity", f"is the date {ends['maturity']}, but expiry_date is {ends['expiry_date']}; drop one"
        )
    field, end = next(iter(ends.items()), ("", None))
    if start and end:
        if end < start:
            raise InputError(field, f"{end} is before valuation_date, {start}; correct one, or drop the expired trade")
        years = year_fraction(start, end, day_count)
        if days is not None and days not in ((end - start).days, years * (days_a_year(day_count) or 365)):
            raise InputError("days", f"got {brief(days)}, but {start} to {end} is {(end - start).days} days; drop one")
        return years
    if days is not None:
        return _days_in_years(days, start, day_count)
    if field == "maturity":
        raise _not_years(given[field], field)
    if end:
        raise InputError("valuation_date", "missing; give the date from which to count to expiry_date")
    return None


def _warn_if_overruled(stated: object, calendar: Mapping[str, Any]) -> None:
    source = "days" if "days" in calendar else "the dates"
    years = None if is_infinity(stated) else read_years(stated, "maturity")
    try:
        counted = _counted_years(calendar)
    except InputError as fault:
        message = f"maturity: used as given, and not compared with {source} ({fault})"
    else:
        if counted is None or (years is not None and abs(years - counted) <= _HALF_A_DAY):
            return
        used = "inf" if years is None else _rounded(years)
        message = f"maturity: {used} is used, but {source} give {_rounded(counted)} years; drop maturity to use them"
    warnings.warn(message, InputWarning, stacklevel=6)


def _rounded(years: Fraction) -> str:
    return brief(round(years, 4))


def _date(given: Mapping[str, Any], field: str) -> date | None:
    """One date of a case may show whether the other has its day or its month first."""
    if field not in given:
        return None
    shown: set[Order | None] = {order_shown(given.get(key)) for key in ("valuation_date", "expiry_date", "maturity")}
    shown.discard(None)
    return read_date(given[field], field, shown.pop() if len(shown) == 1 else None)


def _day_count(given: Mapping[str, Any]) -> str:
    return read_day_count(given.get("day_count", DEFAULT_DAY_COUNT), "day_count")


def _days_in_years(days: Fraction, start: date | None, day_count: str) -> Fraction:
    if year := days_a_year(day_count):
        return days / year
    if start is None:
        raise InputError("valuation_date", f"missing; {day_count} needs it to know the length of each year")
    whole, part = divmod(days, 1)
    before, after = (_years_ahead(start, 0, count, day_count, "days") for count in (whole, whole + 1))
    return before + part * (after - before)


def _tenor_years(tenor: Tenor, start: date | None, day_count: str) -> Fraction:
    if start and tenor.months.denominator == tenor.days.denominator == 1:
        return _years_ahead(start, int(tenor.months), int(tenor.days), day_count, "maturity")
    return tenor.months / 12 + (tenor.days and _days_in_years(tenor.days, start, day_count))


def _years_ahead(start: date, months: int, days: int, day_count: str, field: str) -> Fraction:
    try:
        end = months_later(start, months) + timedelta(days)
    except (ValueError, OverflowError):
        raise InputError(field, "ends after the year 9999; give maturity as a number of years") from None
    return year_fraction(start, end, day_count)


def _squeezed(value: object) -> str:
    if isinstance(value, int | float) and abs(value) < 10**6:  # 202702 is a month
        return str(value)
    return "".join(value.lower().split()) if isinstance(value, str) else ""


def _tenor(text: str) -> Tenor | None:
    if not text or not (found := _TENOR.fullmatch(text)):
        return None
    years, months, weeks, days = (Fraction(count or 0) for count in found.groups())
    return Tenor(12 * years + months, 7 * weeks + days)


def _is_date(value: object) -> bool:
    # A Fraction is a number that a program has worked out.
    return not isinstance(value, Fraction) and is_date(value)


def _is_month(text: str) -> bool:
    named = _NAMED_MONTH.fullmatch(text)
    return is_month(named[1]) if named else bool(_MONTH_AND_YEAR.fullmatch(text))


def _not_years(value: object, name: str) -> InputError:
    text = str(value).strip()
    if _is_date(value):
        problem = f"{quoted(text)} is a date, not a number of years; give valuation_date too"
    else:
        problem = f"{quoted(text)} is a month, not a number of years; give the day too, and valuation_date"
    return InputError(
        name, problem + (f" (for years, write {text}Y)" if re.fullmatch(r"[1-9]\d*(/\d+)?", text) else "")
    )
