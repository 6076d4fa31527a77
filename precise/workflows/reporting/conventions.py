"""What was checked, by what, and under which conventions."""

from precise.version import __version__
from precise.workflows.checking.findings import CheckReport, Tolerance
from precise.workflows.checking.provenance import Provenance
from precise.workflows.reporting.markup import Marked, facts, note, section

_COMPOUNDING = "Rates and dividend yields are constant, per year, and compounded continuously."
_RULE = (
    "A number passes if |theirs \N{MINUS SIGN} true| \N{LESS-THAN OR EQUAL TO} atol + rtol |true| wherever in our error"
    " bound the true value lies, fails if that holds nowhere in it, and is otherwise undecided."
)


def origin(report: CheckReport) -> str:
    known = report.provenance
    if known is None:
        # The file may have changed since the check, so its hash today would prove nothing.
        remark = (
            "This check was saved without the file's hash, its command, engine, date and reading of columns; run it"
            f" again for a full record. The page was written by precise-levy {__version__}."
        )
        return section("Record", facts([("Input file", report.source)]), note(remark))
    command = Marked(known.command, "code") if known.command else "check(), called from Python"
    lines = facts(
        [
            ("Input file", f"{report.source}, {known.size:,} bytes"),
            ("SHA-256", Marked(known.sha256, "code")),
            ("Command", command),
            ("Engine", f"precise-levy {known.engine}"),
            ("Date", known.date.replace("T", " ").replace("Z", " UTC")),
        ]
    )
    return section("Record", lines)


def conventions(report: CheckReport) -> str:
    compared = [f"{name} in {column}" for name, column in [("price", report.column), *report.greek_columns] if column]
    notional = report.notional_column and f"{report.notional_column}, which multiplies our values and atol"
    own = "".join(f"; {name} at {tolerance}" for name, tolerance in report.tolerances)
    lines = [
        ("Compared", ", ".join(compared)),
        ("Trade ID", report.id_column or ""),
        ("Notional", notional or "none: values are for one unit"),
        *(_reading(report.provenance) if report.provenance else []),
        ("Compounding", _COMPOUNDING),
        ("Tolerances", f"{Tolerance(report.atol, report.rtol)}{own}. {_RULE}"),
    ]
    return section("Conventions", facts(lines))


def _reading(known: Provenance) -> list[tuple[str, str]]:
    return [
        *((label.capitalize(), text) for label, text in known.reading.labelled()),
        ("Given by flags", ", ".join(f"{name} {value}" for name, value in known.defaults.items())),
        ("Day count", "; ".join(f"{rule} for {n:,} trade{'s' * (n != 1)}" for rule, n in known.day_counts.items())),
    ]
