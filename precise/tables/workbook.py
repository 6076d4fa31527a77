"""A workbook's rows, streamed through openpyxl's parsers.

`load_workbook` would keep something of every row, trust a recorded size that some programs get wrong, and show a
formula without a result as a blank.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import DATA_TAG, FORMULA_TAG, ROW_TAG, WorkSheetParser
from openpyxl.xml.functions import iterparse

from precise.errors import InputError
from precise.tables.cells import SourceLine, Uncomputed, cell_text, is_number

_MERGED = re.compile(rb"mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)[\"']")
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_", re.IGNORECASE)
# A real percent format shows 0.05 as 5%. One with a quoted sign shows 5 as 5%.
_LITERAL_PERCENT = re.compile(r'\\%|"\s*%\s*"')
_FIRST_CUSTOM_FORMAT = 164
_BUILT_IN_PERCENTS = {9, 10}


class Percentage(NamedTuple):
    """A number that its cell shows as a percentage: 0.05 for 5%."""

    number: float


class Workbook:
    def __init__(self, path: Path) -> None:
        self._path = path
        # openpyxl warns of the features it skips, none of which holds a value.
        with self._opened() as file, warnings.catch_warnings(action="ignore"):
            reader = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
            reader.read_manifest()
            reader.read_strings()
            reader.read_workbook()
            apply_stylesheet(reader.archive, reader.wb)
            sheets = [(sheet, link) for sheet, link in reader.parser.find_sheets() if "chartsheet" not in link.Type]
        self._book, self._strings = reader.wb, reader.shared_strings
        self.from_1904: bool = reader.wb.epoch.year == 1904
        self._parts = {sheet.name: link.target for sheet, link in sheets}
        self.titles: list[str] = list(self._parts)
        self.visible: list[str] = [sheet.name for sheet, _ in sheets if sheet.state == "visible"]
        formats = list(enumerate(self._book._number_formats, _FIRST_CUSTOM_FORMAT))
        percents = {number for number, code in formats if _LITERAL_PERCENT.search(code)}
        self._percent_styles = {i for i, style in enumerate(self._book._cell_styles) if style.numFmtId in percents}
        scaled = _BUILT_IN_PERCENTS | {number for number, code in formats if "%" in code} - percents
        self._scaled_styles = {i for i, style in enumerate(self._book._cell_styles) if style.numFmtId in scaled}

    def rows(self, title: str) -> Iterator[SourceLine]:
        book = self._book
        parser = WorkSheetParser(None, self._strings, True, book.epoch, book._date_formats, book._timedelta_formats)
        with self._opened() as file, ZipFile(file).open(self._parts[title]) as source:
            for event, element in iterparse(source, ("start", "end")):
                if element.tag == DATA_TAG:
                    finished_rows = element
                elif element.tag == ROW_TAG and event == "end":
                    yield self._line(parser, element)
                    finished_rows.clear()
                    parser.row_dimensions.clear()

    def merged(self, title: str) -> dict[int, set[tuple[int, int]]]:
        """The column and last row of each merged cell, by its first row. They are listed after all the rows."""
        merged: dict[int, set[tuple[int, int]]] = {}
        text = b""
        with self._opened() as file, ZipFile(file).open(self._parts[title]) as source:
            while block := source.read(1 << 16):
                text = text[-100:] + block
                for area in _MERGED.findall(text):
                    column, first, _, last = range_boundaries(area.decode())
                    merged.setdefault(first, set()).add((column, last))
        return merged

    def _line(self, parser: Any, row: Any) -> SourceLine:
        with warnings.catch_warnings(action="ignore"):
            number, parsed = parser.parse_row(row)
        cells = [None] * max((cell["column"] for cell in parsed), default=0)
        for cell, element in zip(parsed, row, strict=True):
            cells[cell["column"] - 1] = self._value(cell, element)
        return SourceLine(number, cells)

    def _value(self, cell: dict[str, Any], element: Any) -> Any:
        value = cell["value"]
        if isinstance(value, str):
            return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), value)
        if value is None and cell["data_type"] == "n" and element.find(FORMULA_TAG) is not None:
            return Uncomputed("=" + element.findtext(FORMULA_TAG))
        if cell["style_id"] in self._scaled_styles and is_number(value):
            return Percentage(value)
        return cell_text(value) + "%" if cell["style_id"] in self._percent_styles and is_number(value) else value

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        with self._path.open("rb") as file:
            try:
                yield file
            except Exception as error:  # a damaged file can fail anywhere in zipfile, the XML parser or openpyxl
                problem = "is damaged, locked by a password or not a workbook; save it again as .xlsx or .csv"
                raise InputError(str(self._path), problem) from error
