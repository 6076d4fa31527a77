"""Real roots: guess by safeguarded Newton, then prove by one interval Newton step."""

from collections.abc import Callable

from flint import arb, ctx

from precise.numerics.balls import plus_minus
from precise.numerics.precision import Imprecise, epsilon

# Returns enclosures of a function and of its derivative over a ball.
Differentiable = Callable[[arb], tuple[arb, arb]]


def guess_root(f: Differentiable, low: arb, high: arb, start: arb | None = None) -> arb:
    """A point near where f rises through zero between `low` and `high`. Proves nothing."""
    x = ((low + high) / 2 if start is None else start).mid()
    last_step = abs(high - low)
    for _ in range(4 * ctx.prec):
        value, slope = f(x)
        if not value.is_finite():
            raise Imprecise
        if value.contains(0):
            break
        low, high = (x, high) if value < 0 else (low, x)
        step = (value.mid() / slope.mid()).mid()
        if abs(step) < abs(x) * epsilon(2):
            break
        if not (low < x - step < high and abs(step) < last_step * 0.75):
            step = (x - (low + high) / 2).mid()
        x, last_step = (x - step).mid(), abs(step)
    return x


def prove_root(f: Differentiable, guess: arb) -> arb:
    """A ball that holds exactly one root of f, which must be continuously differentiable where it is finite.

    If the Newton image guess - f(guess) / f'(X) lies in X, then X holds one root, and so does the image.
    """
    guess = guess.mid()
    value, slope = f(guess)
    if value.is_zero():
        return guess
    around = guess + plus_minus(4 * abs(value / slope) + abs(guess) * epsilon(4))
    value_around, slope_around = f(around)
    image = guess - value / slope_around
    if not (value_around.is_finite() and image.is_finite() and around.contains(image)):
        raise Imprecise
    return image


def bracket_below(f: Differentiable, high: arb, step: arb) -> arb:
    """A point below `high` where the rising function f is negative, by doubling steps."""
    for _ in range(ctx.prec):
        low = (high - step).mid()
        if f(low)[0] < 0:
            return low
        step *= 2
    raise Imprecise
