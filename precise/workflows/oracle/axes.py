"""What one field may be: a value, a list or a range."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Context, localcontext
from fractions import Fraction
from typing import Any

from precise.contracts import CONTRACTS
from precise.errors import InputError, quoted
from precise.methods.catalogue import METHOD_CHOICES
from precise.models import MODELS
from precise.numerics.exact import as_text, exact, whole_number
from precise.numerics.record import is_infinity, one_of
from precise.tables.case import FLAG_FIELDS
from precise.workflows.oracle.doubles import COUNTS, LISTS, WORDS, list_of_doubles, nearest_double

MAX_CASES = 100_000
_NAMES = {"model": tuple(MODELS), "contract": tuple(CONTRACTS), "method": METHOD_CHOICES}
_RANGE = "write LOW:HIGH or LOW:HIGH:POINTS, and add :log for equal ratios"


@dataclass(frozen=True)
class FieldRange:
    """`points` values from `low` to `high`, or with no points the whole interval."""

    field: str
    low: Fraction
    high: Fraction
    points: int
    log: bool

    def at(self, share: Fraction) -> Any:
        if not self.log or share in (0, 1):
            number = self.low + share * (self.high - self.low)
        else:
            # Decimal's ln and exp are correctly rounded; those of the platform differ between machines.
            with localcontext(Context(prec=60)) as context:
                ratio, part = (context.divide(*x.as_integer_ratio()) for x in (self.high / self.low, share))
                number = self.low * Fraction((ratio.ln() * part).exp())
        return round(number) if self.field in COUNTS else nearest_double(number, self.field)


@dataclass(frozen=True)
class Axis:
    field: str
    text: str
    """As the command line spells it."""
    items: tuple[Any, ...]

    @property
    def varies(self) -> bool:
        return len(self.items) > 1 or isinstance(self.items[0], FieldRange)

    def size(self) -> int:
        """The number of values on a grid."""
        sizes = [item.points if isinstance(item, FieldRange) else 1 for item in self.items]
        if 0 in sizes:
            raise InputError(self.field, "a grid needs LOW:HIGH:POINTS; add points, or give count to draw at random")
        return sum(sizes)

    def values(self) -> list[Any]:
        found = []
        for item in self.items:
            if isinstance(item, FieldRange):
                found += [item.at(Fraction(step, item.points - 1)) for step in range(item.points)]
            else:
                found.append(item)
        return list(dict.fromkeys(found))

    def draw(self, uniform: Fraction) -> Any:
        """The value at a point of [0, 1), in which each item has an equal part."""
        index, share = divmod(uniform * len(self.items), 1)
        item = self.items[index]
        if not isinstance(item, FieldRange):
            return item
        return item.at(Fraction(int(share * item.points), item.points - 1) if item.points else share)


def read_axis(field: str, given: Any) -> Axis:
    """Commas part the items; a field that is itself a list uses | instead."""
    if field in LISTS:
        form = LISTS[field]
        lists = [form.read(part, field) for part in (given.split("|") if isinstance(given, str) else [given])]
        text = "|".join(map(form.write, lists))
        return Axis(field, text or "|", tuple(dict.fromkeys(list_of_doubles(each, field) for each in lists)))
    parts = _parts(field, given)
    if not parts or not all(parts):
        raise InputError(field, f"{quoted(given)} has an empty item; write a list as 90,100,110")
    items = [_item(field, part) for part in parts]
    return Axis(field, ",".join(items if field in WORDS else parts), tuple(dict.fromkeys(items)))


def _parts(field: str, given: Any) -> list[str]:
    if hasattr(given, "tolist"):
        given = given.tolist()
    if isinstance(given, str):
        return [" ".join(part.split()) for part in given.split(",")]
    if isinstance(given, set | frozenset):
        raise InputError(field, "a set has no fixed order; give a list")
    if not isinstance(given, Iterable):
        return ["inf" if is_infinity(given) else quoted(given) if field in WORDS else as_text(exact(given, field))]
    parts: list[str] = []
    for each in given:
        parts += _parts(field, each)
        if len(parts) > MAX_CASES:
            raise InputError(field, f"has too many values; an oracle holds at most {MAX_CASES} cases")
    return parts


def _item(field: str, text: str) -> Any:
    if field in _NAMES:
        return one_of(text, field, _NAMES[field])
    if field in FLAG_FIELDS:
        return text
    if field in WORDS:
        return next(kind for kind in CONTRACTS.values() if field in kind.fields).fields[field].read(text, field)
    if ":" in text:
        return _read_range(field, text)
    if field == "maturity" and is_infinity(text):
        return math.inf
    number = _number(field, text)
    return int(number) if field in COUNTS else float(number)


def _number(field: str, text: str) -> Fraction:
    number = exact(text, field)
    if field in COUNTS and (number.denominator != 1 or not 0 < number < 2**31):
        raise InputError(field, f"got {quoted(text)}; use a whole number from 1 to the field's limit")
    nearest_double(number, field)
    return number


def _read_range(field: str, text: str) -> FieldRange:
    parts = text.lower().replace(" ", "").split(":")
    log = parts[-1] == "log"
    if len(parts) - log not in (2, 3):
        raise InputError(field, f"{quoted(text)} is not a range; {_RANGE}")
    low, high = (_number(field, part) for part in parts[:2])
    try:
        points = whole_number(parts[2], field, MAX_CASES, least=2) if len(parts) - log == 3 else 0
    except InputError:
        raise InputError(field, f"{quoted(text)} needs from 2 to {MAX_CASES} points, not a step; {_RANGE}") from None
    if low == high:
        raise InputError(field, f"{quoted(text)} has equal ends; give the one value instead")
    if log and low * high <= 0:
        raise InputError(field, f"{quoted(text)} reaches 0, which a log range cannot; keep both ends on one side")
    return FieldRange(field, low, high, points, log)
