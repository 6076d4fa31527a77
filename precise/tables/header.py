"""Finding the header among the first lines of a grid, and naming the cells below it."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from precise.errors import InputError
from precise.tables.cells import Line, cell_text, is_blank, tidy
from precise.tables.names import meaning_of, resembled_field
from precise.tables.numerals import is_numeral

SEARCHED_LINES = 100
NO_HEADER = (
    f"no header found in the first {SEARCHED_LINES} lines; add a line that names the fields, such as spot,strike"
)


class Header(NamedTuple):
    line: int
    written: list[str]
    score: int


def find_header(lines: Iterable[Line]) -> Header | None:
    """The first of the opening lines that names most fields."""
    best = None
    for line in islice(lines, SEARCHED_LINES):
        written = [tidy(cell_text(cell)) for cell in line.cells]
        score = _score(written)
        if score > (best.score if best else 0):
            best = Header(line.number, written, score)
    return best


def _score(names: list[str]) -> int:
    # A row of data may hold words such as "beta" or "C", and a comment may list fields.
    fields = {meaning.field for name in names if name and (meaning := meaning_of(name))}
    numerals = sum(map(is_numeral, names))
    if numerals >= max(len(fields), 1):
        return 0
    if not fields:
        return int(any(resembled_field(name) for name in names if 0 < len(name) < 30))
    return 4 * len(fields) - names[0].startswith("#")


def unique_names(written: Sequence[str]) -> list[str]:
    """A repeated name becomes name_2, name_3, ...; a missing one is column_N."""
    names: dict[str, None] = {}
    taken = set(written)
    for position, name in enumerate(written, 1):
        stem = unique = name or f"column_{position}"
        count = 1
        while unique in names or (unique != name and unique in taken):
            count += 1
            unique = f"{stem}_{count}"
        names[unique] = None
    return list(names)


def lines_below(header: Header, lines: Iterable[Line], file: str) -> Iterator[Line]:
    """The lines that hold cases: not titles, blanks, comments or the header again."""
    for line in lines:
        filled = [cell for cell in line.cells if not is_blank(cell)]
        if line.number < header.line:
            _refuse_setting(filled, line.number, file)
        elif line.number > header.line and filled and not _is_aside(line.cells, filled, header):
            yield line


def _refuse_setting(filled: list[Any], number: int, file: str) -> None:
    """A title may be skipped, but skipping "dividend, 2%" would change the prices."""
    if len(filled) == 2 and (meaning := meaning_of(cell_text(filled[0]))) and is_numeral(cell_text(filled[1])):
        raise InputError(file, f"line {number} sets {meaning.field} above the header; make it a column, or remove it")


def _is_aside(cells: list[Any], filled: list[Any], header: Header) -> bool:
    first = tidy(cell_text(filled[0]))
    if first.startswith("# ") and len(cells) < len(header.written):
        return True
    if first.startswith("#") and len(cells) == 1 < len(header.written):
        return True
    return first in header.written and [tidy(cell_text(cell)) for cell in filled] == [*filter(None, header.written)]
