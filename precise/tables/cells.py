"""What every format has in common: a cell, and a line of cells."""

import json
import math
import numbers
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

_INVISIBLE = dict.fromkeys([0x00, 0x1A, 0xAD, *range(0x200B, 0x2010), *range(0x202A, 0x202F), 0x2060, 0xFEFF])
_DASHES = dict.fromkeys([*range(0x2010, 0x2015), 0x2212], "-")
_FULL_WIDTH = {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
# Not NFKC, which would turn ten squared into 102.
_PLAIN = _INVISIBLE | _DASHES | _FULL_WIDTH


class SourceLine(NamedTuple):
    """Cells by position or by name, with the reason if they could not be read."""

    number: int
    cells: Any
    fault: str = ""


class Uncomputed(str):
    """The text of a spreadsheet formula that was saved without its result."""


def tidy(text: str) -> str:
    """Text without stray spaces, invisible marks and typographic look-alikes."""
    return (text if text.isascii() and text.isprintable() else text.translate(_PLAIN)).strip()


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not (cell and tidy(cell)))


def is_number(cell: object) -> bool:
    return isinstance(cell, int | float | Decimal | numbers.Integral) and not isinstance(cell, bool)


def cell_text(cell: Any) -> str:
    """A cell as text. A number keeps all its digits."""
    if cell is None or isinstance(cell, str):
        return cell or ""
    if isinstance(cell, float):
        return repr(float(cell))
    if is_number(cell):
        return str(cell if isinstance(cell, Decimal) else Decimal(int(cell))).lower()
    if isinstance(cell, bool | Mapping | list | tuple):
        return json_text(cell)
    return str(cell)


def json_text(value: Any) -> str:
    """Strict JSON on one line. Unlike json.dumps, it writes a Decimal as a number and NaN as text."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{json_text(str(key))}: {json_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(json_text, value)) + "]"
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    if is_number(value) and (math.isfinite(value) if isinstance(value, float) else _is_finite(value)):
        return cell_text(value)
    return json.dumps(cell_text(value))


def _is_finite(number: Any) -> bool:
    return not isinstance(number, Decimal) or number.is_finite()
