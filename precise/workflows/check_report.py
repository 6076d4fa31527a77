"""A check as one self-contained HTML page, for a validator to file."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from precise.tables.writing import atomic_output
from precise.workflows.checking.findings import CheckReport
from precise.workflows.reporting.conventions import conventions, origin
from precise.workflows.reporting.markup import Marked, element
from precise.workflows.reporting.plots import plots
from precise.workflows.reporting.style import STYLE
from precise.workflows.reporting.totals import by_greek, by_product, models_and_methods
from precise.workflows.reporting.trades import greeks, messages, trades, worst_inputs

_PARTS = (
    origin,
    by_product,
    by_greek,
    conventions,
    models_and_methods,
    plots,
    messages,
    worst_inputs,
    trades,
    greeks,
)
_COUNTED = {"pass": "passed", "fail": "failed", "undecided": "undecided", "error": "could not be checked"}


def write_report(report: CheckReport, path: str | PathLike[str]) -> None:
    """Needs Matplotlib, the extra `plot`."""
    page = "\n".join(filter(None, _page(report)))
    with atomic_output(Path(path)) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")


def _page(report: CheckReport) -> Iterator[str]:
    checked = report.column or ", ".join(column for _, column in report.greek_columns)
    title = f"Check of {checked} in {Path(report.source).name}"
    yield '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    yield f"{element('title', title)}<style>{STYLE}{_footer(report)}</style>"
    yield f"<h1>{element('span', title)}: {element('span', Marked(report.verdict, report.verdict))}</h1>"
    counts = ", ".join(f"{count:,} {_COUNTED[verdict]}" for verdict, count in report.counts.items() if count)
    yield element("p", Marked(f"{len(report.rows):,} trade{'s' * (len(report.rows) != 1)}: {counts}.", "lead"))
    yield from (element("p", Marked(f"Likely cause: {diagnosis}.", "cause")) for diagnosis in report.diagnoses)
    yield from (part(report) for part in _PARTS)
    yield "</html>\n"


def _footer(report: CheckReport) -> str:
    """Ties each printed sheet to its run. It holds none of the user's text."""
    if not (known := report.provenance):
        return ""
    text = f"precise-levy {known.engine}, {known.date}, input SHA-256 {known.sha256}"
    return f'@page {{ @bottom-left {{ content: "{text}"; font: 7pt Arial, sans-serif }} }}\n'
