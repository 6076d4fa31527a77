"""From a cell to the text of a field."""

import datetime
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from precise.contracts import CONTRACTS
from precise.errors import InputError, quoted
from precise.models import MODELS
from precise.numerics.record import Record
from precise.tables.case import FLAG_FIELDS
from precise.tables.cells import Uncomputed, cell_text, is_blank, is_number, tidy
from precise.tables.names import Meaning
from precise.tables.numerals import USUAL_NUMBER, hundredth, plain_number

WORD_FIELDS = {"model", "contract", "kind", "knock", "pay", "method", "barrier_type", "payout", *FLAG_FIELDS}
DATE_FIELDS = ("valuation_date", "expiry_date")
LIST_FIELDS = {"up", "down", "initial", "generator"}
_SHORT_WORDS = {
    # A column of ones and blanks comes out of a DataFrame as floats.
    "certified": {"1.0": "true", "0.0": "false"},
    "kind": {"c": "call", "p": "put"},
    "pay": {
        **dict.fromkeys(("at-hit", "touch", "at-touch", "immediate"), "hit"),
        **dict.fromkeys(("at-expiry", "maturity", "at-maturity", "deferred"), "expiry"),
    },
    "model": {"bs": "black-scholes", "bsm": "black-scholes", "blackscholes": "black-scholes", "vg": "variance-gamma"},
}
_NOTHING = {"na", "n/a", "null", "none", "-", "\\n"}
# These may be a failed calculation, so they count as blank only where the field does not apply.
_FAILURES = {"nan", "#n/a"}
_GREEKS = ("delta", "theta")
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)
_HEXADECIMAL = re.compile(r"[+-]?0x[01]\.?[0-9a-f]{0,13}p[+-]?\d{1,4}", re.IGNORECASE)


def is_nothing(cell: Any) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and tidy(cell).lower() in _NOTHING)


def field_text(cell: Any, meaning: Meaning, mark: str | None) -> str | None:
    """What the engine should read, or None for a blank. Text that is no number is left for the engine to refuse."""
    field = meaning.field
    if is_blank(cell):
        return None
    if isinstance(cell, str) and not meaning.percent and field not in FLAG_FIELDS and USUAL_NUMBER.fullmatch(cell):
        return cell
    if isinstance(cell, list) and field in LIST_FIELDS:
        return _joined(cell, field) or None
    if field in FLAG_FIELDS and (isinstance(cell, bool) or is_number(cell)) and cell in (0, 1):
        return "true" if cell else "false"
    _refuse_strange(cell, field)
    text = tidy(cell_text(cell)).removeprefix("'")
    if text.lower() in _NOTHING:
        return None
    if field == "day_count":
        return text
    if field in WORD_FIELDS:
        word = re.sub(r"[\s_]+", "-", text.lower())
        return _SHORT_WORDS.get(field, {}).get(word, word)
    if field in LIST_FIELDS:
        return _list_text(text, field, mark)
    number = plain_number(text, mark if isinstance(cell, str) else ".", field)
    if number is None:
        text = text.replace("\N{INFINITY}", "inf")
        return text + "%" if meaning.percent and "/" in text and "%" not in text else text
    return hundredth(number) if meaning.percent and "%" not in text else number


def number_text(cell: Any, column: str, mark: str | None) -> str:
    """One of the user's own numbers, with all its written digits."""
    if is_blank(cell):
        raise InputError(column, "is blank; give a number")
    _refuse_strange(cell, column)
    text = tidy(cell_text(cell)).replace("\N{INFINITY}", "inf")
    if is_number(cell) or _NOT_FINITE.fullmatch(text):
        return text.lower().replace("infinity", "inf")
    if _HEXADECIMAL.fullmatch(text) and int(text.lower().partition("p")[2]) < 1024:
        return cell_text(Decimal(float.fromhex(text)))
    number = plain_number(text, mark, column)
    if number is None:
        raise InputError(column, f"{quoted(cell)} is not a number; write one such as 5.25 or 1.5e-7")
    return number


def _refuse_strange(cell: Any, field: str) -> None:
    if isinstance(cell, Uncomputed):
        raise InputError(field, f"the formula {quoted(cell)} has no saved result; open the workbook and save it again")
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        raise InputError(
            field, f"is a date or time ({cell}); write a number, and format the cell as text for one such as 1/12"
        )
    if isinstance(cell, bool | list | Mapping):
        raise InputError(field, f"{quoted(cell_text(cell))} is not one number or word; give each field a plain value")


def _joined(items: list[Any], field: str) -> str:
    within, between = (" ", "; ") if field == "generator" else ("@", " ")
    return between.join(within.join(map(cell_text, i)) if isinstance(i, list) else cell_text(i) for i in items)


def _list_text(text: str, field: str, mark: str | None) -> str:
    """A comma separates entries, unless it can only be decimal or the file's numbers have decimal commas."""
    text = re.sub(r"\s*@\s*", "@", text)

    def entry(found: re.Match[str]) -> str:
        decimal = found[0].count("@") == 1 if field in ("up", "down") else mark == "," and found[0].count(",") == 1
        return re.sub(r"(?<=\d),(?=\d)", ".", found[0]) if decimal else found[0]

    return re.sub(r"[^\s;]+", entry, text)


def applicable(case: dict[str, str]) -> dict[str, str]:
    """The case without the Greeks that share a field's name, and without fillers in fields that do not apply."""
    unused = _UNUSED_BY_MODEL.get(case.get("model"), set()) | _UNUSED_BY_CONTRACT.get(case.get("contract"), set())
    return {k: text for k, text in case.items() if not (k in unused and (k in _GREEKS or text.lower() in _FAILURES))}


def _unused(kinds: Mapping[str, type[Record]]) -> dict[str | None, set[str]]:
    fields = {key for kind in kinds.values() for key in kind.fields}
    return {name: fields - kind.fields.keys() for name, kind in kinds.items()}


_UNUSED_BY_MODEL, _UNUSED_BY_CONTRACT = _unused(MODELS), _unused(CONTRACTS)
