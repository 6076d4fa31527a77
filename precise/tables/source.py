"""What a format's reader hands over."""

from collections.abc import Iterator
from typing import Protocol

from precise.tables.cells import SourceLine


class Source(Protocol):
    # Each column's unique name and its name as written, which may be blank or repeated. Empty if rows name their own.
    names: dict[str, str]
    # Whether "1.234" has a decimal point when nothing else in the file tells.
    point_is_usual: bool
    # Whether a date's serial number counts from 1904, as in old workbooks for the Mac.
    from_1904: bool
    # The lines above the header, which are skipped.
    titles: tuple[str, ...]

    def lines(self) -> Iterator[SourceLine]:
        """The cases from the start, with cells by unique name."""
