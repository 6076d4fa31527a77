"""The look that all figures share. Matplotlib is optional, so it is imported only when a figure is made."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from precise.errors import InputError, quoted
from precise.tables.writing import atomic_output, check_place

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMATS = (".png", ".svg")
_TITLE_WIDTH = 86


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


def case_title(headline: str, fields: Mapping[str, str]) -> str:
    """A headline over the fields of a case, in at most three more lines."""
    words = "  ".join(f"{key}={text if len(text) <= 40 else text[:37] + '...'}" for key, text in fields.items())
    lines = textwrap.wrap(words, _TITLE_WIDTH, max_lines=3, placeholder=" ...", break_on_hyphens=False)
    return "\n".join([headline, *lines])


def check_picture(path: str | os.PathLike[str], field: str = "output") -> Path:
    """Refuse a picture that could not be saved, before any work goes into it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(field, f"expected a file name, got {quoted(path)}")
    file = Path(path)
    if file.suffix.lower() not in _FORMATS:
        raise InputError(field, f"{quoted(file.name)} is not a picture's name; end it in {' or '.join(_FORMATS)}")
    check_place(file)
    require_matplotlib()
    return file


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """PNG or SVG by extension. A failure leaves an existing file as it was."""
    file = check_picture(path)
    with atomic_output(file) as temporary:
        figure.savefig(temporary, format=file.suffix[1:].lower(), dpi=130)
