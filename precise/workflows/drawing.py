"""The look that all figures share. Matplotlib is optional, so it is imported only when a figure is made."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING

from precise.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise InputError("plot", "needs Matplotlib, which is not installed; install the extra: precise-levy[plot]")


def new_figure(title: str, across: str, up: str) -> tuple[Figure, Axes]:
    """One pair of axes, outside pyplot's global state. The texts are drawn as they are, never as mathtext."""
    require_matplotlib()
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    axes.set_title(title, fontsize=10, parse_math=False)
    axes.set_xlabel(across, parse_math=False)
    axes.set_ylabel(up, parse_math=False)
    axes.grid(alpha=0.3)
    return figure, axes
