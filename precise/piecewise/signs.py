"""Where a sum of polynomial times exponential is positive and where negative, with proof.

See docs/proofs/payoffs.md, "One maximum".
"""

from collections.abc import Iterator
from typing import NamedTuple

from flint import arb, arb_poly, ctx

from precise.numerics.balls import plus_minus, total
from precise.numerics.decisions import ensure, guess, sign, surely
from precise.numerics.precision import Imprecise, epsilon
from precise.numerics.root_guess import guess_root
from precise.piecewise.exp_bounds import RangeBound, peak, range_bound
from precise.piecewise.exp_poly import ExpPoly, ExpTerm


class Cell(NamedTuple):
    """Between the exact ends f has this sign, strictly; or the sign is 0 for undecided, and |f| <= size."""

    low: arb
    high: arb
    sign: int
    size: arb = arb(0)


def sign_cells(f: ExpPoly, low: arb, high: arb) -> Iterator[Cell]:
    """Cells that cover [low, high] from left to right. A cell is undecided only where f is as small as its rounding.

    A crossing, a tangency and a stretch where f vanishes all come out as undecided cells.
    """
    slope, pending = f.derivative(), [(low, high)]
    for _ in range(64 * ctx.prec):
        if not pending:
            return
        low, high = pending.pop()
        values, middle = range_bound(f, low, high), guess((low + high) / 2)
        if values.sign:
            yield Cell(low, high, values.sign)
        elif values.noise or not surely(high - low > epsilon(4) * (1 + abs(middle))):
            yield Cell(low, high, 0, values.most)
        elif not surely(f(low) * f(high) > 0) and (slopes := range_bound(slope, low, high)).sign:
            yield from _monotone_cells(f, slope, slopes, low, high)
        else:
            pending += [(middle, high), (low, middle)]
    raise Imprecise


def _monotone_cells(f: ExpPoly, slope: ExpPoly, slopes: RangeBound, low: arb, high: arb) -> Iterator[Cell]:
    """By the mean value theorem, any root is within |f(x)| / (least slope) of any point x."""
    direction = slopes.sign
    if not surely(direction * f(low) < 0):
        near = low
    elif not surely(direction * f(high) > 0):
        near = high
    else:
        near = guess_root(lambda x: (direction * f(x), direction * slope(x)), low, high)
    ensure(low <= near <= high)
    miss = f(near).abs_upper()
    around = near + plus_minus(2 * miss / slopes.least + epsilon(2) * (1 + abs(near)))
    start = around.lower() if surely(around > low) else low
    end = around.upper() if surely(around < high) else high
    if sign(start - low) > 0:
        yield Cell(low, start, -direction)
    yield Cell(start, end, 0, miss + slopes.most * (end - start))
    if sign(high - end) > 0:
        yield Cell(end, high, direction)


def split_noise(f: ExpPoly) -> tuple[ExpPoly, ExpPoly]:
    """f as a part whose leading coefficients have a known sign, plus the rest."""
    clear, noise = [], []
    for rate, polynomial, anchor in f.terms.values():
        length = polynomial.length()
        while length and polynomial[length - 1].contains(0):
            length -= 1
        clear.append(ExpTerm(rate, polynomial.truncate(length), anchor))
        noise.append(ExpTerm(rate, arb_poly([0] * length + polynomial.coeffs()[length:]), anchor))
    return ExpPoly(clear), ExpPoly(noise)


def tail_sign(f: ExpPoly, start: arb, side: int) -> tuple[arb, int]:
    """An exact point past `start`, and the sign that f keeps from there to side * infinity.

    f must be nonzero and free of noise. Far enough out, its slowest term outweighs all the others.
    """
    leader, *others = sorted(f.terms.values(), key=lambda term: guess(-side * term.rate.ball))
    distance = arb(1) / 8
    for _ in range(ctx.prec):
        point = guess(start + side * distance)
        coefficients = leader.about(point, side).coeffs()
        rivals = total(peak(term.about(point, side), side * (leader.rate.ball - term.rate.ball)) for term in others)
        for direction in (1, -1):
            if surely(direction * coefficients[0] > rivals and all(direction * c >= 0 for c in coefficients)):
                return point, direction
        distance *= 2
    raise Imprecise
