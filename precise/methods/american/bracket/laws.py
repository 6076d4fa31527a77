"""Two laws on the lattice whose put curves lie above and below that of one step.

Every convex, falling, nonnegative function then has its mean between its means under the two.
Lemmas 2 to 4 of docs/proofs/bracket.md.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

from flint import arb

from precise.methods.american.bracket.curve import PutCurve, PutSample, halfway, slope, through
from precise.numerics.decisions import ensure, guess, sign, surely
from precise.numerics.precision import working_precision

# Corners are rounded to far fewer bits than are in force, so that no three lie on a line to within rounding.
_CORNER_BITS = 96


@dataclass(frozen=True)
class Law:
    weights: dict[int, arb]
    """The mass at each lattice index. None is negative."""
    at_zero: arb
    """The weight of the function's value at a spot of zero: at least 0 above, and at most 0 below."""


def law_above(curve: PutCurve) -> Law:
    """Chords of p, from the origin on."""
    corners = [PutSample(curve[node].strike, _rounded(curve[node].value, 1)) for node in curve.nodes]
    masses = _masses([PutSample(arb(0), arb(0)), *corners])
    at_zero = masses.pop(0)
    return Law({curve.nodes[place - 1]: mass for place, mass in masses.items()}, at_zero)


def law_below(curve: PutCurve) -> Law:
    """Near-tangents of p, joined to its asymptotes 0 and k - E Y."""
    nodes = curve.nodes
    strikes = [curve[node].strike for node in nodes]
    pivot = min(range(len(nodes)), key=lambda place: abs(nodes[place] - curve.forward_index))
    floors = _floors(curve)
    first = _last_above(nodes, floors, pivot, -1)
    excess = [floor - strike + curve.forward for floor, strike in zip(floors, strikes, strict=True)]
    last = _last_above(nodes, excess, pivot, 1)
    floors[first] = floors[first].min(0)
    floors[last] = floors[last].min(strikes[last] - curve.forward)
    values = [_rounded(floor, -1) for floor in floors[first : last + 1]]
    corners = [PutSample(strikes[place], value.max(0)) for place, value in enumerate(values, first)]
    weights = {nodes[first + place]: mass for place, mass in _masses(corners).items()}
    return Law(weights, reduce(arb.min, values) / strikes[first])


def _last_above(nodes: list[int], heights: list[arb], place: int, side: int) -> int:
    """Walks outward while the floor stays above its asymptote. The centre may hold an atom, so is never left out."""
    while 0 <= place + side < len(nodes) and (surely(heights[place + side] > 0) or nodes[place + side] == 0):
        place += side
    return place


def _floors(curve: PutCurve) -> list[arb]:
    """Values at the nodes whose interpolant is below p. Cells are taken from each end towards the centre."""
    indices = [index for ends in pairwise(curve.nodes) for index in (ends[0], halfway(*ends))]
    samples = [curve[index] for index in (*indices, curve.nodes[-1])]
    slopes = [arb(0), *(slope(*pair) for pair in pairwise(samples)), arb(1)]
    floors, centre = samples[::2], curve.nodes.index(0)
    for cell in (*range(centre), *range(len(floors) - 2, centre - 1, -1)):
        points, near = samples[2 * cell : 2 * cell + 3], slopes[2 * cell : 2 * cell + 4]
        dips = [_dip(points[half], points[half + 1], near[half], near[half + 2]) for half in (0, 1)]
        tilt = slope(*dips) if surely(dips[0].strike < dips[1].strike) else near[1]
        tilt = _clamped(tilt, near[1], near[2])
        if cell < centre:
            pin = _pin(floors[max(cell - 2, 0) : cell + 1][::-1], curve)
            limits = [slope(pin, dip) for dip in dips if surely(dip.strike > pin.strike)]
            tilt = guess(max(min([tilt, *limits], key=guess), near[0], key=guess))
        else:
            pin = _pin(floors[cell + 1 : cell + 4], curve)
            limits = [slope(pin, dip) for dip in dips if surely(dip.strike < pin.strike)]
            tilt = guess(min(max([tilt, *limits], key=guess), near[3], key=guess))
        level = reduce(arb.min, (value - tilt * strike for strike, value in (*points, *dips)))
        for place in (cell, cell + 1):
            strike, value = floors[place]
            floors[place] = PutSample(strike, value.min(level + tilt * strike))
    return [floor.value for floor in floors]


def _pin(outside: list[PutSample], curve: PutCurve) -> PutSample:
    """How low the first of these floors can go and stay convex. The hull would spread a deeper dent far outward."""
    edge = outside[0]
    lowest = (edge.strike - curve.forward).max(0)
    if len(outside) == 3:
        # The slack lets the line turn at an atom that rounding has put just inside the cell.
        lowest = lowest.max(through(outside[1], outside[2], edge.strike) - curve.plan.tail_error / 100)
    return PutSample(edge.strike, edge.value.min(lowest))


def _dip(first: PutSample, last: PutSample, before: arb, after: arb) -> PutSample:
    """A point such that p is above the two segments that join it to `first` and `last`."""
    share = guess(after - slope(first, last)) / guess(after - before)
    share = _clamped(share, arb(0), arb(1)) if share.is_finite() else arb(0.5)
    width = last.strike - first.strike
    value = (first.value + before * share * width).min(last.value - after * (1 - share) * width)
    return PutSample(first.strike + share * width, value)


def _masses(corners: list[PutSample]) -> dict[int, arb]:
    """The jumps in slope of the greatest convex minorant of `corners` that ends with slope 1. It starts at 0."""
    places, slopes = [0], [arb(0)]
    for place, corner in enumerate(corners[1:], 1):
        while len(places) > 1 and not _less(slopes[-1], slope(corners[places[-1]], corner)):
            del places[-1], slopes[-1]
        slopes.append(slope(corners[places[-1]], corner))
        places.append(place)
    while not _less(slopes[-1], arb(1)):
        del places[-1], slopes[-1]
    return {place: right - left for place, (left, right) in zip(places, pairwise([*slopes, arb(1)]), strict=True)}


def _clamped(choice: arb, low: arb, high: arb) -> arb:
    return guess(min(max(choice, low, key=guess), high, key=guess))


def _less(first: arb, second: arb) -> bool:
    return sign(second - first) > 0


def _rounded(value: arb, side: int) -> arb:
    ensure(value.is_finite())
    with working_precision(_CORNER_BITS):
        return value.upper() if side > 0 else value.lower()
