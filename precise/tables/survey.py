"""One pass over a file, to learn what no single row can tell: its columns, its size, and how it writes its values."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from precise.contracts.dates import Order
from precise.errors import InputError, quoted
from precise.tables.cells import SourceLine, is_blank
from precise.tables.date_cells import order_in
from precise.tables.names import RESULT_COLUMNS, squeezed
from precise.tables.numerals import ambiguity, readings
from precise.tables.products import MAY_TELL, mentioned, plain_terms
from precise.tables.source import Source
from precise.tables.totals import LABEL, is_total
from precise.tables.values import is_nothing

MAX_COLUMNS = 16_384
_MOST_SAMPLES, _MOST_WORDS, _MOST_SHAPES, _LONGEST_WORD = 20, 40, 500, 60
_NUMBER_STARTS = frozenset("0123456789")


@dataclass
class Profile:
    """What one column holds.

    samples: its first few values.
    words: its first few distinct texts that do not start with a digit, each with whether it could label a total.
    marks: the decimal marks that its numbers prove, and `ambiguous` the line and text of one that proves none.
    orders: the orders of day and month that its dates prove.
    telling: whether some cell speaks of a contract.
    """

    filled: bool = False
    samples: list[Any] = field(default_factory=list)
    words: dict[str, bool] = field(default_factory=dict)
    marks: set[str] = field(default_factory=set)
    ambiguous: tuple[int, str] | None = None
    orders: set[Order] = field(default_factory=set)
    telling: bool = False

    def note_word(self, text: str) -> bool:
        lower = text.lower()
        if not self.telling and MAY_TELL.search(lower):
            self.telling = bool(plain_terms(text) or mentioned(text))
        is_label = ("total" in lower or "sum" in lower) and LABEL.search(lower) is not None
        if len(self.words) < _MOST_WORDS and len(text) < _LONGEST_WORD:
            self.words[text] = is_label
        return is_label

    def note_number(self, text: str, line: int) -> None:
        found = readings(text)
        if len(found) == 1:
            self.marks.update(found)
        # The example kept is the first with a comma, or else the first.
        elif len(set(found.values())) == 2 and (not self.ambiguous or ("," in text and "," not in self.ambiguous[1])):
            self.ambiguous = line, text
        elif not found:
            self.note_date(text)

    def note_date(self, text: str) -> None:
        if order := order_in(text):
            self.orders.add(order)


class Survey:
    """`columns` in order with their `profiles`, the `count` of cases, and the `totals`: each one's line by its place.

    `shapes` has one row of each pattern of blanks and words, or is None if there are too many.
    """

    def __init__(self, source: Source, file: str) -> None:
        self.source, self.file = source, file
        self.count = 0
        self.profiles = {name: Profile() for name in source.names}
        self.totals: dict[int, int] = {}
        self.shapes: dict[tuple[str, ...], SourceLine] | None = {}
        for line in source.lines():
            self._note(line)
        self.columns = tuple(name for name, profile in self.profiles.items() if profile.filled or self.written(name))
        if not self.count:
            raise InputError(file, "has no cases; add one a row, below the names of the fields")

    def written(self, column: str) -> str:
        return self.source.names.get(column, column)

    def marks(self, numeric: Collection[str], spare: Collection[str], given: str | None) -> dict[str, str | None]:
        """Each column's decimal mark: the one its numbers show, or else those of the fields; None if none can tell."""
        shown = set().union(*(self.profiles[name].marks for name in numeric))
        shown = shown or set().union(*(self.profiles[name].marks for name in spare))
        marks = {name: self._mark(name, shown, given, name in numeric or name in spare) for name in self.columns}
        for name in numeric:
            if (example := self.profiles[name].ambiguous) and marks[name] is None:
                raise InputError(self.file, f"line {example[0]}, column {quoted(name)}: {ambiguity(example[1])}")
        return marks

    def _mark(self, column: str, shown: set[str], given: str | None, is_field: bool) -> str | None:
        own, example = self.profiles[column].marks, self.profiles[column].ambiguous
        if squeezed(column) in RESULT_COLUMNS and "," not in own:
            return "."
        if given:
            return given
        reads_as_point = self.source.point_is_usual and not (example and "," in example[1])
        marks = own or shown
        if not marks:
            return "." if reads_as_point else None
        # A program may have put its results, with points, beside inputs that have decimal commas.
        doubtful = marks == {","} and reads_as_point and not own and not is_field
        return None if len(marks) > 1 or doubtful else next(iter(marks))

    def _note(self, line: SourceLine) -> None:
        shape, labelled = [], False
        for name, cell in line.cells.items():
            profile = self.profiles.get(name) or self.profiles.setdefault(name, Profile())
            if is_blank(cell):
                continue
            profile.filled = True
            shape.append(name)
            if not isinstance(cell, str):
                continue
            if cell[0] not in _NUMBER_STARTS:
                is_label = profile.words.get(cell)
                labelled |= profile.note_word(cell) if is_label is None else is_label
                if is_label is not None or cell in profile.words:
                    shape.append(cell)
            if line.fault:
                continue
            # Once a point is proved, only a number such as 1.250 has more to tell.
            if "," in cell or ("." in cell and ("." not in profile.marks or cell[-4:-3] == ".")):
                profile.note_number(cell, line.number)
            elif "/" in cell or ("-" in cell and not cell[:4].isdigit()):  # a year first shows no order
                profile.note_date(cell)
        if len(self.profiles) > MAX_COLUMNS:
            raise InputError(self.file, f"has over {MAX_COLUMNS} columns; give one case a row")
        if labelled and is_total(line.cells):
            self.totals[self.count + len(self.totals)] = line.number
            return
        self.count += 1
        if self.shapes is None or self.count <= _MOST_SAMPLES or tuple(shape) not in self.shapes:
            self._sample(line, tuple(shape))

    def _sample(self, line: SourceLine, shape: tuple[str, ...]) -> None:
        for name, cell in line.cells.items():
            if len(samples := self.profiles[name].samples) < _MOST_SAMPLES and not (line.fault or is_nothing(cell)):
                samples.append(cell)
        if self.shapes is not None:
            self.shapes.setdefault(shape, line)
            if len(self.shapes) > _MOST_SHAPES:
                self.shapes = None
