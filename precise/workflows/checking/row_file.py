"""The user's rows, each with its verdict, as a table."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from precise.errors import InputError
from precise.tables.formats import format_of
from precise.tables.number_writing import cells_with_numbers
from precise.tables.reading import Table
from precise.tables.writing import check_writable, write_table
from precise.workflows.checking.findings import CheckedRow, CheckReport
from precise.workflows.parallel.columns import free_prefix, with_numbers

# Our column for each key of the JSON.
_MEASURES = {key: key for key in ("value", "error", "status")}
_MEASURES |= {"absolute": "absolute_error", "relative": "relative_error"}
_MEASURES |= {key: key for key in ("ulps", "correct_digits", "atol", "rtol")}
_OF_GREEK = {"verdict": "verdict", **_MEASURES, "message": "message"}


def check_output(table: Table, output: str | PathLike[str]) -> None:
    """Refuse before the work what could not be written after it."""
    path = Path(output)
    check_writable(path)
    if path.exists() and path.samefile(table.path):
        raise InputError("output", "is the file of cases itself; choose another name")
    if format_of(path, reading=False) == "xlsx":
        from precise.tables.xlsx_writing import MAX_ROWS

        if len(table) >= MAX_ROWS:
            raise InputError("output", f"a sheet holds {MAX_ROWS} rows at most; write .csv or .jsonl")


def write_rows(report: CheckReport, table: Table, output: str | PathLike[str]) -> None:
    ours = ["verdict", *["price_verdict"] * bool(report.column and report.greek_columns), *_MEASURES.values()]
    ours += [f"greek_{name}_{column}" for name, _ in report.greek_columns for column in _OF_GREEK.values()]
    ours += ["method_used", "likely_cause", "line", "message"]
    prefix = free_prefix(ours, table.columns)
    causes = {diagnosis.column: f"{diagnosis.column} would pass {diagnosis.cause}" for diagnosis in report.diagnoses}
    is_workbook = format_of(Path(output), reading=False) == "xlsx"
    cells = map(cells_with_numbers(table), table) if is_workbook else (row.cells for row in report.rows)

    def rows() -> Iterator[dict[str, Any]]:
        for row, theirs in zip(report.rows, cells, strict=True):
            failed = [report.column] * (row.price_verdict == "fail")
            failed += [greek.column for greek in row.greeks if greek.verdict == "fail"]
            fields = _fields(row) | {"likely_cause": "; ".join(causes[name] for name in failed if name in causes)}
            fields = with_numbers(fields) if is_workbook else fields
            yield {**theirs, **{prefix + name: None if value == "" else value for name, value in fields.items()}}

    write_table(output, [*table.columns, *(prefix + name for name in ours)], rows())


def _fields(row: CheckedRow) -> dict[str, Any]:
    plain = row.as_json()
    fields = {column: plain.get(key) for key, column in _MEASURES.items()}
    fields |= {"verdict": row.verdict, "price_verdict": row.price_verdict, "line": row.line, "message": row.message}
    for name, greek in plain.get("greeks", {}).items():
        fields |= {f"greek_{name}_{column}": greek.get(key) for key, column in _OF_GREEK.items()}
    return fields | {"method_used": row.reference and row.reference.method}
