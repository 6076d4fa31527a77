"""An oracle and its rows."""

import math
from dataclasses import dataclass
from typing import Any

from precise.result import Result
from precise.tables.case import FIELDS
from precise.version import __version__
from precise.workflows.oracle.doubles import Case
from precise.workflows.oracle.rounding import distance_bound, proved_double

FORMAT_VERSION = 1
ANSWER_FIELDS = (
    "expected",
    "expected_error",
    "correctly_rounded",
    "value",
    "error",
    "status",
    "quantity",
    "priced_by",
)


@dataclass(frozen=True)
class OracleRow:
    """`inputs` holds doubles, which `result` takes at their binary values. With no result, `message` says why."""

    id: int
    corner: str
    inputs: Case
    result: Result | None
    message: str = ""

    @property
    def expected(self) -> float:
        """The double nearest to the result's value; NaN if there is none."""
        return math.nan if self.result is None else float(self.result) + 0.0

    @property
    def expected_error(self) -> float:
        """A bound on the distance from `expected` to the true value, which is proved if the result is."""
        return math.nan if self.result is None else distance_bound(self.expected, self.result)

    @property
    def correctly_rounded(self) -> bool:
        """Whether `expected` is proved to be the double nearest to the true value."""
        return self.result is not None and self.result.status == "certified" and proved_double(self.result) is not None

    def answer(self) -> dict[str, Any]:
        """The values of ANSWER_FIELDS, or nothing if the case was not priced."""
        if self.result is None:
            return {}
        texts = self.result.as_json()
        words = (texts[key] for key in ("value", "error", "status", "quantity", "method"))
        return dict(
            zip(ANSWER_FIELDS, (self.expected, self.expected_error, self.correctly_rounded, *words), strict=True)
        )


@dataclass(frozen=True)
class Oracle:
    rows: tuple[OracleRow, ...]
    command: str
    """Writes the same file again, when run in its folder."""
    engine_version: str = __version__

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.1.0 did not pickle its version, and its rows must not pass for this one's."""
        vars(self).update({"engine_version": "0.1.0"} | state)

    @property
    def priced(self) -> list[OracleRow]:
        return [row for row in self.rows if row.result is not None]

    @property
    def failed(self) -> list[OracleRow]:
        return [row for row in self.rows if row.result is None]

    @property
    def fields(self) -> list[str]:
        """The input fields that some row has."""
        used = {field for row in self.rows for field in row.inputs}
        return [field for field in FIELDS if field in used]

    @property
    def provenance(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, "engine_version": self.engine_version, "command": self.command}
