"""batch(): a file of cases in, and the same rows with their prices out."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, count
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

from precise.errors import InputError
from precise.numerics.progress import report
from precise.tables.faults import Faults, remarks
from precise.tables.formats import format_of
from precise.tables.number_writing import cells_with_numbers
from precise.tables.reading import Table, read_table
from precise.tables.summary import ReadingSummary
from precise.tables.writing import check_writable, write_table
from precise.version import __version__
from precise.workflows.parallel.columns import FAILED, arranged, free_prefix, result_fields, with_numbers
from precise.workflows.parallel.defaults import completed_cases, read_defaults
from precise.workflows.parallel.journal import Journal, open_journal
from precise.workflows.parallel.outcome import Case
from precise.workflows.parallel.worker import TIMED_OUT
from precise.workflows.runner import price_numbered, read_scale

_MOST_LISTED = 10
# A plain default, which a summary pickled by 0.1.0 falls back on.
_NOT_KEPT = ReadingSummary()


@dataclass(frozen=True)
class BatchSummary:
    """What a batch did.

    statuses: how many rows are certified, estimated and failed.
    resumed: how many rows came from the journal.
    failures, warnings: the line and text of the first few. The output has all.
    prefix: what our columns begin with, if the input already had one of their names.
    written: the output, unless every row failed and that would have replaced an earlier file.
    older: how many of the resumed rows an older release priced. Each says so in its warning.
    reading: what became of each column of the input.
    remarks: the warnings and then the failures, each kind once, with its rows.
    """

    statuses: Mapping[str, int]
    resumed: int
    failures: tuple[tuple[int, str], ...]
    warnings: tuple[tuple[int, str], ...]
    prefix: str
    written: Path
    older: int = 0
    reading: ReadingSummary = _NOT_KEPT
    remarks: tuple[str, ...] = ()

    @property
    def rows(self) -> int:
        return sum(self.statuses.values())

    @property
    def failed(self) -> int:
        return self.statuses.get(FAILED, 0)

    def __str__(self) -> str:
        counts = ", ".join(f"{rows} {status}" for status, rows in sorted(self.statuses.items()))
        older = f", {self.older} of them priced by an older engine" if self.older else ""
        resumed = f" ({self.resumed} from the journal{older})" if self.resumed else ""
        return f"{self.rows} row{'s' * (self.rows != 1)}{resumed}: {counts}"


class Question(Protocol):
    """What to ask of each row in place of its price. Its text tells one question from another in the journal."""

    @property
    def column(self) -> str:
        """The user's own column that it reads."""

    def cases(self, table: Table, defaults: Case) -> Iterator[Case | InputError]: ...


def batch(
    cases_path: str | PathLike[str],
    output_path: str | PathLike[str],
    *,
    defaults: Case | None = None,
    greeks: bool = False,
    question: Question | None = None,
    resume: bool = False,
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
) -> BatchSummary:
    """Price each row of a file, and write it with its result, or its message, in the format of the extension.

    `defaults` supplies the fields that a row lacks. Finished rows go to a journal beside the output, from which
    `resume` continues. For `jobs`, `scheduler` and `max_seconds` see `price_rows`; for the rest, `read_table`.
    """
    jobs, max_seconds = read_scale(jobs, scheduler, max_seconds)
    given, output = read_defaults(defaults), Path(output_path)
    keep = [keep] if isinstance(keep, str) else sorted(keep)
    check_writable(output)
    reading: dict[str, Any] = {"encoding": encoding, "decimal": decimal, "sheet": sheet, "keep": keep}
    reading |= {"date_order": date_order, "percent_of": percent_of}
    table = read_table(cases_path, map=map, defaults=given, own=[question.column] if question else [], **reading)
    _check_output(table, output)
    with table.path.open("rb") as file:
        subject: dict[str, Any] = {"input": hashlib.file_digest(file, "sha256").hexdigest()}
    subject |= {"set of flags": {key: str(value) for key, value in given.items()}, "--greeks": bool(greeks)}
    subject |= {"--" + name.replace("_", "-"): value for name, value in reading.items()}
    subject["--map"] = dict(table.summary.fields) if map else None
    subject["question"] = question and str(question)
    cases = question.cases(table, given) if question else completed_cases(table, given)
    with open_journal(output, subject, len(table), resume, max_seconds) as journal:
        resumed = journal.finished
        unfinished = (item for item in enumerate(cases) if item[0] not in journal)
        with closing(price_numbered(unfinished, jobs, scheduler, max_seconds, greeks)) as rows:
            for index, outcome in rows:
                limit = max_seconds if outcome.message.startswith(TIMED_OUT) else None
                journal.add(index, result_fields(outcome), limit)
                report("rows", journal.finished, len(table))
        nothing_priced = all(fields["status"] == FAILED for fields in journal)
        return _write(table, journal, _unused_name(output) if nothing_priced else output, resumed)


def _unused_name(output: Path) -> Path:
    """A run that priced nothing has failed, and must not replace the prices of an earlier one."""
    others = (output.with_stem(f"{output.stem}.failed{number if number > 1 else ''}") for number in count(1))
    return next(path for path in chain([output], others) if not path.exists())


def _check_output(table: Table, output: Path) -> None:
    if output.exists() and output.samefile(table.path):
        raise InputError("output", "is the file of cases itself; choose another name")
    if format_of(output, reading=False) == "xlsx":
        from precise.tables.xlsx_writing import MAX_ROWS

        if len(table) >= MAX_ROWS:
            raise InputError("output", f"a sheet holds {MAX_ROWS} rows at most; write .csv or .jsonl")


def _write(table: Table, journal: Journal, output: Path, resumed: int) -> BatchSummary:
    ours = arranged({name: None for fields in _with_origins(journal) for name in fields})
    prefix = free_prefix(ours, table.columns)
    kind = format_of(output, reading=False)
    statuses: Counter[str] = Counter()
    notes: dict[str, dict[Any, tuple[int, str]]] = {"message": {}, "warning": {}}
    faults = {name: Faults() for name in notes}
    theirs = cells_with_numbers(table) if kind == "xlsx" else lambda row: dict(row.cells)

    def rows() -> Iterator[dict[str, Any]]:
        for row, fields in zip(table, _with_origins(journal), strict=True):
            report("writing", statuses.total(), len(table))
            statuses[fields["status"]] += 1
            for name, listed in notes.items():
                if name in fields:
                    faults[name].add(row.line, fields[name])
                if name in fields and len(listed) < _MOST_LISTED:
                    # A warning that many rows share is listed once.
                    listed.setdefault(fields[name] if name == "warning" else len(listed), (row.line, fields[name]))
            if "message" in fields:
                fields["line"] = row.line
            cells = with_numbers(fields) if kind == "xlsx" else fields
            yield theirs(row) | {prefix + name: _cell(value, kind) for name, value in cells.items()}

    write_table(output, [*table.columns, *(prefix + name for name in ours)], rows())
    failures, warned = (tuple(listed.values()) for listed in notes.values())
    older = sum(journal.older_engine(index) is not None for index in range(len(table)))
    said = remarks(faults["warning"], faults["message"], table.summary)
    return BatchSummary(dict(statuses), resumed, failures, warned, prefix, output, older, table.summary, said)


def _with_origins(journal: Journal) -> Iterator[dict[str, Any]]:
    """The journal is deleted, so the output itself must say which rows an older engine priced."""
    for index, fields in enumerate(journal):
        if engine := journal.older_engine(index):
            origin = (
                f"this row comes from the older engine {engine}, some of whose results {__version__} corrects "
                "(see docs/upgrading.md); to reprice such rows, run the batch again without --resume"
            )
            fields["warning"] = f"{fields['warning']}; {origin}" if "warning" in fields else origin
        yield fields


def _cell(value: Any, kind: str) -> Any:
    """Lists and objects stay nested in JSON, and become JSON text elsewhere."""
    if kind in ("json", "jsonl") or not isinstance(value, list | dict):
        return value
    text = json.dumps(value)
    if kind == "xlsx":
        from precise.tables.xlsx_writing import MAX_CELL_LENGTH

        # A long list of boundaries should not cost the whole workbook.
        if len(text) > MAX_CELL_LENGTH:
            return "too long for a cell; write .csv or .json"
    return text
