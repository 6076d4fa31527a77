"""Cases from a file, as people save them."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from precise.errors import InputError, quoted
from precise.tables.cells import SourceLine
from precise.tables.decoding import find_encoding
from precise.tables.delimited import DelimitedFile
from precise.tables.formats import format_of
from precise.tables.json_file import JsonFile
from precise.tables.numerals import decimal_mark
from precise.tables.source import Source
from precise.tables.summary import ReadingSummary
from precise.tables.survey import Survey, matching
from precise.tables.values import applicable, field_text, number_text


@dataclass(frozen=True)
class Row:
    """One case of a file.

    line: the line of the file, or the row of the sheet, on which it starts.
    cells: each column's text, or its JSON or spreadsheet value. A JSON number too long for a float is a Decimal.
    case: the fields that are filled in, as text for `price_case`.
    problem: why the row cannot be read, if so.
    """

    line: int
    cells: Mapping[str, Any]
    case: Mapping[str, str]
    problem: InputError | None = None


class Table:
    """The rows of a file. Each iteration reads the file again, so memory does not grow with it."""

    def __init__(self, path: Path, source: Source, keep: Iterable[str], mark: str | None) -> None:
        self.path, self._source, self._stamp = path, source, _stamp(path)
        survey = Survey(source, str(path), keep, mark)
        self.columns: tuple[str, ...] = survey.columns
        self._count, self._meanings = survey.count, survey.meanings
        self._marks = {column: survey.mark(column) for column in self.columns}
        fields = {column: meaning.field for column, meaning in self._meanings.items()}
        self.summary = ReadingSummary(fields, tuple(column for column in self.columns if column not in fields))

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Row]:
        with _readable(self.path):
            if _stamp(self.path) != self._stamp:
                raise InputError(str(self.path), "changed while it was being read; run again")
            yield from map(self._row, self._source.lines())

    def column(self, name: str) -> str:
        """The column of this name, in any letter case."""
        found = matching(name, self.columns)
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError("column", f"{quoted(name)} could be {' or '.join(map(quoted, found))}; write it exactly")
        folded = {column.casefold(): column for column in self.columns}
        close = get_close_matches(name.casefold(), folded, n=1, cutoff=0.7)
        remedy = f"did you mean {folded[close[0]]}?" if close else f"use one of {', '.join(self.columns)}"
        raise InputError("column", f"{quoted(name)} is not in {self.path}; {' '.join(remedy.split())}")

    def number(self, row: Row, column: str) -> str:
        """A cell as a plain decimal with all its written digits, or as nan, inf or -inf."""
        column = column if column in self._marks else self.column(column)
        return number_text(row.cells[column], column, self._marks[column])

    def _row(self, line: SourceLine) -> Row:
        cells = {column: line.cells.get(column) for column in self.columns}
        if line.fault:
            return Row(line.number, cells, {}, InputError("row", line.fault))
        case = {}
        try:
            for column, meaning in self._meanings.items():
                if (text := field_text(cells[column], meaning, self._marks[column])) is not None:
                    case[meaning.field] = text
        except InputError as problem:
            return Row(line.number, cells, {}, problem.with_traceback(None))
        return Row(line.number, cells, applicable(case))


def read_table(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    keep: Iterable[str] = (),
    map: Mapping[str, str] | Iterable[str] = (),
    date_order: str | None = None,
    percent_of: str | None = None,
    defaults: Mapping[str, Any] | None = None,
    own: Iterable[str] = (),
) -> Table:
    """Open a CSV, TSV, JSON, JSON Lines or xlsx file of cases. A fault of the whole file is raised here.

    encoding: of a text file without a byte-order mark.
    decimal: "point" or "comma", for numbers such as 1,234 that the file itself does not settle.
    sheet: a workbook's sheet, by name or by position from 1.
    keep: columns that are the user's own, although they are named like a field.
    """
    path, mark = Path(path), decimal_mark(decimal)
    with _readable(path):
        return Table(path, _source(path, encoding, sheet), [*([keep] if isinstance(keep, str) else keep), *own], mark)


def _source(path: Path, encoding: str | None, sheet: str | None) -> Source:
    size, _ = _stamp(path)
    if not path.is_file():
        raise InputError(str(path), "is a folder or a stream; name a file of cases")
    kind = format_of(path, reading=True)
    if not size:
        raise InputError(str(path), "is empty; add the names of the fields, and one case a row")
    if kind == "xlsx":
        from precise.tables.xlsx_reading import Sheet

        return Sheet(path, sheet)
    if sheet is not None:
        raise InputError("sheet", f"{path} is not a workbook; drop --sheet")
    encoding = find_encoding(path, encoding)
    if kind in ("json", "jsonl"):
        return JsonFile(path, encoding, by_line=kind == "jsonl")
    return DelimitedFile(path, encoding)


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(str(path), "no such file; check the name and the folder") from None
    except OSError as error:
        raise InputError(str(path), f"cannot be read ({error.strerror}); check its name and permissions") from None
