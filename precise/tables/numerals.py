"""Numbers as people write them: decimal commas, grouped thousands, percentages and currency signs."""

import re
from decimal import Decimal

from precise.errors import InputError, quoted
from precise.tables.cells import tidy

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_CURRENCY = r"(?:[$\u20ac\xa3\xa5]|USD|EUR|GBP|CHF|JPY)"
_NUMERAL = re.compile(
    rf"(?P<sign>[+-]?)\s*(?:{_CURRENCY}\s*(?P<late_sign>-?))?(?P<body>[0-9.,](?:[0-9.,'\u2019\s]*[0-9.,])?)"
    rf"(?:[eEdD](?P<power>[+-]?[0-9]{{1,9}}))?\s*(?:(?P<percent>%)|{_CURRENCY})?"
)
_SPACE = r"'\u2019 \xa0\u2009\u202f"
_BODIES = {
    mark: re.compile(
        rf"(?=.*\d)(?P<whole>\d*|[1-9]\d{{0,2}}(?P<gap>[{other}{_SPACE}])\d{{3}}(?:(?P=gap)\d{{3}})*"
        rf"|[1-9]\d?(?:{re.escape(other)}\d\d)+{re.escape(other)}\d{{3}})(?P<part>[{mark}]\d*)?"
    )
    for mark, other in (".,", ",.")
}
# Most numbers are whole, or have a point that cannot be grouping thousands.
USUAL_NUMBER = re.compile(r"-?(?:[0-9]+|(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]+\.[0-9]+)")


def decimal_mark(given: str | None) -> str | None:
    if given is not None and given.strip().lower() not in _MARKS:
        raise InputError("decimal", f"{quoted(given)} is not known; use point or comma")
    return None if given is None else _MARKS[given.strip().lower()]


def readings(text: str) -> dict[str, str]:
    """The plain number that `text` is under each decimal mark that fits it."""
    if USUAL_NUMBER.fullmatch(text):
        return {".": text} if "." in text else {".": text, ",": text}
    # Spreadsheets mark text with a leading apostrophe, or as ="text"; accountants bracket a loss.
    text = tidy(text).removeprefix("'")
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    found = _NUMERAL.fullmatch(text)
    if not found or (found["sign"] and found["late_sign"]):
        return {}
    sign = "-" if "-" in (found["sign"], found["late_sign"]) else ""
    power = f"e{found['power']}" if found["power"] else ""
    plain = {}
    for mark, pattern in _BODIES.items():
        if (body := pattern.fullmatch(found["body"])) and (body["whole"].isdigit() or not (power and body["whole"])):
            part = (body["part"] or "")[1:]
            number = sign + (re.sub(r"\D", "", body["whole"]) or "0") + (part and "." + part) + power
            plain[mark] = hundredth(number) if found["percent"] else number
    return plain


def is_numeral(text: str) -> bool:
    return bool(readings(text))


def hundredth(number: str) -> str:
    """Exactly, whatever the decimal context."""
    sign, digits, exponent = Decimal(number).as_tuple()
    return str(Decimal((sign, digits, int(exponent) - 2))).lower()


def plain_number(text: str, mark: str | None, field: str) -> str | None:
    """`text` as a plain decimal, or None if it is no number. `mark` settles only what could be read both ways."""
    found = readings(text)
    if len(set(found.values())) < 2:
        return next(iter(found.values()), None)
    if mark is None:
        raise InputError(field, ambiguity(text))
    return found[mark]


def ambiguity(text: str) -> str:
    found = readings(text)
    return f"{quoted(text)} could be {found['.']} or {found[',']}; choose with --decimal point or --decimal comma"
