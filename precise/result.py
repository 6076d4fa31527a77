"""What `price` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from html import escape
from typing import Any, TypeAlias

from precise.methods.base import Quantity, Status
from precise.methods.valuation import Amount, ExerciseBoundary, Valuation
from precise.numerics.enclosure import Enclosure, enclose, enclose_detail

Reported: TypeAlias = Enclosure | tuple[Enclosure, ...] | str | None

_PREFIXES = {"only": "", "lower": "lower_", "upper": "upper_"}


@dataclass(frozen=True, repr=False, init=False)
class Result(Enclosure):
    """The statement that `quantity` lies in `value +/- error`.

    status: "certified" if that is proved, "estimated" if `error` is a cautious estimate.
    quantity: "price", or "approximant" for what a named scheme gives. The distance from an
        approximant to the price is not in `error`.
    method: the method that ran.
    inputs: the case as exact text, with the field names of the command line.
    exercise_boundaries: one, or the lower and the upper if the option is exercised between two; none if the method
        does not look for one.
    european, premium: the value without early exercise and what that adds, if the method finds them.
    notes: what else the method knows.
    details: the last four as one flat mapping, with the names that `--json` prints.
    """

    status: Status
    quantity: Quantity
    method: str
    inputs: Mapping[str, str] = field(hash=False)
    exercise_boundaries: tuple[ExerciseBoundary[Enclosure], ...]
    european: Enclosure | None
    premium: Enclosure | None
    notes: Mapping[str, Reported] = field(hash=False)

    def __init__(
        self,
        value: Decimal,
        error: Decimal,
        status: Status,
        quantity: Quantity,
        method: str,
        inputs: Mapping[str, str],
        details: Mapping[str, Reported] | None = None,
        *,
        exercise_boundaries: tuple[ExerciseBoundary[Enclosure], ...] = (),
        european: Enclosure | None = None,
        premium: Enclosure | None = None,
        notes: Mapping[str, Reported] | None = None,
    ) -> None:
        state = vars(self)
        state.update(value=value, error=error, status=status, quantity=quantity, method=method, inputs=inputs)
        state.update(exercise_boundaries=exercise_boundaries, european=european, premium=premium, notes=notes or {})
        if details is not None:
            state.update(_typed_fields(details))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.1.0 pickled `details` in place of the typed fields."""
        vars(self).update(state)
        if "details" in state:
            vars(self).update(_typed_fields(vars(self).pop("details")))

    @property
    def details(self) -> Mapping[str, Reported]:
        flat: dict[str, Any] = {}
        for boundary in self.exercise_boundaries:
            flat[f"{_PREFIXES[boundary.side]}boundary"] = boundary.today
        if self.european is not None:
            flat["european"] = self.european
        if self.premium is not None:
            flat["premium"] = self.premium
        for boundary in self.exercise_boundaries:
            if boundary.times is not None:
                flat["boundary_times"] = boundary.times
            if boundary.levels is not None:
                flat[f"{_PREFIXES[boundary.side]}boundaries"] = boundary.levels
        return {**flat, **self.notes}

    @property
    def boundary(self) -> Enclosure | None:
        """The spot at which to exercise today, if the method finds one."""
        return self._only_boundary.today

    @property
    def boundaries(self) -> tuple[Enclosure, ...]:
        """Where that boundary is with 1, 2, ... stages left, or at the times in `exercise_boundaries`."""
        return tuple(self._only_boundary.levels or ())

    @property
    def _only_boundary(self) -> ExerciseBoundary[Enclosure]:
        return next((each for each in self.exercise_boundaries if each.side == "only"), ExerciseBoundary(None))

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


def _typed_fields(details: Mapping[str, Any]) -> dict[str, Any]:
    """The inverse of `Result.details`."""
    notes: dict[str, Any] = dict(details)
    sides: dict[Any, str] = {side: prefix for side, prefix in _PREFIXES.items() if f"{prefix}boundary" in notes}
    times = notes.pop("boundary_times", None) if sides else None
    boundaries = tuple(
        ExerciseBoundary(notes.pop(f"{prefix}boundary"), notes.pop(f"{prefix}boundaries", None), times, side)
        for side, prefix in sides.items()
    )
    european, premium = notes.pop("european", None), notes.pop("premium", None)
    return {"exercise_boundaries": boundaries, "european": european, "premium": premium, "notes": notes}


def report(
    valuation: Valuation, digits: int, status: Status, quantity: Quantity, method: str, inputs: Mapping[str, str]
) -> Result:
    """A valuation in decimals. Every Result is made here."""

    def decimal(amount: Amount) -> Enclosure:
        return enclose_detail(amount, digits)

    rounded, notes = enclose(valuation.value, digits), valuation.notes.items()
    return Result(
        rounded.value,
        rounded.error,
        status,
        quantity,
        valuation.method or method,
        inputs,
        exercise_boundaries=tuple(boundary.map(decimal) for boundary in valuation.boundaries),
        european=None if valuation.european is None else decimal(valuation.european),
        premium=None if valuation.premium is None else decimal(valuation.premium),
        notes={name: note if note is None or isinstance(note, str) else decimal(note) for name, note in notes},
    )
