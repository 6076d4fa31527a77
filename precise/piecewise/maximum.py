"""The larger of two piecewise functions, with exact breaks and a proved error. See docs/proofs/payoffs.md."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from flint import arb

from precise.numerics.balls import midpoint
from precise.numerics.decisions import surely
from precise.numerics.precision import Imprecise
from precise.piecewise.exp_bounds import Weight, range_bound
from precise.piecewise.exp_poly import ORIGIN, ExactPoint, ExpPoly
from precise.piecewise.function import End, Piecewise
from precise.piecewise.signs import Cell, sign_cells, split_noise, tail_sign


class Maximum(NamedTuple):
    function: Piecewise
    error: arb
    """Off the breaks, 0 <= max(first, second) - function <= error * weight."""
    second_wins: list[tuple[End, End]]
    """The intervals on which `function` is the second one, from left to right."""


def maximum(first: Piecewise, second: Piecewise, weight: Weight) -> Maximum:
    """Where the two cannot be told apart on a whole piece, the first is taken. `weight` must outgrow their tails."""
    parts: list[tuple[End, ExpPoly]] = []
    switches: list[End] = []
    error, second_leads = arb(0), False
    for low, high, mine, theirs in _intervals(first, second):
        choices, slack = _choose(theirs - mine, low, high, weight)
        if not slack.is_finite():
            raise Imprecise
        error = error.max(slack.abs_upper())
        for start, sign in choices:
            parts.append((start, theirs if sign > 0 else mine))
            if (sign > 0) != second_leads:
                switches.append(start)
                second_leads = not second_leads
    if second_leads:
        switches.append(None)
    return Maximum(Piecewise.joined(parts), error, list(zip(switches[::2], switches[1::2], strict=True)))


def _intervals(first: Piecewise, second: Piecewise) -> Iterator[tuple[End, End, ExpPoly, ExpPoly]]:
    """As `beside`, but each has a finite end."""
    if first.breaks or second.breaks:
        yield from first.beside(second)
    else:
        yield None, ORIGIN, first.pieces[0], second.pieces[0]
        yield ORIGIN, None, first.pieces[0], second.pieces[0]


def _choose(gap: ExpPoly, low: End, high: End, weight: Weight) -> tuple[list[tuple[End, int]], arb]:
    """(start, sign) for each run of one sign, and a bound on |gap| / weight wherever that sign is wrong."""
    dropped = arb(0)
    if low is None or high is None:
        # A coefficient that may be 0 leaves the sign at infinity open, so it goes into the error.
        gap, noise = split_noise(gap)
        dropped = weight.norm(noise, low, high)
    if not gap.terms:
        return [(low, 0)], dropped
    decided, slack = [], arb(0)
    for cell in cover(gap, low, high):
        if cell.sign:
            decided.append(cell)
        else:
            slack = slack.max(cell.size / weight.least(cell.low, cell.high))
    choices = [(low, decided[0].sign if decided else 0)]
    for left, right in pairwise(decided):
        if left.sign != right.sign:
            choices.append((ExactPoint(midpoint((left.high + right.low) / 2)), right.sign))
    return choices, dropped + slack


def cover(gap: ExpPoly, low: End, high: End) -> Iterator[Cell]:
    """Cells that cover the interval. Every decided one reaches inside it, so that cuts fall strictly within."""
    inner = (low or high or ORIGIN).ball
    start, before = (low.ball.lower(), 0) if low else tail_sign(gap, inner, -1)
    end, after = (high.ball.upper(), 0) if high else tail_sign(gap, inner, 1)
    if before:
        yield Cell(arb.neg_inf(), start, before)
    for cell in sign_cells(gap, start, end):
        if cell.sign and ((low and not surely(cell.high > low.ball)) or (high and not surely(cell.low < high.ball))):
            yield Cell(cell.low, cell.high, 0, range_bound(gap, cell.low, cell.high).most)
        else:
            yield cell
    if after:
        yield Cell(end, arb.pos_inf(), after)
