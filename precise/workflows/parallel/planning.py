"""Cuts a window of rows into tasks, keeping together the rows that differ only in spot."""

import math
from collections.abc import Hashable, Iterator

from precise.tables.case import present
from precise.workflows.parallel.outcome import Case, Task

# Unrelated rows travel together, up to this many, to save on messages.
_MOST_PACKED = 32


def groups(rows: Task) -> list[Task]:
    found: dict[Hashable, Task] = {}
    for row in rows:
        found.setdefault(_without_spot(row[1]), []).append(row)
    return list(found.values())


def _without_spot(case: Case) -> Hashable:
    """Only a guide to what may be shared: the pricer compares the exact inputs."""
    return frozenset((key, _label(value)) for key, value in present(case).items() if key not in ("spot", "forward"))


def _label(value: object) -> Hashable:
    try:
        return value if isinstance(value, str) else repr(value)
    except ValueError:  # Python refuses to print huge integers
        return id(value)


def tasks(rows: Task, width: int) -> Iterator[Task]:
    """Tasks shrink towards the end, so that `width` workers finish together."""
    left = len(rows)
    hand: list[Task] = [[] for _ in range(width)]
    for piece in _pieces(rows, width):
        # Neighbours tend to cost alike, so they are dealt to different workers.
        min(hand, key=len).extend(piece)
        left -= len(piece)
        if min(map(len, hand)) >= min(_MOST_PACKED, left // (4 * width)):
            yield from filter(None, hand)
            hand = [[] for _ in range(width)]
        elif len(full := max(hand, key=len)) >= _MOST_PACKED:
            yield full.copy()
            full.clear()
    yield from filter(None, hand)


def _pieces(rows: Task, width: int) -> Iterator[Task]:
    """A group is split, at the cost of a second solve, only if it is more than one worker's share."""
    share = math.ceil(len(rows) / width)
    for group in groups(rows):
        count = math.ceil(len(group) / share)
        yield from (group[start::count] for start in range(count))
