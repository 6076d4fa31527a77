"""Every suite of checks, by name. A suite's docstring is its heading."""

from collections.abc import Callable, Iterator

from verification import tables
from verification.checks import Check

SUITES: dict[str, Callable[[], Iterator[Check]]] = {
    "cross-checks": tables.cross_checks,
    "hard-cases": tables.hard_cases,
    "published": tables.published,
}
