"""check(): someone's prices and Greeks against ours."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

from precise.errors import InputError, InputWarning, quoted
from precise.numerics.progress import report
from precise.tables.reading import Table, read_table
from precise.workflows.checking.conventions import GREEKS, greek_named, read_greek_columns
from precise.workflows.checking.diagnosis import diagnose as find_causes
from precise.workflows.checking.findings import (
    VERDICTS,
    WORST_HEADINGS,
    CheckedRow,
    CheckReport,
    digits_text,
    worst_cells,
)
from precise.workflows.checking.provenance import provenance_of
from precise.workflows.checking.referee import Referee
from precise.workflows.checking.row_file import check_output, write_rows
from precise.workflows.checking.tolerances import DEFAULT_ATOL, DEFAULT_RTOL, Given, read_tolerances
from precise.workflows.checking.trades import Columns, checked_row, find_id_column, left_empty, read_trade, rule_on
from precise.workflows.parallel.defaults import completed_cases, read_defaults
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


def check(
    cases: str | PathLike[str],
    column: str | None = None,
    *,
    atol: Given = None,
    rtol: Given = None,
    greeks: Mapping[str, str] | Sequence[str] = (),
    notional: str | Sequence[str] | None = None,
    id: str | None = None,
    output: str | PathLike[str] | None = None,
    diagnose: bool = True,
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

    A number passes if |theirs - true| <= atol + rtol |true|. With neither given they are 1e-12 and 1e-9;
    with one given the other is 0. Either may be a mapping, such as {"default": 1e-8, "american": 1e-4, "vega": 1e-6}.

    greeks: the column of each Greek to check, such as {"delta": "Delta", "theta/day": "Theta"}.
    notional: a column that multiplies our values and `atol`, or several, such as a side, a quantity and a lot size.
    id: the column that names each trade, if its name does not show it.
    output: a table to write, with every row and its verdict.
    diagnose: whether to look for a cause of the failures.
    """
    tolerances, quoted_in = read_tolerances(atol, rtol), read_greek_columns(greeks)
    if column is None and not quoted_in:
        raise InputError("column", "missing; name your prices with --column, or your Greeks with --greek delta=COLUMN")
    given, keep = read_defaults(defaults), [keep] if isinstance(keep, str) else keep
    sizes = [notional] if isinstance(notional, str) else list(notional or ())
    own = [name for name in (column, *sizes, id, *quoted_in.values()) if name is not None]
    reading: dict[str, Any] = {"encoding": encoding, "decimal": decimal, "sheet": sheet, "keep": keep, "map": map}
    table = read_table(cases, date_order=date_order, percent_of=percent_of, defaults=given, own=own, **reading)
    columns = Columns(
        _column(table, column, "column"),
        {convention: _greek_column(table, name) for convention, name in quoted_in.items()},
        tuple(dict.fromkeys(_column(table, name, "notional") or name for name in sizes)),
        _column(table, id, "id") or find_id_column(table.columns),
    )
    if output is not None:
        check_output(table, output)
    alone = tuple(name for name in table.summary.left_alone if name != columns.trade_id)
    provenance = replace(provenance_of(table, given), reading=replace(table.summary, left_alone=alone))
    price_all = partial(price_rows, jobs=jobs, scheduler=scheduler, max_seconds=max_seconds)
    referee = Referee(price_all, max_seconds)
    completed, trades = list(completed_cases(table, given)), []
    for done, (row, case, outcome) in enumerate(zip(table, completed, price_all(completed), strict=True)):
        report("rows", done, len(table))
        if not isinstance(case, InputError):
            referee.remember(case, outcome)
        trades.append(read_trade(table, row, case, outcome, columns, tolerances))
    rule_on(trades, referee)
    found = CheckReport(
        str(cases),
        columns.price or "",
        tolerances.of().atol,
        tolerances.of().rtol,
        tuple(checked_row(trade, columns) for trade in trades),
        columns.trade_id,
        columns.notional,
        tuple((str(convention), name) for convention, name in columns.greeks.items()),
        tuple((name, tolerances.of(name)) for name in tolerances.names),
        tuple(find_causes(table, trades, columns, referee)) if diagnose else (),
        provenance=provenance,
    )
    for slip in _slips(found, {convention.greek for convention in columns.greeks}):
        warnings.warn(slip, InputWarning, stacklevel=2)
    if output is not None:
        write_rows(found, table, output)
    return found


def _column(table: Table, name: str | None, option: str) -> str | None:
    try:
        return None if name is None else table.column(name)
    except InputError as error:
        raise InputError(option, error.problem) from None


def _greek_column(table: Table, name: str) -> str:
    column = _column(table, name, "greek") or name
    if all(left_empty(row.cells[column]) for row in table):
        raise InputError("greek", f"the column {quoted(column)} is blank in every row; fill it in, or drop it")
    return column


def _slips(found: CheckReport, greeks: set[str]) -> Iterator[str]:
    if (greek := greek_named(found.column)) and any(row.price_verdict == "fail" for row in found.rows):
        problem = f"{quoted(found.column)} is named like a Greek, but was compared with our price"
        yield f'column: {problem}; give --greek "{greek}={found.column}" in place of --column'
    used = {row.contract for row in found.rows} | greeks
    for name, _ in found.tolerances:
        if name not in used:
            yield (
                f"the tolerance of {name} is not used, since "
                + ("no --greek is" if name in GREEKS else "no row is")
                + " one"
            )
