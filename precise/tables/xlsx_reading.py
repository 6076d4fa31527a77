"""The cases on one sheet of a workbook."""

from collections.abc import Collection, Iterator
from decimal import Decimal
from itertools import chain, repeat
from pathlib import Path
from typing import Any

from precise.errors import InputError, quoted
from precise.tables.cells import SourceLine, cell_text, is_blank
from precise.tables.desk_names import any_meaning
from precise.tables.header import NO_HEADER, ONE_FIELD, Header, find_header, lines_below, unique_names
from precise.tables.names import PERCENT_UNITS, split_unit
from precise.tables.workbook import Percentage, Workbook

_LEVELS = ("spot", "forward", "strike", "barrier", "lower", "upper")


class Sheet:
    point_is_usual = True

    def __init__(self, path: Path, sheet: str | None) -> None:
        self._file, self._book = str(path), Workbook(path)
        self._title, self._header = self._choose(self._book.visible if sheet is None else [self._named(str(sheet))])
        self.titles = self._header.titles
        self.from_1904 = self._book.from_1904
        self._merged = self._book.merged(self._title)
        self.names = dict(zip(unique_names(self._header.written), self._header.written, strict=True))

    def lines(self) -> Iterator[SourceLine]:
        for number, cells, _ in lines_below(self._header, self._rows(), self._file, comments=False):
            if not all(map(is_blank, cells[len(self.names) :])):
                # A cell cannot slip sideways in a sheet, so this is a note beside the table.
                names = unique_names([*self._header.written, *[""] * (len(cells) - len(self._header.written))])
                self.names.update(dict.fromkeys(names[len(self.names) :], ""))
            yield SourceLine(number, dict(zip(self.names, chain(cells, repeat(None)), strict=False)))

    def _rows(self) -> Iterator[SourceLine]:
        """A merged cell counts in each of its rows."""
        spans: dict[int, tuple[int, Any]] = {}
        signed = {place for place, name in enumerate(self._header.written) if _needs_percent_sign(name)}
        for line in self._plain_rows(self._title, signed):
            for column, (last, value) in spans.items():
                if line.number <= last and not all(map(is_blank, line.cells)):
                    line.cells.extend([None] * (column - len(line.cells)))
                    line.cells[column - 1] = value
            for column, last in self._merged.get(line.number, ()):
                if line.number > self._header.line and column <= len(line.cells):
                    spans[column] = last, line.cells[column - 1]
            yield line

    def _plain_rows(self, title: str, signed: Collection[int] = ()) -> Iterator[SourceLine]:
        """A percentage is its number, or text such as 25% in the `signed` columns."""
        for line in self._book.rows(title):
            for place, cell in enumerate(line.cells):
                if isinstance(cell, Percentage):
                    shown = f"{Decimal(cell_text(cell.number)).scaleb(2):f}%"
                    line.cells[place] = shown if place in signed else cell.number
            yield line

    def _named(self, wanted: str) -> str:
        titles = self._book.titles
        by_position = {str(place): title for place, title in enumerate(titles, 1)}
        known = by_position | {title.strip().casefold(): title for title in titles}
        if wanted.strip().casefold() not in known:
            raise InputError("sheet", f"{quoted(wanted)} is not in {self._file}; use one of {', '.join(titles)}")
        return known[wanted.strip().casefold()]

    def _choose(self, titles: list[str]) -> tuple[str, Header]:
        headers = {title: header for title in titles if (header := find_header(self._plain_rows(title)))}
        if not headers:
            raise InputError(self._file, f"{NO_HEADER}, or choose another sheet with --sheet")
        # A sheet of notes may mention a field, but it does not name several on one row.
        tables = [title for title, header in headers.items() if header.score > ONE_FIELD] or list(headers)
        if len(tables) > 1:
            raise InputError(self._file, f"has cases on the sheets {', '.join(tables)}; choose one with --sheet")
        return tables[0], headers[tables[0]]


def _needs_percent_sign(name: str) -> bool:
    """Without it, 25% under Vol (%) would be divided by 100 twice, and a strike of 90% would pass for 0.9."""
    meaning = any_meaning(name)
    return split_unit(name)[1] in PERCENT_UNITS or (meaning is not None and meaning.field in _LEVELS)
