"""check(): a column of someone's prices against ours."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from os import PathLike
from statistics import median
from typing import Any

from precise.errors import InputError
from precise.numerics.exact import Number, as_text
from precise.numerics.progress import report
from precise.result import Result
from precise.tables.reading import Row, Table, read_table
from precise.workflows.comparison import Comparison, compare, read_tolerance
from precise.workflows.parallel.defaults import completed_cases, read_defaults
from precise.workflows.parallel.outcome import Outcome
from precise.workflows.runner import price_rows

DEFAULT_ATOL, DEFAULT_RTOL = "1e-12", "1e-9"
VERDICTS = ("pass", "fail", "undecided", "error")
_SEVERITY = {"fail": 2, "undecided": 1, "pass": 0}


@dataclass(frozen=True)
class CheckedRow:
    """A row that could not be read or priced has a `message` and no comparison."""

    line: int
    cells: Mapping[str, Any]
    theirs: str
    reference: Result | None = None
    comparison: Comparison | None = None
    message: str = ""

    @property
    def verdict(self) -> str:
        return self.comparison.verdict if self.comparison else "error"

    def as_json(self) -> dict[str, Any]:
        """Numbers that are not finite become text, which JSON can hold."""
        ours = self.reference.as_json() if self.reference else {}
        measures = asdict(self.comparison) if self.comparison else {}
        return {
            "line": self.line,
            "theirs": self.theirs,
            **{key: ours.get(key) for key in ("value", "error", "status", "quantity")},
            **{key: "inf" if value == math.inf else value for key, value in measures.items()},
            "verdict": self.verdict,
            "message": self.message,
        }


@dataclass(frozen=True)
class CheckReport:
    source: str
    column: str
    atol: Fraction
    rtol: Fraction
    rows: tuple[CheckedRow, ...]

    @property
    def counts(self) -> dict[str, int]:
        counted = Counter(row.verdict for row in self.rows)
        return {verdict: counted[verdict] for verdict in VERDICTS}

    @property
    def verdict(self) -> str:
        """Fail if any row fails or cannot be checked; otherwise undecided if any row is; otherwise pass."""
        counts = self.counts
        return "fail" if counts["fail"] or counts["error"] else "undecided" if counts["undecided"] else "pass"

    @property
    def comparisons(self) -> list[Comparison]:
        return [row.comparison for row in self.rows if row.comparison]

    def worst(self, count: int = 10) -> list[CheckedRow]:
        """Failures first, then undecided rows, each by falling relative error."""
        ranked = [(_SEVERITY[c.verdict], c.relative, row) for row in self.rows if (c := row.comparison)]
        return [entry[-1] for entry in sorted(ranked, key=lambda entry: entry[:2], reverse=True)[:count]]

    def summary(self) -> list[tuple[str, str]]:
        """Labelled lines for a person to read."""
        lines = [
            ("verdict", f"{self.verdict} at atol {float(self.atol):g}, rtol {float(self.rtol):g}"),
            ("rows", ", ".join(f"{count} {verdict}" for verdict, count in self.counts.items() if count)),
        ]
        if found := self.comparisons:
            digits = sorted(each.correct_digits for each in found)
            lines += [
                ("largest absolute error", f"{max(each.absolute for each in found):.2g}"),
                ("largest relative error", f"{max(each.relative for each in found):.2g}"),
                ("largest error in ulps", f"{max(each.ulps for each in found):.2g}"),
                ("correct digits", f"least {digits_text(digits[0])}, median {digits_text(median(digits))}"),
            ]
        if references := Counter(f"{r.status} {r.quantity}" for row in self.rows if (r := row.reference)):
            lines.append(("references", ", ".join(f"{n} {kind}{'s' * (n != 1)}" for kind, n in references.items())))
        return lines

    def as_json(self) -> dict[str, Any]:
        tolerances = {"atol": as_text(self.atol), "rtol": as_text(self.rtol)}
        rows = [row.as_json() for row in self.rows]
        return {"verdict": self.verdict, "column": self.column, **tolerances, "counts": self.counts, "rows": rows}


WORST_HEADINGS = ("line", "verdict", "theirs", "ours", "absolute", "relative", "ulps", "digits")


def worst_cells(row: CheckedRow) -> tuple[str, ...]:
    """The text under WORST_HEADINGS, for a row that has a comparison."""
    found, ours = row.comparison, row.reference
    assert found is not None and ours is not None
    shown = f"{ours.value:.17g}" if len(ours.value.as_tuple().digits) > 17 else str(ours)
    errors = (f"{size:.2g}" for size in (found.absolute, found.relative, found.ulps))
    return str(row.line), found.verdict, row.theirs, shown, *errors, digits_text(found.correct_digits)


def digits_text(digits: float) -> str:
    return "all" if digits == math.inf else f"{digits:.1f}"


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
) -> CheckReport:
    """Compare the prices in `column` of the file `cases` with ours. `defaults` supplies fields that a row lacks.

    A price passes if |theirs - true| <= atol + rtol |true|. With neither given they are 1e-12 and 1e-9;
    with one given the other is 0.
    """
    if atol is None and rtol is None:
        atol, rtol = DEFAULT_ATOL, DEFAULT_RTOL
    tolerances = read_tolerance(atol or 0, "atol"), read_tolerance(rtol or 0, "rtol")
    given, keep = read_defaults(defaults), [keep] if isinstance(keep, str) else keep
    table = read_table(cases, encoding=encoding, decimal=decimal, sheet=sheet, keep=(*keep, column))
    name = table.column(column)
    outcomes = price_rows(completed_cases(table, given), jobs=jobs, scheduler=scheduler, max_seconds=max_seconds)
    return CheckReport(str(cases), name, *tolerances, tuple(_checked(table, name, outcomes, *tolerances)))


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
