"""From a cell to a date, with what only the file can tell: the order of day and month, and a workbook's first day."""

import datetime
import re
from typing import Any, NamedTuple

from precise.contracts.dates import Order, is_date, order_shown, read_date
from precise.errors import InputError, quoted
from precise.tables.cells import cell_text, is_number, tidy

ORDER_NAMES: dict[Order, str] = {"dmy": "day first", "mdy": "month first"}
_DAYS_FROM_1900_TO_1904 = 1462
_CLOCK = re.compile(r"(?<=\d)(?:T|,? +)(\d\d?:\d\d.*)|(?<=^\d{5})[.,](\d*)$", re.IGNORECASE)
_SINCE_1970 = re.compile(r"((?:1[1-9]|[23]\d)\d{8})((?:\d{3}){0,3})(?:\.0)?")  # seconds, down to nanoseconds
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](?:\d\d){1,2}")
_SECONDS_A_DAY = 86_400


class CellDate(NamedTuple):
    text: str
    had_time: bool
    needed_order: bool


def read_order(given: str | None) -> Order | None:
    for order in ORDER_NAMES:
        if str(given).strip().lower() == order:
            return order
    if given is not None:
        raise InputError("date_order", f"{quoted(given)} is not known; use dmy (day first) or mdy (month first)")
    return None


def holds_date(cell: Any) -> bool:
    return is_date(_day_and_clock(cell)[0])


def order_in(text: str) -> Order | None:
    return order_shown(_day_and_clock(text)[0]) if _YEAR_LAST.search(text) else None


def cell_date(cell: Any, field: str, column: str, order: Order | None, from_1904: bool) -> CellDate:
    """The date in ISO form, without its time of day."""
    text, had_time = _day_and_clock(cell)
    if from_1904 and is_number(cell) and len(text) == 5 and text.isdigit():
        text = str(int(text) + _DAYS_FROM_1900_TO_1904)
    found = _YEAR_LAST.fullmatch(text)
    swappable = found is not None and int(found[1]) != int(found[2]) and not order_shown(text)
    if swappable and order is None:
        raise InputError(
            field,
            f"{quoted(text)} could have the day or the month first, and the column {quoted(column)} does not settle it;"
            " add --date-order dmy or --date-order mdy",
        )
    return CellDate(read_date(text, field, order).isoformat(), had_time, swappable)


def _day_and_clock(cell: Any) -> tuple[str, bool]:
    """The text of the day, and whether a time other than midnight came with it."""
    text = tidy(cell_text(cell)).removeprefix("'")
    if stamp := _SINCE_1970.fullmatch(text):
        days, seconds = divmod(int(stamp[1]), _SECONDS_A_DAY)
        return str(datetime.date(1970, 1, 1) + datetime.timedelta(days)), bool(seconds)
    if clock := _CLOCK.search(text):
        return text[: clock.start()], bool((clock[1] or clock[2]).strip("0:.Z+ "))
    return text, False
