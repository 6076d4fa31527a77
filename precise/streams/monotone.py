"""Whether a stream is monotone, and where a monotone function crosses zero. See docs/proofs/streams.md."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from flint import arb, ctx

from precise.contracts.payoff import Payoff
from precise.errors import InputError
from precise.numerics.balls import ball, midpoint, plus_minus
from precise.numerics.decisions import ensure, guess, sign, surely
from precise.numerics.precision import Imprecise, epsilon
from precise.numerics.root_guess import guess_root
from precise.piecewise.exp_bounds import proved_sign
from precise.piecewise.exp_poly import ORIGIN, ExactPoint, ExpPoly
from precise.piecewise.function import End, Piecewise
from precise.piecewise.maximum import cover
from precise.piecewise.signs import split_noise


@dataclass(frozen=True)
class Approximation:
    """A function that is within `error` of the true one on the whole line."""

    function: Piecewise
    error: arb

    def __call__(self, x: ExactPoint, side: int = 1) -> arb:
        return self.function(x, side) + plus_minus(self.error)


def trend(stream: Payoff, unit: Fraction, field: str = "stream") -> tuple[int, arb]:
    """+1 if it rises or is constant and -1 if it falls, and its distance to a stream that does so for certain."""
    seen: dict[int, arb] = {}
    monotonicity_error = arb(0)
    for direction, size, x in _changes(stream, unit):
        if direction:
            seen.setdefault(direction, x.exp() * ball(unit))
        monotonicity_error += size
    if len(seen) > 1:
        rises, falls = (f"{float(seen[direction]):.4g}" for direction in (1, -1))
        raise InputError(
            field,
            f"not monotone: it rises near S = {rises} and falls near S = {falls}; use one that goes one way",
        )
    ensure(monotonicity_error.is_finite())
    return next(iter(seen), 1), monotonicity_error.abs_upper()


def _changes(stream: Payoff, unit: Fraction) -> Iterator[tuple[int, arb, arb]]:
    """(sign, 0, where) for each proved rise or fall, and (0, bound on the change, where) for the rest."""
    function = stream.in_logs(unit)
    for low, high, slope in function.derivative().intervals():
        if not (low and high) and split_noise(slope)[1].terms:
            raise Imprecise
        for cell in cover(slope, low, high) if slope.terms else ():
            ends = [end for end in (cell.low, cell.high) if end.is_finite()]
            yield cell.sign, arb(0) if cell.sign else cell.size * (cell.high - cell.low), (ends[0] + ends[-1]) / 2
    for index, (level, x) in enumerate(zip(stream.levels, function.breaks, strict=True)):
        if stream.pieces[index].at(level) != stream.pieces[index + 1].at(level):
            jump = function(x, 1) - function(x, -1)
            direction = proved_sign(jump)
            yield direction, arb(0) if direction else jump.abs_upper(), x.ball


def limit_sign(f: Piecewise, direction: int, side: int) -> int:
    """The sign of the limit at side * infinity of f, which rises towards direction * infinity."""
    limit = arb(0)
    for rate, polynomial, _ in f.tail(side).terms.values():
        if sign(rate.ball) == side or (rate.exact == 0 and polynomial.degree() > 0):
            if polynomial[polynomial.degree()].contains(0):
                raise Imprecise
            return side * direction
        if rate.exact == 0:
            limit = polynomial[0]
    return sign(limit)


class Crossing(NamedTuple):
    positive_part: Approximation
    level: Fraction | arb
    """exp(x) at the true function's change of sign."""


def crossing(f: Approximation, direction: int) -> Crossing:
    """For a true function that rises towards direction * infinity and takes both signs."""
    cut = _guess_cut(f, direction)
    # Between the cut and the true zero, the true function is no larger in size than it is at the cut.
    slack = f(cut, -direction).upper().max(-f(cut, direction).lower()).max(0)
    ensure(slack.is_finite())
    kept = f.function.restricted(cut, None) if direction > 0 else f.function.restricted(None, cut)
    return Crossing(Approximation(kept, (f.error + slack).abs_upper()), _prove_level(f, direction, cut))


def _guess_cut(f: Approximation, direction: int) -> ExactPoint:
    """Walks from x = 0 over the breaks to the piece that holds the zero. `crossing` bounds what a wrong turn costs."""
    breaks = f.function.breaks
    index = sum(surely(point.ball < 0) for point in breaks)
    step = 1 if index < len(breaks) and surely(direction * f(breaks[index], -1) < 0) else -1
    while 0 <= (ahead := index if step > 0 else index - 1) < len(breaks):
        before, after = (step * direction * f(breaks[ahead], side) for side in (-step, step))
        if surely(before > 0):
            break
        if not (surely(before < 0) and surely(after < 0)):
            return breaks[ahead]
        index += step
    low, high, piece = list(f.function.intervals())[index]
    if high is not None and not surely(direction * f(high, -1) > 0):
        return high
    rising = piece * direction
    slope = rising.derivative()
    root = guess_root(lambda x: (rising(x), slope(x)), _end(rising, low, high, -1), _end(rising, high, low, 1))
    return ExactPoint(midpoint(guess(root)))


def _end(rising: ExpPoly, end: End, other: End, side: int) -> arb:
    """The end itself, or in place of an infinite one, a point that is past the zero."""
    if end is not None:
        return guess(end.ball)
    for doublings in range(-3, 64):
        x = guess((other or ORIGIN).ball + side * arb((1, doublings)))
        if surely(side * rising(x) > 0):
            return x
    raise Imprecise


def _prove_level(f: Approximation, direction: int, cut: ExactPoint) -> Fraction | arb:
    def crosses(left: ExactPoint, right: ExactPoint) -> bool:
        return surely(direction * f(left, -1) <= 0) and surely(direction * f(right, 1) >= 0)

    if crosses(cut, cut) or any(f(cut, side).is_zero() for side in (-1, 1)):
        return cut.ball.exp() if cut.offset else cut.ratio
    pieces = (piece for side in (-1, 1) for piece in f.function.near(cut, side))
    slope = reduce(arb.max, (piece.derivative()(cut.ball).abs_upper() for piece in pieces))
    miss = f(cut, -1).abs_upper().min(f(cut, 1).abs_upper())
    radius = (epsilon(4) * (1 + abs(cut.ball)) + (miss / slope if surely(slope > 0) else 0)).upper()
    for _ in range(ctx.prec):
        radius *= 4
        ensure(radius < 1)
        reach = ExactPoint(midpoint(radius))
        if crosses(cut + -reach, cut + reach):
            return (cut + -reach).ball.union((cut + reach).ball).exp()
    raise Imprecise
