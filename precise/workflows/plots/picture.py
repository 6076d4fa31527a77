"""The numbers behind a plot, and how they are drawn."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Literal, Self, SupportsFloat

from precise.errors import InputError
from precise.numerics.enclosure import Enclosure
from precise.workflows.drawing import new_figure, save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# An error is drawn once it is this share of the plot's height.
_VISIBLE = 0.004
# Matplotlib's axes overflow a little before doubles do.
_LARGEST = 1e300
_FEW_POINTS = 25


@dataclass(frozen=True)
class Curve:
    """`y` is NaN at a gap. `style` is "line", "dots" for what exists only at `x`, or "guide" for a dashed aid."""

    label: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    error: tuple[float, ...] = ()
    style: Literal["line", "dots", "guide"] = "line"

    @classmethod
    def through(cls, label: str, x: Sequence[float], found: Sequence[Enclosure | None], *, dots: bool = False) -> Self:
        y = tuple(math.nan if each is None else drawable(each, "plot") for each in found)
        error = tuple(0.0 if each is None else float(each.error) for each in found)
        return cls(label, tuple(x), y, error, "dots" if dots else "line")


@dataclass(frozen=True, repr=False)
class Plot:
    """`failures` says why each gap is there. `marks` are labelled vertical lines.

    `exercise` is where to shade the exercise region: "below" or "above" the first curve, or "between" the first two.
    """

    title: str
    across: str
    up: str
    curves: tuple[Curve, ...]
    failures: tuple[str, ...] = ()
    marks: Mapping[str, float] = field(default_factory=dict)
    exercise: Literal["below", "above", "between"] | None = None

    def __repr__(self) -> str:
        return f"<{self.up} against {self.across}: {len(self.curves[0].x)} points, {len(self.failures)} failed>"

    def figure(self) -> Figure:
        figure, axes = new_figure(self.title, self.across, self.up)
        levels = [y for curve in self.curves for y in curve.y if not math.isnan(y)]
        for curve in self.curves:
            _draw_curve(axes, curve, max(levels) - min(levels))
        for index, (label, x) in enumerate(self.marks.items()):
            axes.axvline(x, color=f"C{index + 2}", linestyle=":", label=label)
        # Gaps at the ends stay in view.
        axes.update_datalim([(x, levels[0]) for x in self.curves[0].x])
        axes.autoscale_view()
        if self.exercise:
            low, high = axes.get_ylim()
            other = self.curves[1].y if self.exercise == "between" else low if self.exercise == "below" else high
            axes.fill_between(self.curves[0].x, self.curves[0].y, other, alpha=0.1, linewidth=0, label="exercise")
            axes.set_ylim(low, high)
        axes.ticklabel_format(useOffset=False)
        for text in axes.legend(fontsize=9).get_texts():
            text.set_parse_math(False)
        return figure

    def save(self, path: str | PathLike[str] | None) -> Self:
        """As PNG or SVG, by extension. With no path it does nothing."""
        if path is not None:
            save_figure(self.figure(), path)
        return self


def drawable(number: SupportsFloat, name: str) -> float:
    with suppress(OverflowError):
        if abs(double := float(number)) < _LARGEST:
            return double
    raise InputError(name, f"a number beyond {_LARGEST:g} cannot be drawn; rescale the inputs")


def _draw_curve(axes: Axes, curve: Curve, height: float) -> None:
    if curve.style == "guide":
        axes.plot(curve.x, curve.y, "--", color="0.45", linewidth=1.2, label=curve.label, zorder=1.9)
        return
    # A point between two gaps has no line to show it.
    marked = len(curve.x) <= _FEW_POINTS or any(map(math.isnan, curve.y))
    style = "o" if curve.style == "dots" else "o-" if marked else "-"
    [line] = axes.plot(curve.x, curve.y, style, markersize=3.5, label=curve.label)
    if wide := [p for p in zip(curve.x, curve.y, curve.error, strict=True) if p[2] > _VISIBLE * height > 0]:
        x, y, error = zip(*wide, strict=True)
        axes.errorbar(x, y, error, fmt="none", color=line.get_color(), linewidth=1, capsize=2)
