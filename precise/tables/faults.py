"""A fault of many rows, said once."""

import re
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from precise.tables.case import FIELDS, HOW_FIELDS
from precise.tables.names import RESULT_COLUMNS, as_argument, squeezed
from precise.tables.summary import ReadingSummary

_MOST_KINDS, _MOST_LINES, _MOST_COLUMNS = 10, 3, 6
# Messages that differ only in their numbers tell of one fault.
_NUMBER = re.compile(r"-?\d[\d./:e+-]*")


@dataclass
class _Fault:
    message: str
    lines: list[str] = field(default_factory=list)
    count: int = 0

    @property
    def where(self) -> str:
        if self.count == 1:
            return f"line {self.lines[0]}"
        more = ", ..." if self.count > len(self.lines) else ""
        return f"{self.count} rows (lines {', '.join(self.lines)}{more})"


class Faults:
    """The first few kinds of message, each with its rows. Memory does not grow with the file."""

    def __init__(self) -> None:
        self._faults: dict[str, _Fault] = {}
        self.unlisted = 0

    def add(self, line: int, message: str, trade_id: str = "") -> None:
        kind = _NUMBER.sub("0", message)
        if kind not in self._faults and len(self._faults) == _MOST_KINDS:
            self.unlisted += 1
            return
        fault = self._faults.setdefault(kind, _Fault(message))
        fault.count += 1
        if len(fault.lines) < _MOST_LINES:
            fault.lines.append(f"{line} ({trade_id})" if trade_id else str(line))

    def lines(self, reading: ReadingSummary | None = None) -> list[str]:
        """One line for each kind. `reading` adds the flag that might mend it."""
        said = [
            f"{fault.where}: {fault.message}{_remedy(fault.message, reading) if reading else ''}"
            for fault in self._faults.values()
        ]
        return [*said, f"and {self.unlisted} more rows"] if self.unlisted else said


def remarks(warnings: Faults, failures: Faults, reading: ReadingSummary) -> tuple[str, ...]:
    """What a command says of its rows, after the summary of the columns."""
    return *(f"warning: {text}" for text in warnings.lines()), *failures.lines(reading)


def _remedy(message: str, reading: ReadingSummary) -> str:
    name, _, problem = message.partition(": ")
    if name not in FIELDS or "--keep" in problem or "--map" in problem:
        return ""
    if problem.startswith("missing"):
        unused = [column for column in reading.left_alone if squeezed(column) not in RESULT_COLUMNS]
        unused.sort(key=lambda column: -SequenceMatcher(None, name, column.casefold()).ratio())
        listed = ", ".join(unused[:_MOST_COLUMNS]) + (", ..." if len(unused) > _MOST_COLUMNS else "")
        return f". If an unused column holds it ({listed}), add --map {name}=COLUMN" if unused else ""
    may_be_own = problem.startswith("belongs to model") or (
        name in (*HOW_FIELDS, "contract") and problem.startswith(("'", "got"))
    )
    column = next((column for column, given in reading.fields.items() if given == name), None)
    return f". If the column is your own, add --keep {as_argument(column)}" if column and may_be_own else ""
