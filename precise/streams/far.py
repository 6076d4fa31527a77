"""How a monotone Python function behaves far from the spot, judged from its values. Nothing here is proved."""

import math
from collections.abc import Callable
from typing import TypeAlias

Sample: TypeAlias = tuple[float, float]
Function: TypeAlias = Callable[[float], float]

LARGEST = 1e290
_HALVINGS = 50


def farthest(function: Function, points: list[Sample], end: float) -> Sample:
    """The last finite sample on the way from `points` to `end`, unless doubles have made it turn back."""
    (inner, value), outer, x = points[-1], end, end
    for _ in range(_HALVINGS):
        found = function(x)
        if abs(found) < LARGEST:
            inner, value = x, found
        else:
            outer = x
        if inner == outer:
            break
        x = (inner + outer) / 2
    first, last = points[0][1], points[-1][1]
    turned_back = (first < last and value < last) or (first > last and value > last)
    return points[-1] if turned_back else (inner, value)


def growth(function: Function, points: list[Sample]) -> float:
    """The p for which it grows like exp(p distance). While shorter chords are much steeper, they decide."""
    origin, (inner, _), (outer, last) = points[0][1], *points[-2:]
    if last == origin:
        return 0.0
    slopes: list[float] = []
    for _ in range(_HALVINGS):
        before = abs(function(inner) - origin)
        if before > 0:
            slopes.append(max(0.0, math.log(abs(last - origin)) - math.log(before)) / abs(outer - inner))
            if len(slopes) > 1 and slopes[-1] <= 1.5 * slopes[-2]:
                break
        inner = (inner + outer) / 2
        if inner == outer:
            break
    if not slopes:
        return 0.0
    return slopes[-1] if slopes[-1] > 1.5 * slopes[0] else slopes[0]


def limit(points: list[Sample], edge: Sample) -> float | None:
    """A value that it never passes on the way out, if its values at doubling distances settle."""
    (_, first), (_, second), (x, third) = points[-3:]
    last = edge[1]
    if last == third and (edge[0] != x or third == second):
        return last
    if _vanishes(first, second, third) and abs(last) <= abs(third):
        return 0.0 if (last > 0) == (third > 0) else last
    ratio = (third - second) / (second - first) if second != first else math.inf
    if not 0 <= ratio < 0.75 or abs(last - third) > abs(third - second):
        return None
    return last + 2 * (third - second) * ratio / (1 - ratio)


def _vanishes(first: float, second: float, third: float) -> bool:
    """Whether values at doubling distances fall to 0 like a power of S."""
    if not (0 < third < second < first or first < second < third < 0):
        return False
    earlier, later = (math.log(abs(a)) - math.log(abs(b)) for a, b in ((first, second), (second, third)))
    return later > 36 or math.isclose(later, 2 * earlier)
