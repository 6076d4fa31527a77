"""The one iteration that guesses a real root: Newton or secant steps, kept in a bracket by bisection.

It proves nothing. `newton.py` and `bracketing.py` turn its guess into a ball.
"""

from collections.abc import Callable

from flint import arb, ctx

from precise.numerics.decisions import guess, surely
from precise.numerics.precision import epsilon


def guess_root(
    f: Callable[[arb], tuple[arb, arb | None]],
    low: arb,
    high: arb,
    start: arb | None = None,
    *,
    known: tuple[arb, arb] | None = None,
    settled: Callable[[arb, arb, arb], bool] | None = None,
    middle: Callable[[arb, arb], arb] = lambda low, high: (low + high) / 2,
) -> arb:
    """A point near where f rises through zero between `low` and `high`, at most one step on from the last call of f.

    f gives its value and its slope. Where the slope is None, the chord from the point before takes its place; `known`
    is a point and its value to draw the first chord from. `settled(x, step, chord)` says whether to end with a step of
    that length from x, along a chord of that length (0 for a slope that f gave). By default that is a step
    as small as rounding.
    """
    x = guess(middle(low, high) if start is None else start)
    last_step = step_before = abs(high - low)
    finest, zero = epsilon(2), arb(0)
    for _ in range(4 * ctx.prec):
        value, slope = f(x)
        height, chord = guess(value), zero
        if value.contains(zero):
            break
        if slope is None and known is not None:
            chord, slope = abs(x - known[0]), (value - known[1]) / (x - known[0])
        low, high = (x, high) if surely(height < zero) else (low, x)
        following = None
        if slope is not None and slope.is_finite():
            step = height / guess(slope)
            length = abs(step)
            # A long chord may be far steeper than the function, so a short step along one shows nothing.
            if settled is None and surely(length < abs(x) * finest and 1024 * chord < abs(x)):
                break
            landing = x - step
            inside = surely(low < landing < high)
            if settled is not None and settled(x, length, chord):
                return guess(landing) if inside else x
            if inside and surely(2 * length < step_before):
                following = guess(landing)
        if following is None:
            following = guess(middle(low, high))
            length = abs(following - x)
            if not surely(high - low > finest * abs(following)):
                break
        known, x, step_before, last_step = (x, value), following, last_step, length
    return x
