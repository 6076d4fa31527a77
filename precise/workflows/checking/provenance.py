"""Where a check came from: enough for someone else to run it again on the same bytes."""

import datetime
import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from precise.contracts.day_counts import DEFAULT_DAY_COUNT, read_day_count
from precise.contracts.term import needs_calendar
from precise.errors import InputError
from precise.tables.reading import Table
from precise.tables.summary import ReadingSummary
from precise.version import __version__
from precise.workflows.parallel.defaults import with_defaults


@dataclass(frozen=True)
class Provenance:
    """sha256, size: of the input file's bytes.
    date: when the check ran, in UTC.
    defaults: the fields given for rows that lack them.
    day_counts: each rule by which a maturity became years, with its number of rows.
    command: as a POSIX shell would take it; empty for a call from Python.
    """

    sha256: str
    size: int
    engine: str
    date: str
    reading: ReadingSummary
    defaults: Mapping[str, str]
    day_counts: Mapping[str, int]
    command: str = ""

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


def provenance_of(table: Table, defaults: Mapping[str, Any]) -> Provenance:
    """The rows are read after the hash is taken, and reading refuses a file that has changed since it was opened."""
    with table.path.open("rb") as file:
        digest, size = hashlib.file_digest(file, "sha256").hexdigest(), file.tell()
    date = datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    rules = Counter(_day_count(with_defaults(row.case, defaults)) for row in table if not row.problem)
    del rules[""]
    given = {key: str(value) for key, value in defaults.items()}
    return Provenance(digest, size, __version__, date, table.summary, given, dict(rules.most_common()))


def _day_count(case: Mapping[str, Any]) -> str:
    """Blank if the case has no term, or a day count that is not known."""
    if "maturity" in case and not needs_calendar(case["maturity"]):
        return "none (maturity in years)"
    if case.keys().isdisjoint({"maturity", "expiry_date", "days"}):
        return ""
    try:
        name = read_day_count(case.get("day_count", DEFAULT_DAY_COUNT), "day_count")
    except InputError:
        return ""
    rule = name if "day_count" in case else f"{name} (assumed)"
    is_bare_tenor = "maturity" in case and "valuation_date" not in case
    return f"months as twelfths of a year and days by {rule}" if is_bare_tenor else rule
