"""The years between two dates, as an exact rational. docs/dates.md states each rule."""

import re
from datetime import date, timedelta
from fractions import Fraction

from precise.errors import InputError, quoted

DEFAULT_DAY_COUNT = "ACT/365F"
_SPELLINGS = {
    "ACT/365F": r"(a?365)(f|fix|fixed)?|english",
    "ACT/360": r"a360|french",
    "30/360": r"(30a?|360|thirty)360(isda|bond|bondbasis)?|bondbasis",
    "30E/360": r"30e360|(30|thirty)360(european|eurobond|eurobondbasis|icma|isma)|eurobond(basis)?",
    "ACT/ACT": r"aa(isda)?",
}
DAY_COUNTS = tuple(_SPELLINGS)


def read_day_count(value: object, field: str) -> str:
    text = re.sub(r"act(ual)?", "a", re.sub(r"[\W_]|(?<=365)\.0$", "", str(value).lower()))
    for name, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, text):
            return name
    raise InputError(field, f"{quoted(value)} is not known; use one of {', '.join(DAY_COUNTS)}, or give maturity")


def days_a_year(day_count: str) -> int | None:
    """None where it depends on the year."""
    return {"ACT/365F": 365, "ACT/ACT": None}.get(day_count, 360)


def year_fraction(start: date, end: date, day_count: str) -> Fraction:
    year = days_a_year(day_count)
    if year is None:
        return _in_years(end) - _in_years(start)
    if day_count.startswith("ACT"):
        return Fraction((end - start).days, year)
    first = min(start.day, 30)
    last = min(end.day, 30) if first == 30 or day_count == "30E/360" else end.day
    return Fraction(360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first, year)


def months_later(start: date, months: int) -> date:
    """The same day of the month, or the month's last if it has no such day."""
    year, month = divmod(12 * start.year + start.month - 1 + months, 12)
    month_end = date(year + (month == 11), (month + 1) % 12 + 1, 1) - timedelta(1)
    return month_end.replace(day=min(start.day, month_end.day))


def _in_years(day: date) -> Fraction:
    new_year = date(day.year, 1, 1)
    return day.year + Fraction((day - new_year).days, (date(day.year, 12, 31) - new_year).days + 1)
