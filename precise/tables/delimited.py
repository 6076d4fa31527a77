"""Reading CSV and TSV."""

import csv
import re
from collections.abc import Iterator
from contextlib import closing
from itertools import chain
from pathlib import Path

from precise.errors import InputError
from precise.tables.cells import SourceLine, is_blank
from precise.tables.header import NO_HEADER, Header, find_header, lines_below, unique_names

_SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'\ufeff?"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
# Read after the last line: it comes back as a record of its own unless a quote is still open.
_END = "\uffff"
_LONGEST_CELL = 1 << 24


class DelimitedFile:
    from_1904 = False

    def __init__(self, path: Path, encoding: str) -> None:
        self._path, self._encoding = path, encoding
        # A list of exercise boundaries can pass the module's default limit.
        csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
        self._separator, self._header = self._find_layout()
        self.titles = self._header.titles
        self.names = dict(zip(unique_names(self._header.written), self._header.written, strict=True))
        self.point_is_usual = self._separator != ";"
        self._always_longer = all(len(line.cells) > len(self.names) for line in self._cases())

    def lines(self) -> Iterator[SourceLine]:
        for number, cells, _ in self._cases():
            padded = chain(cells, [""] * len(self.names))
            yield SourceLine(number, dict(zip(self.names, padded, strict=False)), self._fault(cells))

    def _cases(self) -> Iterator[SourceLine]:
        for line in lines_below(self._header, self._records(self._separator), str(self._path)):
            if line.fault:
                raise InputError(str(self._path), f"line {line.number} {line.fault}")
            yield line

    def _fault(self, cells: list[str]) -> str:
        width = len(self.names)
        if len(cells) > width:
            # An unquoted decimal comma shifts the cells, and may push out only a blank one.
            shifted = self._separator == "," and not (self._always_longer or is_blank(cells[width - 1]))
            if shifted or not all(map(is_blank, cells[width:])):
                return f"has {len(cells)} cells but the header has {width}; quote any cell with a {self._separator!r}"
        if any("\n" in cell and cell.count(self._separator) >= max(width - 1, 3) for cell in cells):
            return "has a quoted cell that runs on into the next rows; close its quote"
        return ""

    def _find_layout(self) -> tuple[str, Header]:
        with self._path.open(encoding=self._encoding) as file:
            declared = _DECLARED.fullmatch(file.readline(100))
        headers = {}
        for separator in declared[1] if declared and declared[1] != '"' else _SEPARATORS:
            with closing(self._records(separator)) as records:  # type: ignore[type-var]
                if header := find_header(records):
                    headers[separator] = header
        if not headers:
            raise InputError(str(self._path), f"{NO_HEADER}, and separate cells with commas, semicolons or tabs")
        ranks = {separator: (header.score, len(header.written) > 1) for separator, header in headers.items()}
        best, *ties = (separator for separator, rank in ranks.items() if rank == max(ranks.values()))
        if ties and len(headers[best].written) > 1:
            raise InputError(
                str(self._path),
                f"line {headers[best].line} could be separated by {best!r} or {ties[0]!r};"
                f" use one of them only, or add the first line sep={best}",
            )
        return best, headers[best]

    def _records(self, separator: str) -> Iterator[SourceLine]:
        with self._path.open(encoding=self._encoding, newline="") as file:
            texts = (text.removeprefix("\ufeff") for text in chain(file, [_END]))
            reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
            number = 1
            try:
                for cells in reader:
                    if cells != [_END]:
                        is_open = bool(cells) and cells[-1].endswith(_END)
                        yield SourceLine(
                            number, cells, "opens a quote that is never closed; close it" if is_open else ""
                        )
                    number = reader.line_num + 1
            except csv.Error:
                yield SourceLine(number, ["?"], f"has a cell of over {_LONGEST_CELL} characters; close its quote")
