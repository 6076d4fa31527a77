"""A study as two panels: error above, and time below."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from precise.numerics.enclosure import Enclosure
from precise.workflows.drawing import case_title, new_figure
from precise.workflows.study.fit import Fit
from precise.workflows.study.point import Point, decades

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ACROSS = {"roots": "roots kept on each side", "bits": "working precision (bits)"}
# The reference's error is drawn only if it lies within this many decades of the smallest error.
_NEAR = 3
_MOST_TICKS = 14


def draw(
    points: Sequence[Point],
    reference: Enclosure,
    fit: Fit | None,
    *,
    vary: str,
    axis: str,
    inputs: Mapping[str, str],
    collapse: int | None,
) -> Figure:
    fields = {key: text for key, text in inputs.items() if key != "method"}
    title = case_title(f"{inputs['method']}: error and time against {vary}", fields)
    figure, errors = new_figure(title, "", "absolute error")
    figure.set_size_inches(8, 6.5)
    grid = figure.add_gridspec(2, 1, height_ratios=(3, 1))
    errors.set_subplotspec(grid[0])
    errors.tick_params(labelbottom=False)
    times = figure.add_subplot(grid[1], sharex=errors)
    _draw_errors(errors, points, reference, fit, axis, collapse)
    counts = [point.at for point in points]
    seconds = [point.seconds if point.value is not None else math.nan for point in points]
    times.plot(counts, seconds, "o-", color="0.35", markersize=4, clip_on=False)
    times.set(xlabel=_ACROSS.get(axis, axis), ylabel="seconds", ylim=(0, None))
    times.grid(alpha=0.3)
    if axis in ("stages", "roots"):
        times.set_xscale("log")
        times.minorticks_off()
        ticks = counts if len(counts) <= _MOST_TICKS else [2**k for k in range(11) if counts[0] <= 2**k <= counts[-1]]
        times.set_xticks(ticks, [str(tick) for tick in ticks])
    else:
        times.locator_params(axis="x", integer=True)
    figure.align_ylabels()
    return figure


def _draw_errors(
    axes: Axes, points: Sequence[Point], reference: Enclosure, fit: Fit | None, axis: str, collapse: int | None
) -> None:
    """Errors may be far below the smallest double, so their logarithms go on a linear axis."""
    counts, levels = [point.at for point in points], []
    series = {"error": ("error", "o-", "C0"), "rounding": ("rounding alone", "x:", "C3")}
    if axis == "bits":
        series["bound"] = ("proved bound", "s-", "C2")
    for name, (label, style, colour) in series.items():
        sizes = [decades(getattr(point, name)) for point in points]
        if finite := [size for size in sizes if math.isfinite(size)]:
            gapped = [size if math.isfinite(size) else math.nan for size in sizes]
            axes.plot(counts, gapped, style, color=colour, markersize=5, label=label)
            levels += finite
    if not levels:
        axes.text(0.5, 0.5, "no point has an error to draw", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
        return
    if fit:
        line = [fit.decades(count) for count in fit.points]
        axes.plot(fit.points, line, "--", color="C1", linewidth=2, label=fit.describe(axis))
    if (floor := decades(reference.error)) > min(levels) - _NEAR:
        axes.axhline(floor, color="0.4", linestyle="-.", linewidth=1, label="error of the reference")
        levels.append(floor)
    if collapse:
        axes.axvspan(collapse, counts[-1], color="C3", alpha=0.07, linewidth=0, label="collapsed")
    margin = 0.03 * (max(levels) - min(levels)) + 0.05
    axes.set_ylim(math.floor(min(levels) - margin), math.ceil(max(levels) + margin))
    axes.locator_params(axis="y", integer=True)
    axes.yaxis.set_major_formatter(lambda level, _: f"1e{round(level)}")
    axes.legend(fontsize=9)
