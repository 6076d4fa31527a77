"""Where a check came from: enough for someone else to run it again on the same bytes."""

import datetime
import hashlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from precise.tables.reading import Table
from precise.tables.summary import ReadingSummary
from precise.version import __version__


@dataclass(frozen=True)
class Provenance:
    """sha256, size: of the input file's bytes.
    date: when the check ran, in UTC.
    defaults: the fields given for rows that lack them.
    command: as a POSIX shell would take it; empty for a call from Python.
    """

    sha256: str
    size: int
    engine: str
    date: str
    reading: ReadingSummary
    defaults: Mapping[str, str]
    command: str = ""

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


def provenance_of(table: Table, defaults: Mapping[str, Any]) -> Provenance:
    """Call it before reading the rows, which refuses a file that has changed since it was opened."""
    with table.path.open("rb") as file:
        digest, size = hashlib.file_digest(file, "sha256").hexdigest(), file.tell()
    date = datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    return Provenance(digest, size, __version__, date, table.summary, {k: str(v) for k, v in defaults.items()})
