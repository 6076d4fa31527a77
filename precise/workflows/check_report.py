"""A check as one self-contained HTML page."""

import base64
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from precise.tables.writing import atomic_output
from precise.version import __version__
from precise.workflows.check import WORST_HEADINGS, CheckReport, worst_cells
from precise.workflows.drawing import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WORST_ROWS, ERROR_ROWS = 50, 200
_COLOURS = {"pass": "#1a7f37", "undecided": "#9a6700", "fail": "#cf222e"}
_MARKERS = {"pass": "o", "undecided": "s", "fail": "X"}
# Errors outside this range are drawn at its ends, since a log scale has no place for 0 or infinity.
_FLOOR, _CEILING, _MOST_DIGITS = 1e-18, 10.0, 18

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; margin: 2rem auto; max-width: 72rem; padding: 0 1rem; color: #1f2328 }
table { border-collapse: collapse; margin: 1rem 0 }
th, td { border-bottom: 1px solid #d0d7de; padding: .3rem .7rem; text-align: left; vertical-align: top }
td { font-variant-numeric: tabular-nums; white-space: nowrap }
td:last-child { white-space: normal; overflow-wrap: anywhere; min-width: 14rem }
.scroll { overflow-x: auto }
.plots { display: flex; flex-wrap: wrap; gap: 1rem }
.plots img { flex: 1 1 28rem; min-width: 0; max-width: 100% }
""" + "".join(f".{verdict} {{ color: {colour}; font-weight: 600 }}\n" for verdict, colour in _COLOURS.items())


def write_report(report: CheckReport, path: str | PathLike[str]) -> None:
    """Needs Matplotlib, the extra `plot`."""
    page = "\n".join(_page(report))
    with atomic_output(Path(path)) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")


def _page(report: CheckReport) -> Iterator[str]:
    title = escape(f"{report.column} in {Path(report.source).name}")
    yield '<!doctype html><html lang="en"><meta charset="utf-8">'
    yield f'<meta name="viewport" content="width=device-width"><title>Check of {title}</title><style>{_STYLE}</style>'
    yield f'<h1>{title}: <span class="{report.verdict}">{report.verdict}</span></h1>'
    yield _table((), report.summary())
    if report.comparisons:
        yield f'<div class="plots">{_image(_errors_against_price(report))}{_image(_digit_counts(report))}</div>'
        yield "<h2>Worst rows</h2>"
        rows = [(*worst_cells(row), _inputs(row.cells, report.column)) for row in report.worst(WORST_ROWS)]
        yield _table((*WORST_HEADINGS, "row"), rows)
    if unchecked := [(str(row.line), row.message) for row in report.rows if row.verdict == "error"]:
        shown = f" (the first {ERROR_ROWS} of {len(unchecked)})" if len(unchecked) > ERROR_ROWS else ""
        yield f"<h2>Rows that could not be checked{shown}</h2>{_table(('line', 'why'), unchecked[:ERROR_ROWS])}"
    yield "<p>A row passes if |theirs &minus; true| &le; atol + rtol |true| wherever in our error bound the true price"
    yield f"lies, and is undecided if that depends on where. Made by precise-levy {__version__}.</p></html>"


def _inputs(cells: Mapping[str, object], column: str) -> str:
    return " ".join(f"{key}={value}" for key, value in cells.items() if key != column and value not in (None, ""))


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def cell(text: str) -> str:
        return f'<td class="{text}">{text}</td>' if text in _COLOURS else f"<td>{escape(text)}</td>"

    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = "".join(f"<tr>{''.join(map(cell, row))}</tr>" for row in rows)
    return f'<div class="scroll"><table>{head and f"<tr>{head}</tr>"}{body}</table></div>'


def _image(figure: "Figure") -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=110)
    data, title = base64.b64encode(buffer.getvalue()).decode(), escape(figure.axes[0].get_title())
    return f'<img alt="{title}" src="data:image/png;base64,{data}">'


def _errors_against_price(report: CheckReport) -> "Figure":
    figure, axes = new_figure("Relative error against the size of the price", "our price", "relative error")
    sizes = []
    for verdict, colour in _COLOURS.items():
        points = [
            (min(max(abs(float(row.reference)), _FLOOR), 1e18), min(max(row.comparison.relative, _FLOOR), _CEILING))
            for row in report.rows
            if row.reference and row.comparison and row.verdict == verdict
        ]
        if points:
            axes.scatter(*zip(*points, strict=True), color=colour, marker=_MARKERS[verdict], label=verdict, alpha=0.8)
            sizes += [size for size, _ in points]
    if report.atol or report.rtol:
        low, high = min(sizes) / 2, max(sizes) * 2
        line = [low * (high / low) ** (k / 50) for k in range(51)]
        limits = [min(float(report.rtol) + float(report.atol) / size, _CEILING) for size in line]
        axes.plot(line, limits, "k--", linewidth=1, label="tolerance")
    axes.set(xscale="log", yscale="log")
    axes.legend()
    return figure


def _digit_counts(report: CheckReport) -> "Figure":
    figure, axes = new_figure("Correct digits", f"digits ({_MOST_DIGITS} includes more)", "rows")
    digits = [int(min(each.correct_digits, _MOST_DIGITS)) for each in report.comparisons]
    axes.bar(range(_MOST_DIGITS + 1), [digits.count(count) for count in range(_MOST_DIGITS + 1)])
    axes.set_xticks(range(0, _MOST_DIGITS + 1, 2))
    axes.locator_params(axis="y", integer=True)
    return figure
