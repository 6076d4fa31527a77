"""check(): a column of someone's prices against ours."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from os import PathLike
from typing import Any

from precise.errors import InputError
from precise.numerics.exact import Number
from precise.numerics.progress import report
from precise.result import Result
from precise.tables.reading import Row, Table, read_table
from precise.workflows.checking.findings import (
    VERDICTS,
    WORST_HEADINGS,
    CheckedRow,
    CheckReport,
    digits_text,
    worst_cells,
)
from precise.workflows.checking.provenance import provenance_of
from precise.workflows.comparison import compare, read_tolerance
from precise.workflows.parallel.defaults import completed_cases, read_defaults
from precise.workflows.parallel.outcome import Outcome
from precise.workflows.runner import price_rows

__all__ = [
    "DEFAULT_ATOL",
    "DEFAULT_RTOL",
    "VERDICTS",
    "WORST_HEADINGS",
    "CheckReport",
    "CheckedRow",
    "check",
    "digits_text",
    "worst_cells",
]

DEFAULT_ATOL, DEFAULT_RTOL = "1e-12", "1e-9"


def check(
    cases: str | PathLike[str],
    column: str,
    *,
    atol: Number | None = None,
    rtol: Number | None = None,
    defaults: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    max_seconds: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    keep: Sequence[str] = (),
    map: Mapping[str, str] | Sequence[str] = (),
    date_order: str | None = None,
    percent_of: str | None = None,
) -> CheckReport:
    """Compare the prices in `column` of the file `cases` with ours. `defaults` supplies fields that a row lacks.

    A price passes if |theirs - true| <= atol + rtol |true|. With neither given they are 1e-12 and 1e-9;
    with one given the other is 0.
    """
    if atol is None and rtol is None:
        atol, rtol = DEFAULT_ATOL, DEFAULT_RTOL
    tolerances = read_tolerance(atol or 0, "atol"), read_tolerance(rtol or 0, "rtol")
    given, keep = read_defaults(defaults), [keep] if isinstance(keep, str) else keep
    reading: dict[str, Any] = {"encoding": encoding, "decimal": decimal, "sheet": sheet, "keep": keep, "map": map}
    table = read_table(cases, date_order=date_order, percent_of=percent_of, defaults=given, own=[column], **reading)
    name = table.column(column)
    provenance = provenance_of(table, given)
    outcomes = price_rows(completed_cases(table, given), jobs=jobs, scheduler=scheduler, max_seconds=max_seconds)
    return CheckReport(
        str(cases), name, *tolerances, tuple(_checked(table, name, outcomes, *tolerances)), provenance=provenance
    )


def _checked(
    table: Table, column: str, outcomes: Iterable[Outcome], atol: Fraction, rtol: Fraction
) -> Iterator[CheckedRow]:
    total = len(table)
    for done, (row, outcome) in enumerate(zip(table, outcomes, strict=True)):
        report("rows", done, total)
        try:
            yield _compared(row, table.number(row, column), outcome, atol, rtol)
        except InputError as error:
            yield CheckedRow(row.line, row.cells, "", message=outcome.message or str(error))


def _compared(row: Row, theirs: str, outcome: Outcome, atol: Fraction, rtol: Fraction) -> CheckedRow:
    # A result that fell short of its digits may still be close enough to decide.
    reference = outcome.result or outcome.best
    if not isinstance(reference, Result):
        return CheckedRow(row.line, row.cells, theirs, message=outcome.message)
    comparison = compare(theirs, reference, atol=atol, rtol=rtol)
    return CheckedRow(row.line, row.cells, theirs, reference, comparison, "; ".join(outcome.warnings))
