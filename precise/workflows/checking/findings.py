"""What a check finds. A field that release 0.1.0 lacks has a plain default, which its pickles fall back on."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from statistics import median
from typing import Any

from precise.numerics.enclosure import Enclosure
from precise.numerics.exact import as_text
from precise.result import Result
from precise.workflows.checking.provenance import Provenance
from precise.workflows.comparison import Comparison, scaled

VERDICTS = ("pass", "fail", "undecided", "error")
_GRAVEST_FIRST = ("fail", "error", "undecided", "pass")
_SEVERITY = {"fail": 2, "undecided": 1, "pass": 0}


@dataclass(frozen=True)
class Tolerance:
    """`atol` is for one unit of notional."""

    atol: Fraction
    rtol: Fraction

    def __str__(self) -> str:
        return f"atol {float(self.atol):g}, rtol {float(self.rtol):g}"

    def as_json(self) -> dict[str, str]:
        return {"atol": as_text(self.atol), "rtol": as_text(self.rtol)}


@dataclass(frozen=True)
class CheckedGreek:
    """One Greek of one row. If it could not be compared, `message` says why.

    name: with its convention, such as "theta/day".
    reference: ours, per year and per unit. `factor` turns it into the column's convention and notional.
    absent: whether we have no such Greek for this case, which leaves theirs undecided.
    """

    name: str
    column: str
    theirs: str
    reference: Result | None = None
    comparison: Comparison | None = None
    message: str = ""
    factor: Fraction = Fraction(1)
    tolerance: Tolerance | None = None
    absent: bool = False

    @property
    def ours(self) -> Enclosure | None:
        """What `theirs` is compared with."""
        return self.reference and scaled(self.reference, self.factor)

    @property
    def verdict(self) -> str:
        return self.comparison.verdict if self.comparison else "undecided" if self.absent else "error"

    def as_json(self) -> dict[str, Any]:
        return {"column": self.column, **_measured(self)}


@dataclass(frozen=True)
class CheckedRow:
    """A row that could not be read or priced has a `message` and no comparison.

    reference: our price of one unit. `comparison` is of the price alone; `verdict` covers the Greeks too.
    contract: its name, if the row could be read that far.
    price_checked: false for a row that was priced only for its Greeks.
    """

    line: int
    cells: Mapping[str, Any]
    theirs: str
    reference: Result | None = None
    comparison: Comparison | None = None
    message: str = ""
    trade_id: str = ""
    contract: str = ""
    notional: Fraction | None = None
    tolerance: Tolerance | None = None
    greeks: tuple[CheckedGreek, ...] = ()
    price_checked: bool = True

    @property
    def label(self) -> str:
        """How a message names the row."""
        return f"line {self.line} ({self.trade_id})" if self.trade_id else f"line {self.line}"

    @property
    def ours(self) -> Enclosure | None:
        """What `theirs` is compared with: the reference times the notional."""
        return self.reference and scaled(self.reference, Fraction(1) if self.notional is None else self.notional)

    @property
    def price_verdict(self) -> str:
        return self.comparison.verdict if self.comparison else "error"

    @property
    def verdict(self) -> str:
        verdicts = [self.price_verdict] * self.price_checked + [greek.verdict for greek in self.greeks]
        return min(verdicts, key=_GRAVEST_FIRST.index, default="undecided")

    def as_json(self) -> dict[str, Any]:
        found = {"line": self.line, **({"id": self.trade_id} if self.trade_id else {}), **_measured(self)}
        if self.notional is not None:
            found["notional"] = as_text(self.notional)
        if self.greeks:
            found["price_verdict"] = self.price_verdict if self.price_checked else None
            found["greeks"] = {greek.name: greek.as_json() for greek in self.greeks}
        return found


def _measured(checked: CheckedRow | CheckedGreek) -> dict[str, Any]:
    """Numbers that are not finite become text, which JSON can hold."""
    reference, ours = checked.reference, checked.ours
    known = {**reference.as_json(), **ours.as_json()} if reference and ours else {}
    measures = asdict(checked.comparison) if checked.comparison else {}
    return {
        "theirs": checked.theirs,
        **{key: known.get(key) for key in ("value", "error", "status", "quantity")},
        **{key: "inf" if value == math.inf else value for key, value in measures.items()},
        "verdict": checked.verdict,
        "message": checked.message,
        **(checked.tolerance.as_json() if checked.tolerance else {}),
    }


@dataclass(frozen=True)
class Diagnosis:
    """A cause under which each of the `rows` failing numbers of `column` was compared again, and passed."""

    column: str
    cause: str
    remedy: str
    rows: int

    def __str__(self) -> str:
        failures = f"all {self.rows} failures" if self.rows > 1 else "the failure"
        return f"{failures} in {self.column} would pass {self.cause}" + (f"; {self.remedy}" if self.remedy else "")


@dataclass(frozen=True)
class CheckReport:
    """column: that of the prices; empty if only Greeks were checked.
    tolerances: for each contract or Greek that has its own. The rest take `atol` and `rtol`.
    greek_columns: each Greek's name, with its convention, and its column.
    diagnoses: at most one for each column that has failures.
    """

    source: str
    column: str
    atol: Fraction
    rtol: Fraction
    rows: tuple[CheckedRow, ...]
    id_column: str | None = None
    notional_column: str | None = None
    greek_columns: tuple[tuple[str, str], ...] = ()
    tolerances: tuple[tuple[str, Tolerance], ...] = ()
    diagnoses: tuple[Diagnosis, ...] = ()
    provenance: Provenance | None = field(default=None, compare=False)

    def run_by(self, command: str) -> "CheckReport":
        """The same report, with the command line that made it."""
        return replace(self, provenance=self.provenance and replace(self.provenance, command=command))

    @property
    def counts(self) -> dict[str, int]:
        return _counts(row.verdict for row in self.rows)

    @property
    def verdict(self) -> str:
        """Fail if any row fails or cannot be checked; otherwise undecided if any row is; otherwise pass."""
        counts = self.counts
        return "fail" if counts["fail"] or counts["error"] else "undecided" if counts["undecided"] else "pass"

    @property
    def comparisons(self) -> list[Comparison]:
        """Those of the prices."""
        return [row.comparison for row in self.rows if row.comparison]

    def worst(self, count: int = 10) -> list[CheckedRow]:
        """By the price: failures first, then undecided rows, each by falling relative error."""
        ranked = [(_SEVERITY[c.verdict], c.relative, row) for row in self.rows if (c := row.comparison)]
        return [entry[-1] for entry in sorted(ranked, key=lambda entry: entry[:2], reverse=True)[:count]]

    def worst_greeks(self, count: int = 10) -> list[tuple[CheckedRow, CheckedGreek]]:
        """In the same order."""
        ranked = [
            (_SEVERITY[c.verdict], c.relative, (row, greek))
            for row in self.rows
            for greek in row.greeks
            if (c := greek.comparison)
        ]
        return [entry[-1] for entry in sorted(ranked, key=lambda entry: entry[:2], reverse=True)[:count]]

    def summary(self) -> list[tuple[str, str]]:
        """Labelled lines for a person to read."""
        own = "".join(f"; {name} at {tolerance}" for name, tolerance in self.tolerances)
        lines = [
            ("verdict", f"{self.verdict} at {Tolerance(self.atol, self.rtol)}{own}"),
            ("rows", _tally(row.verdict for row in self.rows)),
        ]
        if self.notional_column:
            lines.append(("notional", f"{self.notional_column}, which multiplies our values and atol"))
        if self.column and self.greek_columns:
            lines.append((f"price in {self.column}", _tally(row.price_verdict for row in self.rows)))
        for name, column in self.greek_columns:
            verdicts = [greek.verdict for row in self.rows for greek in row.greeks if greek.name == name]
            skipped = len(self.rows) - len(verdicts)
            parts = _tally(verdicts), f"{skipped} not checked" if skipped else ""
            lines.append((f"{name} in {column}", ", ".join(filter(None, parts))))
        if found := self.comparisons:
            digits = sorted(each.correct_digits for each in found)
            lines += [
                ("largest absolute error", f"{max(each.absolute for each in found):.2g}"),
                ("largest relative error", f"{max(each.relative for each in found):.2g}"),
                ("largest error in ulps", f"{max(each.ulps for each in found):.2g}"),
                ("correct digits", f"least {digits_text(digits[0])}, median {digits_text(median(digits))}"),
            ]
        if references := Counter(f"{r.status} {r.quantity}" for row in self.rows if (r := row.reference)):
            lines.append(("references", ", ".join(f"{n} {kind}{'s' * (n != 1)}" for kind, n in references.items())))
        return lines + [("likely cause", str(diagnosis)) for diagnosis in self.diagnoses]

    def as_json(self) -> dict[str, Any]:
        options = {
            "id_column": self.id_column,
            "notional_column": self.notional_column,
            "greek_columns": dict(self.greek_columns),
            "tolerances": {name: tolerance.as_json() for name, tolerance in self.tolerances},
            "diagnoses": [asdict(diagnosis) for diagnosis in self.diagnoses],
            "provenance": self.provenance and {"file": self.source, **self.provenance.as_json()},
        }
        return {
            "verdict": self.verdict,
            "column": self.column,
            **Tolerance(self.atol, self.rtol).as_json(),
            **{key: value for key, value in options.items() if value},
            "counts": self.counts,
            "rows": [row.as_json() for row in self.rows],
        }


def _counts(verdicts: Iterable[str]) -> dict[str, int]:
    counted = Counter(verdicts)
    return {verdict: counted[verdict] for verdict in VERDICTS}


def _tally(verdicts: Iterable[str]) -> str:
    return ", ".join(f"{count} {verdict}" for verdict, count in _counts(verdicts).items() if count)


MEASURE_HEADINGS = ("verdict", "theirs", "ours", "absolute", "relative", "ulps", "digits")
WORST_HEADINGS = ("line", *MEASURE_HEADINGS)


def worst_cells(row: CheckedRow) -> tuple[str, ...]:
    """The text under WORST_HEADINGS, for a row that has a comparison."""
    return str(row.line), *measure_cells(row)


def measure_cells(checked: CheckedRow | CheckedGreek) -> tuple[str, ...]:
    """The text under MEASURE_HEADINGS, for a price or a Greek that has a comparison."""
    found, ours = checked.comparison, checked.ours
    assert found is not None and ours is not None
    shown = f"{ours.value:.17g}" if len(ours.value.as_tuple().digits) > 17 else str(ours)
    errors = (f"{size:.2g}" for size in (found.absolute, found.relative, found.ulps))
    return found.verdict, checked.theirs, shown, *errors, digits_text(found.correct_digits)


def digits_text(digits: float) -> str:
    return "all" if digits == math.inf else f"{digits:.1f}"
