"""Cases from a file, as people save them."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from precise.contracts.dates import Order
from precise.errors import InputError
from precise.tables.case import present
from precise.tables.cells import SourceLine
from precise.tables.date_cells import read_order
from precise.tables.decoding import find_encoding
from precise.tables.delimited import DelimitedFile
from precise.tables.explaining import explain
from precise.tables.formats import format_of
from precise.tables.json_file import JsonFile
from precise.tables.numerals import decimal_mark
from precise.tables.roles import Roles, one_column
from precise.tables.rows import RowReader, read_base
from precise.tables.source import Source
from precise.tables.summary import ReadingSummary
from precise.tables.survey import Survey
from precise.tables.values import applicable, number_text
from precise.tables.words import with_plain_words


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


class _Choices(NamedTuple):
    keep: list[str]
    own: list[str]
    pairs: Mapping[str, str] | list[str]
    mark: str | None
    order: Order | None
    base: str | None
    flags: Mapping[str, Any] | None


class Table:
    """The rows of a file, and a `summary` of how it is read. Each iteration reads the file again, to save memory."""

    def __init__(self, path: Path, source: Source, choices: _Choices) -> None:
        self.path, self._source, self._stamp = path, source, _stamp(path)
        survey = Survey(source, str(path))
        self.columns: tuple[str, ...] = survey.columns
        self._count, self._totals = survey.count, survey.totals
        roles = Roles(survey, choices.keep, choices.own, choices.pairs)
        self._marks = survey.marks(roles.numeric, roles.spare, choices.mark)
        self._reader = RowReader(survey, roles, self._marks, choices.flags, choices.order, choices.base)
        shapes = self._lines() if survey.shapes is None else survey.shapes.values()
        self.summary: ReadingSummary = explain(survey, roles, self._reader, shapes)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Row]:
        with _readable(self.path):
            if _stamp(self.path) != self._stamp:
                raise InputError(str(self.path), "changed while it was being read; run again")
            yield from map(self._row, self._lines())

    def column(self, name: str) -> str:
        """The column of this name, in any letter case."""
        return one_column(name, self.columns, "column", str(self.path))

    def number(self, row: Row, column: str) -> str:
        """A cell as a plain decimal with all its written digits, or as nan, inf or -inf."""
        column = column if column in self._marks else self.column(column)
        return number_text(row.cells[column], column, self._marks[column])

    def _lines(self) -> Iterator[SourceLine]:
        return (line for place, line in enumerate(self._source.lines()) if place not in self._totals)

    def _row(self, line: SourceLine) -> Row:
        cells = {column: line.cells.get(column) for column in self.columns}
        if line.fault:
            return Row(line.number, cells, {}, InputError("row", line.fault))
        draft = self._reader.start(cells)
        try:
            self._reader.complete(draft)
        except InputError as problem:
            return Row(line.number, cells, {}, problem.with_traceback(None))
        return Row(line.number, cells, applicable(draft.case))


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
    map: the column to read for a field, as {"sigma": "Mid"} or ["sigma=Mid"].
    date_order: "dmy" or "mdy", for dates such as 03/04/2027 that the file itself does not settle.
    percent_of: "spot" or "1", for a strike or a barrier in percent.
    defaults: the fields that the caller will supply, if known. A row that then names no contract is a European.
    own: columns that the caller reads itself. Unlike those in `keep`, they may be absent.
    """
    path, pairs = Path(path), map if isinstance(map, Mapping) else _names(map)
    flags = None if defaults is None else with_plain_words(present(defaults))
    choices = _Choices(
        _names(keep), _names(own), pairs, decimal_mark(decimal), read_order(date_order), read_base(percent_of), flags
    )
    with _readable(path):
        return Table(path, _source(path, encoding, sheet), choices)


def _names(given: Iterable[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())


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
