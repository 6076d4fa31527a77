"""Finding the header among the first lines of a grid, and naming the cells below it."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from precise.errors import InputError
from precise.tables.cells import SourceLine, cell_text, is_blank, tidy
from precise.tables.desk_names import LOOSE, any_meaning
from precise.tables.names import Meaning, resembled_field
from precise.tables.numerals import is_numeral

SEARCHED_LINES = 100
# A header's score for each field. Less is left for breaking ties.
ONE_FIELD = 4
NO_HEADER = (
    f"no header found in the first {SEARCHED_LINES} lines; add a line that names the fields, such as spot,strike"
)


class Header(NamedTuple):
    line: int
    written: list[str]
    score: int
    titles: tuple[str, ...] = ()
    """The text of the lines above it."""


def find_header(lines: Iterable[SourceLine]) -> Header | None:
    """The first of the opening lines that names most fields."""
    best, above = None, list[str]()
    for line in islice(lines, SEARCHED_LINES):
        written = [tidy(cell_text(cell)) for cell in line.cells]
        score = _score(written)
        if score > (best.score if best else 0):
            best = Header(line.number, written, score, tuple(filter(None, above)))
        above.append(": ".join(filter(None, (text.rstrip(":") for text in written))))
    return best


def _score(names: list[str]) -> int:
    # A row of data may hold words such as "beta" or "C", and a comment may list fields.
    fields = {meaning.field for name in names if name and (meaning := any_meaning(name))}
    numerals = sum(map(is_numeral, names))
    if numerals >= max(len(fields), 1):
        return 0
    if not fields:
        # Under a wrong separator a line of numbers is one cell, which is no numeral and no name either.
        return int(any(resembled_field(name) for name in names if len(name) < 30 and any(map(str.isalpha, name))))
    comment_penalty = 1 if names[0].startswith("#") else 0
    return ONE_FIELD * len(fields) - comment_penalty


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


def lines_below(
    header: Header, lines: Iterable[SourceLine], file: str, *, comments: bool = True
) -> Iterator[SourceLine]:
    """The lines that hold cases: not titles, blanks, comments or the header again."""
    fields, earlier_header = _fields(header.written), None
    for line in lines:
        filled = [cell_text(cell) for cell in line.cells if not is_blank(cell)]
        if line.number == header.line or not filled or (comments and _is_comment(line.cells, filled[0], header)):
            continue
        has_numbers = any(text[0].isdigit() and is_numeral(text) for text in filled)
        named = {} if has_numbers else _fields(map(cell_text, line.cells))
        is_header = len(set(named.values()) & set(fields.values())) >= min(2, len(fields)) > 0
        if line.number < header.line:
            _refuse_setting(filled, line.number, file)
            if earlier_header and has_numbers:
                raise _two_tables(file, earlier_header, header.line)
            earlier_header = line.number if is_header else earlier_header
        elif not is_header:
            yield line
        elif named != fields:
            raise _two_tables(file, header.line, line.number)


def _fields(names: Iterable[str]) -> dict[int, Meaning]:
    return {place: meaning for place, name in enumerate(names) if name and (meaning := _sure_meaning(name))}


def _sure_meaning(name: str) -> Meaning | None:
    """Not of a loose name, since words such as American and Stock also fill rows."""
    meaning = any_meaning(name)
    return meaning if meaning and meaning.rank < LOOSE else None


def changes_prices(name: str) -> Meaning | None:
    """The field that a setting outside the table names, unless leaving it out would be noticed anyway."""
    meaning = _sure_meaning(name)
    return meaning if meaning and (not meaning.rank or meaning.field in ("dividend", "carry")) else None


def _two_tables(file: str, first: int, second: int) -> InputError:
    return InputError(file, f"lines {first} and {second} are different headers; keep one table in a file or sheet")


def _refuse_setting(filled: list[str], number: int, file: str) -> None:
    """A title may be skipped, but skipping "dividend, 2%" would change the prices."""
    if len(filled) == 2 and (meaning := changes_prices(filled[0])) and is_numeral(filled[1]):
        raise InputError(file, f"line {number} sets {meaning.field} above the header; make it a column, or remove it")


def _is_comment(cells: list[Any], first: str, header: Header) -> bool:
    """A full row is a case even if its label is "#1"."""
    if len(cells) == 1 and first.startswith("```"):
        return True
    return len(cells) < len(header.written) and first.startswith("#" if len(cells) == 1 else "# ")
