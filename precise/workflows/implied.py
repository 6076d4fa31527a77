"""implied_file(): a file of cases and their prices in, and the same rows with an implied value out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

from precise.errors import InputError
from precise.implying.flat import unknown_field
from precise.implying.solving import read_window, window_text
from precise.models import BlackScholes
from precise.tables.reading import Table
from precise.tables.summary import ReadingSummary
from precise.workflows.batch import BatchSummary, batch
from precise.workflows.parallel.defaults import completed_cases, with_defaults
from precise.workflows.parallel.outcome import Case


@dataclass(frozen=True)
class _ImpliedValue:
    """The question that each row is asked."""

    column: str
    solve_for: str
    between: str | None

    def cases(self, table: Table, defaults: Case) -> Iterator[Case | InputError]:
        column = table.column(self.column)
        for case, row in zip(completed_cases(table, defaults), table, strict=True):
            if isinstance(case, InputError):
                yield case
                continue
            try:
                price = table.number(row, column)
            except InputError as problem:
                yield problem
            else:
                case = with_defaults(case, {"model": BlackScholes.name})
                yield {**case, "price": price, "solve_for": self.solve_for, "between": self.between}

    def __str__(self) -> str:
        return f"{self.solve_for} from {self.column}" + (f" between {self.between}" if self.between else "")


def implied_file(
    cases_path: str | PathLike[str],
    output_path: str | PathLike[str],
    *,
    column: str,
    solve_for: str = "sigma",
    between: object = None,
    **options: Any,
) -> BatchSummary:
    """Solve each row for `solve_for`, at the price in `column`. The other keywords are those of `batch`."""
    window = None if between is None else window_text(read_window(between))
    question = _ImpliedValue(column, unknown_field(solve_for), window)
    summary = batch(cases_path, output_path, question=question, **options)
    return replace(summary, reading=_without(question.solve_for, summary.reading))


def _without(unknown: str, reading: ReadingSummary) -> ReadingSummary:
    """The unknown is neither read nor assumed, whatever the file holds."""
    unread = [column for column, field in reading.fields.items() if field == unknown]
    return replace(
        reading,
        fields={column: field for column, field in reading.fields.items() if column not in unread},
        left_alone=(*reading.left_alone, *unread),
        assumed={field: value for field, value in reading.assumed.items() if field != unknown},
    )
