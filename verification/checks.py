"""One comparison with an outside value, and the tables of them in data/."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from precise import Enclosure
from precise.tables.case import FIELDS

DATA = Path(__file__).resolve().parent.parent / "data"


@dataclass(frozen=True)
class Check:
    case: str
    source: str
    theirs: str
    ours: Enclosure
    passed: bool
    remark: str = ""

    @property
    def difference(self) -> float:
        """Their value less ours."""
        return float(Fraction(self.theirs) - Fraction(self.ours.value))


def read_table(name: str) -> list[dict[str, str]]:
    with (DATA / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def case_of(row: Mapping[str, str]) -> dict[str, str]:
    return {key: text for key, text in row.items() if key in FIELDS and text}


def describe(case: Mapping[str, str]) -> str:
    words = [case.get(key, "") for key in ("model", "contract", "knock", "kind", "method", "stages")]
    numbers = {"S": "spot", "K": "strike", "T": "maturity"}
    words += [f"{symbol}={case[key]}" for symbol, key in numbers.items() if key in case]
    return " ".join(filter(None, words))


def within(ours: Enclosure, theirs: str, tolerance: Fraction) -> bool:
    """Whether we agree to `tolerance`. Our own error counts only if it is no larger, so a wide ball fails."""
    error = Fraction(ours.error)
    return error <= tolerance and abs(Fraction(ours.value) - Fraction(theirs)) <= tolerance + error


def last_place(printed: str) -> Fraction:
    return Fraction(10) ** int(Decimal(printed).as_tuple().exponent)


def check_printed(case: str, source: str, printed: str, ours: Enclosure, off_by: str = "") -> Check:
    """A printed value must be right to a unit in its last place, or wrong by just the recorded `off_by`."""
    # An estimate cannot judge digits past its own error.
    resolution = Fraction(ours.error) if getattr(ours, "status", "") == "estimated" else Fraction(0)
    if not off_by:
        remark = f"judged to {ours.error:.1e}" if resolution > last_place(printed) else ""
        return Check(case, source, printed, ours, within(ours, printed, max(last_place(printed), resolution)), remark)
    corrected = str(Fraction(printed) - Fraction(off_by))
    passed = within(ours, corrected, max(last_place(off_by), resolution))
    return Check(case, source, printed, ours, passed, "known error in the source")
