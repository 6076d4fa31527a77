"""One case at many spots: an estimate that holds at most of them can fail in a narrow band."""

import random
from collections.abc import Iterator

from precise import AccuracyError, Result, price_spots
from verification.soundness.records import Case, arguments, at_digits
from verification.soundness.subject import Subject, Verdict, encloses


def scan(subject: Subject, draw: random.Random) -> Iterator[Verdict]:
    """Against the best method, to many digits."""
    if not subject.spots:
        return
    references = _prices(at_digits(subject.case | {"method": "auto"}, subject.many), subject.spots)
    for digits in subject.few:
        results = _prices(at_digits(subject.case, digits), subject.spots)
        for spot, ours, reference in zip(subject.spots, results, references, strict=True):
            if ours is not None and reference is not None:
                yield encloses(f"spot {spot}", ours, reference)


def _prices(case: Case, spots: tuple[str, ...]) -> list[Result | None]:
    """A result that falls short of its digits must still hold."""
    try:
        return list(price_spots(spots=spots, **arguments(case)))
    except AccuracyError as shortfall:
        if not isinstance(shortfall.best, list):
            raise
        return shortfall.best
