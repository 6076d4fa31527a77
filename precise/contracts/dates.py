"""Calendar dates, as people, spreadsheets and programs write them."""

import datetime
import re
from typing import Literal, TypeAlias

from precise.errors import InputError, quoted

Order: TypeAlias = Literal["dmy", "mdy"]

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_SERIAL_ZERO, _UNIX_ZERO = datetime.date(1899, 12, 30), datetime.date(1970, 1, 1)
_SERIALS = range(29_221, 73_051)  # 1980 to 2099
_MILLISECONDS_A_DAY = 86_400_000
_FIRST_SHORT_YEAR = 1970

_TIME = re.compile(r"(?<=\d)(?:t|,? )(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)(?: ?([ap]m))? ?(?:z|utc|gmt|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_NUMBER = re.compile(r"(\d{5,13})(?:\.(\d*))?", re.ASCII)
_COMPACT = re.compile(r"(?:19|2[01])\d{6}", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)", re.ASCII)
_DAY, _YEAR, _GAP = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<year>\d{4}|\d\d)", r"[-/., ]"
_UNMISTAKABLE = [
    re.compile(form, re.ASCII)
    for form in (
        rf"(?P<year>\d{{4}}){_GAP}(?P<month>\d\d?|[a-z]{{3,9}}){_GAP}{_DAY}",
        rf"{_DAY}{_GAP}*(?P<month>[a-z]{{3,9}}){_GAP}*{_YEAR}",
        rf"(?P<month>[a-z]{{3,9}}){_GAP}*{_DAY}{_GAP}+{_YEAR}",
    )
]


def read_date(value: object, field: str, order: Order | None = None) -> datetime.date:
    """The day that `value` names. Without `order`, a date whose day and month could be swapped is refused."""
    text, at_midnight = _without_time(value)
    try:
        date = _parsed(text, field, order)
    except InputError:
        raise
    except ValueError:
        read_as = {"dmy": " with the day first", "mdy": " with the month first", None: ""}[order]
        raise InputError(field, f"{quoted(text)} is not in the calendar{read_as}; write it as 2026-11-30 is") from None
    if date is None:
        raise InputError(field, f"{quoted(value)} is not a date; write one such as 2026-11-30 or 30-Nov-2026")
    if not at_midnight:
        raise InputError(
            field, f"{quoted(str(value))} has a time of day; write {date}, or give the part of a day in days"
        )
    return date


def order_shown(value: object) -> Order | None:
    """The order of day and month that a date such as 30/11/2026 proves; None if it proves neither."""
    found = _YEAR_LAST.fullmatch(_without_time(value)[0])
    if not found or (int(found[1]) > 12) == (int(found[2]) > 12):
        return None
    return "dmy" if int(found[1]) > 12 else "mdy"


def is_date(value: object) -> bool:
    """Whether it has the form of a whole date, even one that `read_date` refuses."""
    text = _without_time(value)[0]
    try:
        return _parsed(text, "", None) is not None
    except ValueError:
        return True


def is_month(word: str) -> bool:
    return _month_named(word) is not None


def _without_time(value: object) -> tuple[str, bool]:
    """The date's text, and whether its time of day, if any, is midnight."""
    try:
        text = " ".join(str(value).lower().split())
    except ValueError:  # Python refuses to print huge integers
        return "", True
    if number := _NUMBER.fullmatch(text):
        return number[1], not (number[2] or "").strip("0")
    text = _WEEKDAY.sub("", text)
    if not (time := _TIME.search(text)):
        return text, True
    clock = time[1].removeprefix("12") if time[2] == "am" else time[1]
    return text[: time.start()], time[2] != "pm" and not clock.strip("0:.")


def _parsed(text: str, field: str, order: Order | None) -> datetime.date | None:
    if _NUMBER.fullmatch(text):
        return _numbered(text)
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[2]), _full_year(found[3])
        order = order or order_shown(text)
        if order is None and first != second:
            one, other = datetime.date(year, second, first), datetime.date(year, first, second)
            raise InputError(
                field, f"{quoted(text)} could have the day or the month first; write {one} or {other}, as you mean it"
            )
        return datetime.date(year, first, second) if order == "mdy" else datetime.date(year, second, first)
    for form in _UNMISTAKABLE:
        if found := form.fullmatch(text):
            month = int(found["month"]) if found["month"].isdigit() else _month_named(found["month"])
            return None if month is None else datetime.date(_full_year(found["year"]), month, int(found["day"]))
    return None


def _numbered(digits: str) -> datetime.date | None:
    """20261130, a spreadsheet's serial number, or the milliseconds since 1970 that pandas writes in JSON."""
    if _COMPACT.fullmatch(digits) and digits[4:] != "0000":
        return datetime.date(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
    if int(digits) in _SERIALS:
        return _SERIAL_ZERO + datetime.timedelta(int(digits))
    days, rest = divmod(int(digits), _MILLISECONDS_A_DAY)
    return _UNIX_ZERO + datetime.timedelta(days) if len(digits) >= 12 and not rest else None


def _month_named(word: str) -> int | None:
    return next((number for number, name in enumerate(_MONTHS, 1) if len(word) >= 3 and name.startswith(word)), None)


def _full_year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else _FIRST_SHORT_YEAR + (int(digits) - _FIRST_SHORT_YEAR) % 100
