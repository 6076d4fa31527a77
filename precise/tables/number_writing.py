"""Which cells of a workbook can be numbers, with no digit lost and no identifier spoiled."""

import re
import sys
from collections.abc import Callable
from contextlib import suppress
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from precise.errors import InputError
from precise.tables.cells import cell_text, is_blank
from precise.tables.formats import format_of
from precise.tables.numerals import is_numeral

if TYPE_CHECKING:
    from precise.tables.reading import Row, Table

# A spreadsheet shows 15 digits, and zeros in place of the rest.
_LONG_WHOLE = re.compile(r"-?[0-9]{16,}")
_CODE = re.compile(r"\s*(0[0-9]+|[0-9]{16,})\s*")
_NAME_OF_CODES = re.compile(r"(?i:(?<![a-z])(id|ref|code|cusip|sedol|isin|ticker)|tradeid)$|[a-z]I[Dd]$")
_NAME_OF_PERCENTS = re.compile(r"%|pct|percent", re.IGNORECASE)
_MARKED_AS_TEXT = re.compile(r"\s*['=]")
_UNIT = re.compile(r"[%$\u20ac\xa3\xa5]|[A-Z]{3}")
_TWO_FIGURES_UP = Context(prec=2, rounding=ROUND_CEILING)


class WithUnit(Decimal):
    """A number that was written with a percent sign or a currency, and is shown with it."""

    number_format: str


def fits_a_cell(text: str) -> bool:
    """Whether the nearest double reads back as this decimal. Spreadsheets have no subnormal doubles."""
    double = float(text)
    in_range = not double or sys.float_info.min <= abs(double) <= sys.float_info.max
    return in_range and Decimal(repr(double)) == Decimal(text) and not _LONG_WHOLE.fullmatch(text)


def ball_cells(value: str, error: str) -> tuple[Decimal | str, Decimal | str]:
    """Cells for `value +/- error` that contain it, whether they are read as decimals or as the doubles they hold."""
    centre: Decimal | str = value
    radius = Decimal(error)
    if radius and not fits_a_cell(error):
        return value, error
    if fits_a_cell(value):
        centre = Decimal(value)
        needed = Fraction(radius) + abs(Fraction(centre) - Fraction(float(value)))
        if needed != radius:
            radius = _TWO_FIGURES_UP.divide(needed.numerator, needed.denominator)
    else:
        needed = Fraction(radius)
    if Fraction(float(radius)) < needed:
        radius = _TWO_FIGURES_UP.next_plus(radius)
    return (centre, radius) if fits_a_cell(cell_text(radius)) else (value, error)


def cells_with_numbers(table: "Table") -> Callable[["Row"], dict[str, Any]]:
    """A function from a row to its cells. CSV and TSV have only text, so there the numerals become numbers."""
    numeric = _numeric_columns(table) if format_of(table.path, reading=True) in ("csv", "tsv") else set()
    return lambda row: {name: _number(table, row, name) if name in numeric else c for name, c in row.cells.items()}


def _numeric_columns(table: "Table") -> set[str]:
    """Those that are mostly numerals. One code such as 007 shows that the others of its column are codes too."""
    majority = {name: 0 for name in table.columns if not _NAME_OF_CODES.search(name)}
    for row in table:
        for name in list(majority):
            if is_blank(cell := row.cells[name]):
                continue
            if _CODE.fullmatch(cell):
                del majority[name]
            else:
                majority[name] += 1 if is_numeral(cell) else -1
    return {name for name, lead in majority.items() if lead >= 0}


def _number(table: "Table", row: "Row", column: str) -> Any:
    cell = row.cells[column]
    # Under such a heading, the 0.2 that a cell of 20% holds would be read back as 0.2%.
    if not cell or _MARKED_AS_TEXT.match(cell) or ("%" in cell and _NAME_OF_PERCENTS.search(column)):
        return cell
    with suppress(InputError):
        if is_numeral(cell) and fits_a_cell(text := table.number(row, column)):
            return _with_unit(text, unit[0]) if (unit := _UNIT.search(cell)) else Decimal(text)
    return cell


def _with_unit(text: str, unit: str) -> WithUnit:
    number = WithUnit(text)
    places = -int(number.as_tuple().exponent) - (2 if unit == "%" else 0)
    figures = f"0.{'0' * min(places, 15)}" if places > 0 else "0"
    number.number_format = f"{figures}%" if unit == "%" else f'#,##{figures} "{unit}"'
    return number
