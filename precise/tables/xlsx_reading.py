"""Reading one sheet of a workbook."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from precise.errors import InputError, quoted
from precise.tables.cells import Line, Uncomputed, cell_text, is_blank, is_number
from precise.tables.header import NO_HEADER, Header, find_header, lines_below, unique_names

_MERGED = re.compile(rb"mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)[\"']")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_", re.IGNORECASE)
# A real percent format shows 0.05 as 5%. One with a quoted sign shows 5 as 5%.
_LITERAL_PERCENT = re.compile(r'\\%|"\s*%\s*"')


class Sheet:
    point_is_usual = True

    def __init__(self, path: Path, sheet: str | None) -> None:
        self._path = path
        with self._opened() as book:
            self._title, self._header = self._choose(book, sheet)
            self._merged, self._has_formulas = _scan(book[self._title])
        self.names = dict(zip(unique_names(self._header.written), self._header.written, strict=True))

    def lines(self) -> Iterator[Line]:
        for number, cells, _ in lines_below(self._header, self._rows(), str(self._path)):
            names = list(self.names)
            if not all(map(is_blank, cells[len(names) :])):
                # A cell cannot slip sideways in a sheet, so this is a note beside the table.
                names = unique_names([*self._header.written, *[""] * (len(cells) - len(names))])
                self.names.update(dict.fromkeys(names[len(self.names) :], ""))
            yield Line(number, dict(zip(names, chain(cells, repeat(None)), strict=False)))

    def _rows(self) -> Iterator[Line]:
        """A merged cell counts in each of its rows."""
        spans: dict[int, tuple[int, Any]] = {}
        for line in self._computed_rows():
            for column, (last, value) in spans.items():
                if line.number <= last:
                    line.cells.extend([None] * (column - len(line.cells)))
                    line.cells[column - 1] = value
            for column, last in self._merged.get(line.number, ()):
                if line.number > self._header.line and column <= len(line.cells):
                    spans[column] = last, line.cells[column - 1]
            yield line

    def _computed_rows(self) -> Iterator[Line]:
        with self._opened() as book:
            if not self._has_formulas:
                yield from _values(book[self._title])
                return
            # openpyxl gives either a formula or its result, and a missing result looks like a blank.
            with self._opened(results=False) as formulas:
                rows = zip(_cells(book[self._title]), _cells(formulas[self._title]), strict=True)
                for number, (results, sources) in enumerate(rows, 1):
                    yield Line(number, list(map(_result, results, sources)))

    def _choose(self, book: Any, wanted: str | None) -> tuple[str, Header]:
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        if wanted is None:
            titles = [title for title, sheet in sheets.items() if sheet.sheet_state == "visible"]
        else:
            titles = [title for title in sheets if title.strip().casefold() == str(wanted).strip().casefold()]
            titles = titles or [title for place, title in enumerate(sheets, 1) if str(place) == str(wanted)]
            if not titles:
                raise InputError("sheet", f"{quoted(wanted)} is not in {self._path}; use one of {', '.join(sheets)}")
        headers = {title: header for title in titles if (header := find_header(_values(sheets[title])))}
        if not headers:
            raise InputError(str(self._path), f"{NO_HEADER}, or choose another sheet with --sheet")
        # A sheet of notes may mention a field, but it does not name several on one row.
        tables = [title for title, header in headers.items() if header.score > 4] or list(headers)
        if len(tables) > 1:
            raise InputError(str(self._path), f"has cases on the sheets {', '.join(tables)}; choose one with --sheet")
        return tables[0], headers[tables[0]]

    @contextmanager
    def _opened(self, *, results: bool = True) -> Iterator[Any]:
        with self._path.open("rb") as file:
            try:
                with warnings.catch_warnings(action="ignore"):
                    book = openpyxl.load_workbook(file, read_only=True, data_only=results, keep_links=False)
                yield book
            except InputError:
                raise
            except Exception as error:  # a damaged file can fail anywhere in zipfile, the XML parser or openpyxl
                problem = "is damaged, locked by a password or not a workbook; save it again as .xlsx or .csv"
                raise InputError(str(self._path), problem) from error


def _scan(sheet: Any) -> tuple[dict[int, set[tuple[int, int]]], bool]:
    """What streaming leaves out: the merged cells (column and last row, by first row), and whether formulas occur."""
    merged: dict[int, set[tuple[int, int]]] = {}
    has_formulas, text = False, b""
    with sheet._get_source() as source:
        while block := source.read(1 << 16):
            text = text[-100:] + block
            has_formulas = has_formulas or bool(_FORMULA.search(text))
            for area in _MERGED.findall(text):
                column, first, _, last = range_boundaries(area.decode())
                merged.setdefault(first, set()).add((column, last))
    return merged, has_formulas


def _cells(sheet: Any) -> Iterator[Any]:
    # Some programs record a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    rows = sheet.iter_rows()
    while True:
        # openpyxl warns of the features it skips, none of which holds a value.
        with warnings.catch_warnings(action="ignore"):
            some = list(islice(rows, 100))
        if not some:
            return
        yield from some


def _values(sheet: Any) -> Iterator[Line]:
    return (Line(number, [_value(cell) for cell in row]) for number, row in enumerate(_cells(sheet), 1))


def _result(result: Any, source: Any) -> Any:
    if source.data_type == "f" and result.value is None and result.data_type == "n":
        return Uncomputed(getattr(source.value, "text", source.value))
    return _value(result)


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), value)
    if is_number(value) and cell.has_style and _LITERAL_PERCENT.search(cell.number_format):
        return cell_text(value) + "%"
    return value
