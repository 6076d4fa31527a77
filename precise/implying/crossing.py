"""Narrows a change of sign. Everything here is a guess, but for the side of each end of a bracket."""

import math
from fractions import Fraction
from typing import NamedTuple

from flint import arb, ctx

from precise.implying.curve import GUARD_DIGITS, PriceCurve, PricedPoint, any_digits
from precise.numerics.balls import ball, midpoint, total
from precise.numerics.decisions import guess, surely
from precise.numerics.driver import SPARE_DIGITS
from precise.numerics.enclosure import correct_digits

_INTERPOLATED_POINTS = 4
_MOST_ROUNDS = 6
_MOST_TIGHTENINGS = 20
# An end of a bracket is tight within this factor of the least distance from the root at which its side shows.
_SLACK = 2
_EDGE_HALVINGS = 18


class SignChange(NamedTuple):
    """Two points in order, whose prices are surely on opposite sides of the quote."""

    low: PricedPoint
    high: PricedPoint

    def ball(self) -> arb:
        return ball(self.low.value).union(ball(self.high.value))

    def missing(self, digits: int) -> float:
        return digits + SPARE_DIGITS - correct_digits(self.ball())

    @property
    def any_digits(self) -> bool:
        return all(any_digits(end.choice) for end in self)


def narrow(curve: PriceCurve, bracket: SignChange, digits: int, demanded: bool) -> SignChange:
    """To `digits`, or as far as the errors of the quote and of the prices allow."""
    tolerance = Fraction(1, 10 ** (digits + 2))
    for _ in range(_MOST_ROUNDS):
        root, (low, high) = _guess_root(curve, bracket, tolerance)
        bracket = SignChange(_tighten(curve, root, low, tolerance), _tighten(curve, root, high, tolerance))
        missing = bracket.missing(digits)
        if missing <= 0 or not any(map(curve.blurs, bracket)) or curve.digits >= curve.most_digits:
            break
        if not (bracket.any_digits or demanded):
            break
        reached = min(curve.digits, *(correct_digits(end.price) for end in bracket))
        if bracket.any_digits:
            wanted = curve.digits + math.ceil(missing) + GUARD_DIGITS
        elif curve.insist and curve.digits >= max(end.choice.offer.most_digits for end in bracket):
            break
        else:
            wanted = max(math.ceil(reached + missing), curve.digits + 1 if curve.insist else 1)
            curve.insist = True
        curve.digits = min(wanted, curve.most_digits)
        bracket = SignChange(*(_sharper(curve, end) for end in bracket))
    return bracket


def _sharper(curve: PriceCurve, end: PricedPoint) -> PricedPoint:
    """The same point with the present digits, since the next steps are sized by its error."""
    again = curve.at(end.value)
    return again if again.side == end.side else end


def _guess_root(curve: PriceCurve, bracket: SignChange, tolerance: Fraction) -> tuple[Fraction, SignChange]:
    """Inverse interpolation of the height, with a bisection whenever that strays or stalls."""
    unknown, level = curve.unknown, curve.height(curve.target)
    known: list[tuple[arb, arb]] = []

    def note(point: PricedPoint) -> None:
        if (height := curve.height(point.price) - level).is_finite():
            known.append((guess(height), guess(unknown.position(point.value))))

    low, high = bracket
    note(low)
    note(high)
    last, steps = high.value, [2 * (high.value - low.value)] * 2
    for _ in range(2 * ctx.prec):
        position = _interpolate(known[-_INTERPOLATED_POINTS:])
        inside = surely(unknown.position(low.value) < position < unknown.position(high.value))
        value = unknown.value_at(position) if inside else last
        if not inside or 2 * abs(value - last) > steps[-2]:
            value = unknown.halfway(low.value, high.value)
        steps.append(abs(value - last))
        if steps[-1] <= tolerance * abs(value):
            break
        point, last = curve.at(value), value
        if not point.side:
            break
        low, high = (point, high) if point.side == low.side else (low, point)
        note(point)
    return value, SignChange(low, high)


def _interpolate(known: list[tuple[arb, arb]]) -> arb:
    """Lagrange's polynomial through these (height, position) pairs, at height 0."""
    if len(known) < 2:
        return arb.nan()
    return total(
        math.prod((other / (other - height) for j, (other, _) in enumerate(known) if j != i), start=position)
        for i, (height, position) in enumerate(known)
    )


def _tighten(curve: PriceCurve, root: Fraction, end: PricedPoint, tolerance: Fraction) -> PricedPoint:
    """A point on the same side as `end`, about as near the root as that side can be told."""
    direction, least, too_near = (1 if end.value > root else -1), tolerance * abs(root), Fraction(0)
    noise, growth = end.gap.rad(), 2
    for _ in range(_MOST_TIGHTENINGS):
        distance = abs(end.value - root)
        # Where a straight line from the root to the end clears the errors.
        share = (1.5 * noise / abs(guess(end.gap))).max(ball(tolerance) * ball(tolerance))
        nearer = max(least, midpoint(ball(distance) * share))
        if distance <= _SLACK * max(nearer, too_near):
            break
        if nearer <= _SLACK * too_near:
            nearer, growth = min(growth * too_near, midpoint(ball(too_near * distance).sqrt())), growth**2
        point = curve.at(root + direction * nearer)
        noise = point.gap.rad()
        if point.side == end.side:
            end = point
        else:
            too_near = nearer
    return end


def edge(curve: PriceCurve, level: PricedPoint, off: PricedPoint) -> Fraction:
    """About where the price leaves the quote, between a point that matches it and one that does not."""
    inside, outside = level.value, off.value
    for _ in range(_EDGE_HALVINGS):
        point = curve.tried((inside + outside) / 2)
        if point is None:
            break
        inside, outside = (inside, point.value) if point.side else (point.value, outside)
    return outside
