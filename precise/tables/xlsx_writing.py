"""Writing a workbook whose text stays text and whose numbers keep every digit."""

import datetime
import os
import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.writer.excel import ExcelWriter

from precise.errors import InputError
from precise.tables.cells import cell_text, is_number
from precise.tables.number_writing import WithUnit, fits_a_cell

MAX_ROWS, MAX_CELL_LENGTH = 1_048_576, 32_767
# XML cannot hold these, so they take the _xHHHH_ escape of ECMA-376, as does text that looks like one.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NO_DATE = datetime.datetime(1980, 1, 1)


class _UndatedZip(ZipFile):
    """The same members give the same bytes."""

    def _member(self, name: str) -> ZipInfo:
        member = ZipInfo(name)
        member.compress_type = ZIP_DEFLATED
        return member

    def writestr(self, *given: Any, **_: Any) -> None:
        name, data = given
        super().writestr(self._member(name), data)

    def write(self, filename: Any, arcname: Any = None, *_: Any, **__: Any) -> None:
        member = self._member(arcname)
        member.file_size = os.path.getsize(filename)
        with open(filename, "rb") as source, self.open(member, "w") as target:
            shutil.copyfileobj(source, target)


def write_workbook(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    book = Workbook(write_only=True)
    book.properties.creator = "precise"
    book.properties.created = book.properties.modified = _NO_DATE
    sheet = book.create_sheet("cases")
    sheet.freeze_panes = "A2"
    try:
        sheet.append([_cell(sheet, column, column) for column in columns])
        for number, row in enumerate(rows, 2):
            if number > MAX_ROWS:
                raise InputError("output", f"a sheet holds {MAX_ROWS} rows at most; write .csv or .jsonl")
            sheet.append([_cell(sheet, row.get(column), column) for column in columns])
        with _UndatedZip(path, "w") as archive:
            ExcelWriter(book, archive).write_data()
    except BaseException:
        # openpyxl spools the sheet to a file of its own.
        with suppress(Exception):
            sheet.close()
        with suppress(Exception):
            sheet._writer.cleanup()
        raise


def _cell(sheet: Any, value: Any, column: str) -> Any:
    if value is None or isinstance(value, bool) or _is_local_time(value):
        return value
    text = cell_text(value)
    if len(text) > MAX_CELL_LENGTH:
        raise InputError(column, f"has {len(text)} characters, but a cell holds {MAX_CELL_LENGTH}; write .csv or .json")
    if not text:
        return None
    cell = WriteOnlyCell(sheet)
    # Set directly: openpyxl would take "=..." for a formula, and round a float to 16 digits.
    cell._value = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    cell.data_type = "n" if is_number(value) and fits_a_cell(text) else "s"
    if isinstance(value, WithUnit):
        cell.number_format = value.number_format
    return cell


def _is_local_time(value: Any) -> bool:
    is_time = isinstance(value, datetime.date | datetime.time | datetime.timedelta)
    return is_time and getattr(value, "tzinfo", None) is None
