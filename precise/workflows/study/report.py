"""A finished study, as text, JSON, a table file or a figure."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from decimal import Decimal
from os import PathLike
from typing import TYPE_CHECKING, Any

from precise.numerics.enclosure import decimal_text, error_text
from precise.result import Result
from precise.tables.writing import write_table
from precise.workflows.drawing import save_figure
from precise.workflows.study.figure import draw
from precise.workflows.study.fit import Fit
from precise.workflows.study.point import Point

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN_FIGURES = 16
_SHOWN = {"error": ".2e", "bound": ".1e", "rounding": ".1e", "digits_lost": ".1f", "seconds": ".3f", "note": ""}


@dataclass(frozen=True, repr=False)
class Study:
    """`axis` names what the points count. `fit` is None if fewer than three of them show the scheme's own error."""

    vary: str
    axis: str
    inputs: Mapping[str, str]
    reference: Result
    points: tuple[Point, ...]
    fit: Fit | None

    @property
    def collapse(self) -> int | None:
        """The first number of terms at which rounding outweighs the rule's own error."""
        return next((point.at for point in self.points if point.note == "collapsed"), None)

    def __repr__(self) -> str:
        return f"<{self.inputs['method']} against {self.axis}: {self._order()}>"

    def __str__(self) -> str:
        names = [name for name in _SHOWN if any(getattr(point, name) not in (None, "") for point in self.points)]
        if self.axis != "bits" and "bound" in names:
            names.remove("bound")
        rows = [[self.axis, "value", *(name.replace("_", " ") for name in names)]]
        for point in self.points:
            cells = (_shown(getattr(point, name), _SHOWN[name]) for name in names)
            rows.append([str(point.at), _shown(point.value, f".{_SHOWN_FIGURES}g"), *cells])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        specs = [f"{'<' if name in ('value', 'note') else '>'}{n}" for name, n in zip(rows[0], widths, strict=True)]
        table = ("  ".join(map(format, row, specs)).rstrip() for row in rows)
        return "\n".join([*(f"{label:<9}  {text}" for label, text in self._summary()), "", *table])

    def as_json(self) -> dict[str, Any]:
        """Plain data, with values and errors as decimal strings: the object that `--json` prints."""
        return {
            "vary": self.vary,
            "inputs": dict(self.inputs),
            "reference": self.reference.as_json(),
            "fit": self.fit and {**asdict(self.fit), "points": list(self.fit.points)},
            "collapse": self.collapse,
            "points": [self._row(point) for point in self.points],
        }

    def write(self, path: str | PathLike[str]) -> None:
        """One row a point, in the format that the extension names."""
        rows = [self._row(point) for point in self.points]
        write_table(path, list(rows[0]), rows)

    def figure(self) -> "Figure":
        return draw(
            self.points,
            self.reference,
            self.fit,
            vary=self.vary,
            axis=self.axis,
            inputs=self.inputs,
            collapse=self.collapse,
        )

    def plot(self, path: str | PathLike[str]) -> None:
        """Save the figure as PNG or SVG."""
        save_figure(self.figure(), path)

    def _order(self) -> str:
        return self.fit.describe(self.axis) if self.fit else "too few points to fit"

    def _summary(self) -> list[tuple[str, str]]:
        fixed = [f"{self.inputs[name]} {name}" for name in ("stages", "terms", "bits") if name in self.inputs]
        reference = self.reference
        value = f"{reference.value:.{_SHOWN_FIGURES}g}"
        value += "..." if len(reference.value.as_tuple().digits) > _SHOWN_FIGURES else ""
        source = f"{reference.status} {reference.quantity}, {reference.method}"
        return [
            ("method", ", ".join([self.inputs["method"], *fixed])),
            ("reference", f"{value} +/- {error_text(reference.error)} ({source})"),
            ("order", self._order()),
            *([("collapse", f"rounding takes over at {self.collapse} terms")] if self.collapse else []),
        ]

    def _row(self, point: Point) -> dict[str, Any]:
        cells = {key: _plain(item) for key, item in vars(point).items()}
        return {self.axis: cells.pop("at"), **cells, "fitted": bool(self.fit and point.at in self.fit.points)}


def _plain(item: object) -> object:
    if isinstance(item, Decimal):
        return decimal_text(item)
    return round(item, 6) if isinstance(item, float) else item


def _shown(item: object, spec: str) -> str:
    if item is None:
        return ""
    return "0" if isinstance(item, Decimal) and not item else format(item, spec)
