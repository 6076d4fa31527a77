"""What `price` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from html import escape
from typing import Any, TypeAlias

from flint import arb

from precise.methods.base import Detail, Quantity, Status
from precise.numerics.enclosure import Enclosure, enclose_detail

Reported: TypeAlias = Enclosure | tuple[Enclosure, ...] | str | None


@dataclass(frozen=True, repr=False)
class Result(Enclosure):
    """The statement that `quantity` lies in `value +/- error`.

    status: "certified" if that is proved, "estimated" if `error` is a cautious estimate.
    quantity: "price", or "approximant" for what a named scheme gives. The distance from an
        approximant to the price is not in `error`.
    inputs: the case as exact text, with the field names of the command line.
    details: what else the method knows, such as the exercise boundary.
    """

    status: Status
    quantity: Quantity
    method: str
    inputs: Mapping[str, str] = field(hash=False)
    details: Mapping[str, Reported] = field(hash=False)

    @property
    def boundary(self) -> Enclosure | None:
        """The spot at which to exercise today, if the method finds one."""
        boundary = self.details.get("boundary")
        return boundary if isinstance(boundary, Enclosure) else None

    @property
    def boundaries(self) -> tuple[Enclosure, ...]:
        """The exercise boundaries with 1, 2, ... stages left, if the method has stages."""
        boundaries = self.details.get("boundaries")
        return boundaries if isinstance(boundaries, tuple) else ()

    def __repr__(self) -> str:
        return f"<{self} ({self.status} {self.quantity}, {self.method})>"

    def as_json(self) -> dict[str, Any]:
        """Plain data with every number as a decimal string: the object that `--json` prints."""
        return {
            **super().as_json(),
            "status": self.status,
            "quantity": self.quantity,
            "method": self.method,
            "inputs": dict(self.inputs),
            **{name: _detail_json(detail) for name, detail in self.details.items()},
        }

    def summary(self) -> list[tuple[str, str]]:
        """Labelled lines for a person to read."""
        stages = f", {self.inputs['stages']} stages" if "stages" in self.inputs else ""
        rows = [(self.quantity, str(self)), ("status", self.status), ("method", self.method + stages)]
        for name, detail in self.details.items():
            if not isinstance(detail, tuple):
                rows.append((name.replace("_", " "), "none" if detail is None else str(detail)))
        return rows

    def _repr_html_(self) -> str:
        cell = '<td style="text-align:left;font-family:monospace;overflow-wrap:anywhere">'
        rows = [*self.summary(), ("inputs", " ".join(f"{key}={text}" for key, text in self.inputs.items()))]
        body = "".join(f"<tr><th>{escape(label)}</th>{cell}{escape(text)}</td></tr>" for label, text in rows)
        return f"<table>{body}</table>"


def _detail_json(detail: Reported) -> Any:
    if isinstance(detail, tuple):
        return [item.as_json() for item in detail]
    return detail.as_json() if isinstance(detail, Enclosure) else detail


def reported(detail: Detail, digits: int) -> Reported:
    """A method's detail in decimal."""
    if detail is None or isinstance(detail, str):
        return detail
    if isinstance(detail, arb | Fraction):
        return enclose_detail(detail, digits)
    return tuple(enclose_detail(amount, digits) for amount in detail)
