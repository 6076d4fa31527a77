"""The page's two plots, as images inside it."""

import base64
import io
from html import escape
from typing import TYPE_CHECKING

from precise.workflows.checking.findings import CheckReport
from precise.workflows.drawing import new_figure
from precise.workflows.reporting.style import COLOURS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKERS = {"pass": "o", "undecided": "s", "fail": "X"}
# Errors outside this range are drawn at its ends, since a log scale has no place for 0 or infinity.
_FLOOR, _CEILING, _MOST_DIGITS = 1e-18, 10.0, 18


def plots(report: CheckReport) -> str:
    if not report.comparisons:
        return ""
    return f'<div class="plots">{_image(_errors_against_price(report))}{_image(_digit_counts(report))}</div>'


def _image(figure: "Figure") -> str:
    buffer = io.BytesIO()
    figure.set_size_inches(5.6, 2.7)
    figure.savefig(buffer, format="png", dpi=180)
    data, title = base64.b64encode(buffer.getvalue()).decode(), escape(figure.axes[0].get_title())
    return f'<img alt="{title}" src="data:image/png;base64,{data}">'


def _errors_against_price(report: CheckReport) -> "Figure":
    title = "Relative difference against the size of the price"
    figure, axes = new_figure(title, "our price of one unit", "relative difference")
    sizes = []
    for verdict, marker in _MARKERS.items():
        points = [
            (min(max(abs(float(row.reference)), _FLOOR), 1e18), min(max(row.comparison.relative, _FLOOR), _CEILING))
            for row in report.rows
            if row.reference and row.comparison and row.price_verdict == verdict
        ]
        if points:
            across, up = zip(*points, strict=True)
            axes.scatter(across, up, s=18, c=COLOURS[verdict], marker=marker, label=verdict, alpha=0.8)
            sizes += [size for size, _ in points]
    if report.atol or report.rtol:
        low, high = min(sizes) / 2, max(sizes) * 2
        line = [low * (high / low) ** (k / 50) for k in range(51)]
        limits = [min(float(report.rtol) + float(report.atol) / size, _CEILING) for size in line]
        axes.plot(line, limits, "k--", linewidth=1, label="general\ntolerance" if report.tolerances else "tolerance")
    axes.set(xscale="log", yscale="log")
    figure.legend(loc="outside right center", fontsize=8, frameon=False)
    return figure


def _digit_counts(report: CheckReport) -> "Figure":
    figure, axes = new_figure("Correct digits", f"digits ({_MOST_DIGITS} includes more)", "trades")
    digits = [int(min(each.correct_digits, _MOST_DIGITS)) for each in report.comparisons]
    axes.bar(range(_MOST_DIGITS + 1), [digits.count(count) for count in range(_MOST_DIGITS + 1)])
    axes.set_xticks(range(0, _MOST_DIGITS + 1, 2))
    axes.locator_params(axis="y", integer=True)
    return figure
