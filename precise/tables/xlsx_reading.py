"""The cases on one sheet of a workbook."""

from collections.abc import Iterator
from itertools import chain, repeat
from pathlib import Path
from typing import Any

from precise.errors import InputError, quoted
from precise.tables.cells import SourceLine, is_blank
from precise.tables.header import NO_HEADER, ONE_FIELD, Header, find_header, lines_below, unique_names
from precise.tables.workbook import Workbook


class Sheet:
    point_is_usual = True

    def __init__(self, path: Path, sheet: str | None) -> None:
        self._file, self._book = str(path), Workbook(path)
        self._title, self._header = self._choose(self._book.visible if sheet is None else [self._named(str(sheet))])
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
        for line in self._book.rows(self._title):
            for column, (last, value) in spans.items():
                if line.number <= last and not all(map(is_blank, line.cells)):
                    line.cells.extend([None] * (column - len(line.cells)))
                    line.cells[column - 1] = value
            for column, last in self._merged.get(line.number, ()):
                if line.number > self._header.line and column <= len(line.cells):
                    spans[column] = last, line.cells[column - 1]
            yield line

    def _named(self, wanted: str) -> str:
        titles = self._book.titles
        by_position = {str(place): title for place, title in enumerate(titles, 1)}
        known = by_position | {title.strip().casefold(): title for title in titles}
        if wanted.strip().casefold() not in known:
            raise InputError("sheet", f"{quoted(wanted)} is not in {self._file}; use one of {', '.join(titles)}")
        return known[wanted.strip().casefold()]

    def _choose(self, titles: list[str]) -> tuple[str, Header]:
        headers = {title: header for title in titles if (header := find_header(self._book.rows(title)))}
        if not headers:
            raise InputError(self._file, f"{NO_HEADER}, or choose another sheet with --sheet")
        # A sheet of notes may mention a field, but it does not name several on one row.
        tables = [title for title, header in headers.items() if header.score > ONE_FIELD] or list(headers)
        if len(tables) > 1:
            raise InputError(self._file, f"has cases on the sheets {', '.join(tables)}; choose one with --sheet")
        return tables[0], headers[tables[0]]
