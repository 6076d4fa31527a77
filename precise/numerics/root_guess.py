"""The one iteration that guesses a real root: Newton or secant steps, kept in a bracket by bisection.

It proves nothing. `newton.py` and `bracketing.py` turn its guess into a ball.
"""

from collections.abc import Callable

from flint import arb, ctx

from precise.numerics.decisions import ensure, guess, surely
from precise.numerics.precision import epsilon


def _at_rounding_level(x: arb, step: arb, chord: arb) -> bool:
    """A long chord may be far steeper than the function, so a short step along one shows nothing."""
    return surely(step < abs(x) * epsilon(2) and 1024 * chord < abs(x))


def guess_root(
    f: Callable[[arb], tuple[arb, arb | None]],
    low: arb,
    high: arb,
    start: arb | None = None,
    *,
    known: tuple[arb, arb] | None = None,
    settled: Callable[[arb, arb, arb], bool] = _at_rounding_level,
    bisect: Callable[[arb, arb], arb] = lambda low, high: (low + high) / 2,
) -> arb:
    """A point near where f rises through zero between `low` and `high`, at most one step on from the last call of f.

    f gives its value and its slope. Where the slope is None, the chord from the point before takes its place; `known`
    is a point and its value to draw the first chord from. `settled(x, step, chord)` says whether to end with a step of
    that length from x, along a chord of that length (0 for a slope that f gave).
    """
    x = guess(bisect(low, high) if start is None else start)
    last_step = step_before = abs(high - low)
    finest = epsilon(2)
    for _ in range(4 * ctx.prec):
        value, slope = f(x)
        ensure(value.is_finite())
        if value.contains(0):
            break
        chord = arb(0)
        if slope is None and known is not None:
            chord, slope = abs(x - known[0]), (value - known[1]) / (x - known[0])
        # With no slope to follow, a step out of the bracket forces a bisection.
        rises = slope is not None and slope.is_finite() and guess(slope) > 0
        step = guess(value) / guess(slope) if slope is not None and rises else 2 * (high - low)
        following, length = guess(x - step), abs(step)
        low, high = (x, high) if guess(value) < 0 else (low, x)
        inside = surely(low < following < high)
        if rises and settled(x, length, chord):
            return following if inside else x
        if not (inside and surely(2 * length < step_before)):
            following = guess(bisect(low, high))
            if not surely(high - low > finest * abs(following)):
                break
        known, x, step_before, last_step = (x, value), following, last_step, abs(following - x)
    return x
