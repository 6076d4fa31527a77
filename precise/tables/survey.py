"""One pass over a file, to learn what no single row can tell: its columns, its size and its decimal mark."""

from collections.abc import Collection, Iterable

from precise.errors import InputError, quoted
from precise.tables.cells import SourceLine, is_blank
from precise.tables.names import RESULT_COLUMNS, Meaning, meaning_of, resembled_field, squeezed
from precise.tables.numerals import ambiguity, readings
from precise.tables.source import Source
from precise.tables.values import LIST_FIELDS, WORD_FIELDS

MAX_COLUMNS = 16_384


def matching(name: str, columns: Collection[str]) -> list[str]:
    """The columns that a name given by the user refers to, by the strictest comparison that finds any."""
    for form in (str, lambda text: text.strip().casefold(), squeezed):
        if found := [column for column in columns if form(column) == form(name) != ""]:
            return found
    return []


class Survey:
    """`columns` in order, `meanings` of those that are fields, the `count` of rows, and each column's decimal mark."""

    def __init__(self, source: Source, file: str, keep: Iterable[str], mark: str | None) -> None:
        self._source, self._file, self._mark = source, file, mark
        self.count = 0
        self._filled: dict[str, bool] = dict.fromkeys(source.names, False)
        self._marks: dict[str, set[str]] = {}
        self._ambiguous: dict[str, tuple[int, str]] = {}
        self._clashes: dict[tuple[str, str], int] = {}
        for line in source.lines():
            self._note(line)
        self.columns = tuple(name for name, filled in self._filled.items() if filled or self._written(name))
        if not self.count:
            raise InputError(file, "has no cases; add one a row, below the names of the fields")
        self.meanings = self._find_meanings({column for name in keep for column in matching(name, self.columns)})
        numeric = [name for name, meaning in self.meanings.items() if meaning.field not in WORD_FIELDS | LIST_FIELDS]
        self._file_marks = set().union(*(self._marks.get(name, ()) for name in numeric))
        for name in numeric:
            if name in self._ambiguous and self.mark(name) is None:
                number, text = self._ambiguous[name]
                raise InputError(file, f"line {number}, column {quoted(name)}: {ambiguity(text)}")

    def mark(self, column: str) -> str | None:
        """The decimal mark that the column's other numbers show, or else the file's; None if they cannot tell."""
        own = self._marks.get(column, set())
        if squeezed(column) in RESULT_COLUMNS and "," not in own:
            return "."
        if self._mark:
            return self._mark
        reads_as_point = self._source.point_is_usual and "," not in self._ambiguous.get(column, (0, ""))[1]
        marks = own or self._file_marks
        if not marks:
            return "." if reads_as_point else None
        # A program may have put its results, with points, beside inputs that have decimal commas.
        doubtful = marks == {","} and reads_as_point and not own and column not in self.meanings
        return None if len(marks) > 1 or doubtful else next(iter(marks))

    def _written(self, column: str) -> str:
        return self._source.names.get(column, column)

    def _note(self, line: SourceLine) -> None:
        self.count += 1
        holders: dict[str, list[str]] = {}
        for name, cell in line.cells.items():
            if is_blank(cell):
                self._filled.setdefault(name, False)
                continue
            self._filled[name] = True
            if meaning := meaning_of(self._written(name)):
                for other in holders.setdefault(meaning.field, []):
                    self._clashes.setdefault((other, name), line.number)
                holders[meaning.field].append(name)
            if isinstance(cell, str) and not line.fault and ("." in cell or "," in cell):
                self._note_number(name, cell, line.number)
        if len(self._filled) > MAX_COLUMNS:
            raise InputError(self._file, f"has over {MAX_COLUMNS} columns; give one case a row")

    def _note_number(self, column: str, text: str, line: int) -> None:
        found = readings(text)
        if len(found) == 1:
            self._marks.setdefault(column, set()).update(found)
        elif len(set(found.values())) == 2:
            # The example kept is the first with a comma, or else the first.
            _, example = self._ambiguous.setdefault(column, (line, text))
            if "," in text and "," not in example:
                self._ambiguous[column] = line, text

    def _find_meanings(self, kept: set[str]) -> dict[str, Meaning]:
        meanings = {}
        for name in self.columns:
            if name in kept:
                continue
            if meaning := meaning_of(self._written(name)):
                meanings[name] = meaning
            elif field := resembled_field(self._written(name)):
                raise InputError(
                    self._file,
                    f"the column {quoted(name)} looks like the field {field};"
                    f" rename it, or give --keep {quoted(name)} if it is your own",
                )
        for (one, other), line in self._clashes.items():
            if one in meanings and other in meanings:
                raise InputError(
                    self._file,
                    f"the columns {quoted(one)} and {quoted(other)} both give {meanings[one].field} (line {line});"
                    " drop one, or name the one that is your own with --keep",
                )
        return meanings
