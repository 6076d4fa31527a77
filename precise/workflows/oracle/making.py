"""oracle(): designs the cases, prices them and writes the file."""

import math
import shlex
import warnings
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from precise.contracts.slips import CHECK_UNITS
from precise.errors import InputError, InputWarning, quoted
from precise.numerics.exact import whole_number
from precise.numerics.progress import report
from precise.result import Result
from precise.tables.case import FLAG_FIELDS
from precise.tables.writing import check_place
from precise.workflows.oracle.axes import MAX_CASES
from precise.workflows.oracle.corners import corners_of
from precise.workflows.oracle.design import Design, check_size
from precise.workflows.oracle.doubles import Case, exact_text
from precise.workflows.oracle.rounding import price_until_rounded
from precise.workflows.oracle.rows import Oracle, OracleRow
from precise.workflows.oracle.saving import SUFFIXES, save
from precise.workflows.parallel.outcome import Outcome
from precise.workflows.runner import price_rows, read_scale

_WARNINGS_SHOWN = 5


def oracle(
    output: str | PathLike[str] | None = None,
    *,
    count: int | str | None = None,
    seed: int | str | None = None,
    corners: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    max_seconds: float | None = None,
    **fields: Any,
) -> Oracle:
    """Reference prices for a test suite, written to `output` (.csv, .json, .py, .h or .hpp) if that is given.

    Each field of a case takes a value, a list, or a range such as "80:120:5". The cases are the grid of these, or
    `count` of them drawn with `seed`; `corners` adds the awkward ones. Every input is rounded to a double and
    priced at that double's binary value. A case that fails keeps its row, with a message.
    Writing over a file loses no edit: a pytest module keeps your code, and anything else edited is copied first.
    """
    path = None if output is None else _output_path(output)
    _, max_seconds = read_scale(jobs, scheduler, max_seconds)
    design = Design(fields)
    draws = _read_draws(count, seed)
    cases = [("", case) for case in (design.random(**draws) if draws else design.grid())]
    if corners:
        cases += corners_of([case for _, case in cases])
        check_size(len(cases))

    flags = {field: axis.text for field, axis in design.axes.items()} | draws
    command = _command(flags, corners, max_seconds, path.name if path else "oracle.csv")
    made = Oracle(_priced_rows(cases, jobs=jobs, scheduler=scheduler, max_seconds=max_seconds), command)
    if not made.priced:
        raise InputError("cases", f"none could be priced; the first says {made.rows[0].message}")
    if path:
        save(made, path)
    return made


def _priced_rows(cases: list[tuple[str, Case]], **scale: Any) -> tuple[OracleRow, ...]:
    def price_all(batch: list[Case]) -> Iterator[Outcome]:
        for done, outcome in enumerate(price_rows(batch, **scale)):
            report("cases", done, len(batch))
            yield outcome

    outcomes = price_until_rounded([exact_text(case) for _, case in cases], price_all)
    # An oracle's terms are extreme on purpose.
    texts = (text for outcome in outcomes for text in outcome.warnings if CHECK_UNITS not in text)
    for warning in list(dict.fromkeys(texts))[:_WARNINGS_SHOWN]:
        warnings.warn(warning, InputWarning, stacklevel=3)
    return tuple(_row(index + 1, *cases[index], outcome) for index, outcome in enumerate(outcomes))


def _output_path(output: str | PathLike[str]) -> Path:
    if not isinstance(output, str | PathLike):
        raise InputError("output", f"expected a file name, got {quoted(output)}; give the fields as keywords")
    path = Path(output)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError("output", f"{quoted(path.name)} names no format; end it in {', '.join(SUFFIXES)}")
    check_place(path)
    return path


def _read_draws(count: object, seed: object) -> dict[str, int]:
    if count is None:
        if seed is not None:
            raise InputError("seed", "a grid takes none; drop it, or give count to draw cases at random")
        return {}
    return {
        "count": whole_number(count, "count", MAX_CASES),
        "seed": 0 if seed is None else whole_number(seed, "seed", 2**64 - 1, least=0),
    }


def _row(number: int, corner: str, case: Case, outcome: Outcome) -> OracleRow:
    if not isinstance(outcome.result, Result):
        return OracleRow(number, corner, case, None, outcome.message)
    if math.isinf(float(outcome.result)):
        return OracleRow(number, corner, case, None, "the value is too large for a double; check the inputs' units")
    return OracleRow(number, corner, case, outcome.result)


def _command(flags: Mapping[str, object], corners: bool, max_seconds: float | None, name: str) -> str:
    """Leaves out the folder and the number of processes, which do not change the file."""
    words = ["precise", "oracle"]
    for field, value in flags.items():
        words.append("--" + field.replace("_", "-"))
        if field not in FLAG_FIELDS:
            words.append(str(value))
    if corners:
        words.append("--corners")
    if max_seconds is not None:
        words += ["--max-seconds", str(max_seconds)]
    return shlex.join([*words, "-o", name])
