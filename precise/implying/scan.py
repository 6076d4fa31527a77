"""Looks for every solution where the price is not known to be monotone. Nothing here is proved."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from precise.contracts import Digital, European
from precise.errors import InputError
from precise.implying.crossing import SignChange, edge
from precise.implying.curve import PriceCurve, PricedPoint, any_digits
from precise.implying.quote import shown
from precise.numerics.balls import ball
from precise.numerics.decisions import guess, surely

# Positions about the start: even for most fields, and crowded towards the spot for a level.
_STEP = 1 / 3
_OFFSETS = [count * _STEP for count in range(-12, 13)]
_LEVEL_OFFSETS = [0, *(side * 0.01 * 1.6**step for step in range(13) for side in (-1, 1))]
_WINDOW_PARTS = 16
_TWINS = Fraction(1, 10**12)
# A price has settled when a step moves it by less than this share of its distance from the quote.
_SETTLED = 1e-9
_MOST_EXTENSIONS, _MOST_RECEDING = 8, 3
_LIMIT_HALVINGS = (2, 5, 10, 20)
_MOST_TURN_STEPS = 60
_GOLDEN = Fraction(382, 1000)
# A turn is followed until its height is known to this share of its distance from the quote.
_TURN_ACCURACY = 1e-7


class SearchRange(NamedTuple):
    """Where to look. None leaves that side open."""

    low: Fraction | None = None
    high: Fraction | None = None

    def holds(self, value: Fraction) -> bool:
        return (self.low is None or self.low <= value) and (self.high is None or value <= self.high)


def scan(curve: PriceCurve, window: SearchRange) -> list[SignChange]:
    """Every change of sign that it finds, in order. Raises InputError if there is none."""
    values, start = _grid(curve, window), curve.unknown.start
    points = [*_outwards(curve, [value for value in reversed(values) if value < start])][::-1]
    points += _outwards(curve, [value for value in values if value >= start])
    if len(points) < 2:
        # The reason may be one that every value shares.
        curve.at(curve.unknown.start)
        raise InputError("between", f"holds no {curve.unknown.name} at which this case has a price; widen it")
    points += [*_beyond(curve, points[1], points[0], window), *_beyond(curve, points[-2], points[-1], window)]
    points.sort(key=lambda point: point.value)
    for trio in list(zip(points, points[1:], points[2:], strict=False)):
        points += _turn(curve, *trio)
    points.sort(key=lambda point: point.value)
    _refuse_level_stretch(curve, points)
    sided = [point for point in points if point.side]
    brackets = [SignChange(low, high) for low, high in pairwise(sided) if low.side != high.side]
    if not brackets:
        raise _none_found(curve, points)
    return brackets


def _grid(curve: PriceCurve, window: SearchRange) -> list[Fraction]:
    unknown = curve.unknown
    centre = unknown.position(unknown.landmarks[0] if unknown.landmarks else unknown.start)
    values = {unknown.value_at(centre + offset) for offset in (_LEVEL_OFFSETS if unknown.landmarks else _OFFSETS)}
    values |= {(low + high) / 2 for low, high in pairwise(sorted(unknown.landmarks))}
    low, high = window
    if low is not None and high is not None:
        values |= {low + (high - low) * part / _WINDOW_PARTS for part in range(_WINDOW_PARTS + 1)}
    for end, inwards in ((low, 1), (high, -1)):
        if end is not None and (unknown.signed or end > 0):
            values |= {end, unknown.value_at(unknown.position(end) + inwards / 8)}
    tried = sorted(value for value in values if window.holds(value) and (unknown.signed or value > 0))
    allowed = {value for value in tried if curve.covers(value)}
    near_limits: set[Fraction] = set()
    for one, other in pairwise(tried):
        if (one in allowed) != (other in allowed):
            near_limits.update(_towards_limit(curve, *((one, other) if one in allowed else (other, one))))
    grid = sorted(allowed | near_limits)
    # Twins have the same price, which would hide a turn between their neighbours.
    return grid[:1] + [value for before, value in pairwise(grid) if value - before > _TWINS * abs(value)]


def _outwards(curve: PriceCurve, values: list[Fraction]) -> Iterator[PricedPoint]:
    """Stops once the price has vanished, or has moved and then settled: extreme values can be very slow to price.

    A price may wake again near a barrier, so the search for a level never stops.
    """
    unknown, last, moved = curve.unknown, None, False
    for point in filter(None, (curve.tried(value, rough=True) for value in values)):
        yield point
        if last and not unknown.landmarks:
            slight = _SETTLED * abs(point.gap)
            still, vanished = surely(abs(point.price - last.price) < slight), surely(point.price < slight < last.price)
            full_step = surely(abs(unknown.position(point.value) - unknown.position(last.value)) > _STEP / 2)
            if vanished or (moved and still and full_step):
                return
            moved = moved or not still
        last = point


def _towards_limit(curve: PriceCurve, allowed: Fraction, refused: Fraction) -> Iterator[Fraction]:
    """Values ever nearer to the limit that the field, or the methods, have between these two."""
    for halving in range(1, _LIMIT_HALVINGS[-1] + 1):
        middle = (allowed + refused) / 2
        allowed, refused = (middle, refused) if curve.covers(middle) else (allowed, middle)
        if halving in _LIMIT_HALVINGS:
            yield allowed


def _beyond(curve: PriceCurve, inner: PricedPoint, outer: PricedPoint, window: SearchRange) -> Iterator[PricedPoint]:
    """Goes on past an end of the grid, in doubling steps, while the price keeps closing on the quote.

    A price that is moving away may yet turn back, so it gets a few steps too, if they are cheap.
    """
    unknown, step = curve.unknown, 1 if outer.value > inner.value else -1
    for count in range(_MOST_EXTENSIONS):
        closing = inner.side == outer.side and surely(abs(outer.gap) < 0.9999 * abs(inner.gap))
        slight = _SETTLED * abs(outer.gap)
        moving = surely(abs(outer.price - inner.price) > slight) and surely(outer.price > slight)
        promising = closing or (moving and count < _MOST_RECEDING and _cheap_at_extremes(outer))
        value = unknown.value_at(unknown.position(outer.value) + step)
        if not (promising and window.holds(value) and (further := curve.tried(value, rough=True))):
            return
        yield further
        inner, outer, step = outer, further, 2 * step


def _cheap_at_extremes(point: PricedPoint) -> bool:
    """With jumps, a price that depends on the path takes seconds at a volatility of thousands."""
    request = point.choice.request
    at_maturity = isinstance(request.contract, European | Digital)
    return any_digits(point.choice) and (at_maturity or not request.process.has_jumps)


def _turn(curve: PriceCurve, low: PricedPoint, middle: PricedPoint, high: PricedPoint) -> list[PricedPoint]:
    """The tip of a peak or a trough, by golden section. A pair of solutions may hide beside it."""
    up = 1 if surely(middle.price > low.price) else -1
    if not all(surely(up * (middle.price - end.price) > 0) for end in (low, high)) or middle.side == up:
        return []
    start = middle
    for _ in range(_MOST_TURN_STEPS):
        drop = abs(2 * middle.price - low.price - high.price)
        if middle.side == up or not surely(drop > _TURN_ACCURACY * abs(guess(middle.gap))):
            break
        wide = high if high.value - middle.value > middle.value - low.value else low
        point = curve.tried(middle.value + (wide.value - middle.value) * _GOLDEN)
        if point is None:
            break
        if surely(up * (point.price - middle.price) > 0):
            low, middle, high = (middle, point, high) if wide is high else (low, point, middle)
        else:
            low, high = (low, point) if wide is high else (point, high)
    return [] if middle is start else [middle]


def _refuse_level_stretch(curve: PriceCurve, points: list[PricedPoint]) -> None:
    """A quote that the price matches at neighbouring points, or without crossing it, fixes no single value."""
    name, sides = curve.unknown.name, [point.side for point in points]
    for first in (index for index, side in enumerate(sides) if not side and (index == 0 or sides[index - 1])):
        after = next((index for index in range(first, len(sides)) if sides[index]), len(sides))
        if first > 0 and after < len(sides) and sides[first - 1] != sides[after]:
            continue
        low = edge(curve, points[first], points[first - 1]) if first else points[0].value
        high = edge(curve, points[after - 1], points[after]) if after < len(sides) else points[-1].value
        further = " (the search went no further)" if not first or after == len(sides) else ""
        stretch = f"any {name} from about {shown(low, 3)} to {shown(high, 3)}{further}"
        problem = f"{shown(curve.target)} cannot be told from the price at {stretch}, so it determines only a range"
        raise InputError("price", f"{problem}; give another price, or look elsewhere with between")


def _none_found(curve: PriceCurve, points: list[PricedPoint]) -> InputError:
    least = greatest = points[0].price
    for point in points:
        least, greatest = least.min(point.price), greatest.max(point.price)
    name, (low, high) = curve.unknown.name, (shown(ball(points[end].value), 2) for end in (0, -1))
    prices = f"runs from {shown(least, 5)} to {shown(greatest, 5)}"
    if not surely(least < greatest):
        prices = f"stays at {shown(least, 5)}"
    problem = (
        f"no {name} was found that gives {shown(curve.target)}: for {name} from {low} to {high} the price {prices}"
    )
    return InputError("price", f"{problem}; check it and the other fields, or look elsewhere with between")
