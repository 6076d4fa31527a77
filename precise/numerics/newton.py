"""Proves a guessed real root by one interval Newton step. See docs/proofs/roots.md."""

from collections.abc import Callable

from flint import arb, ctx

from precise.numerics.balls import plus_minus
from precise.numerics.decisions import ensure, guess, surely
from precise.numerics.precision import Imprecise, epsilon

# Returns enclosures of a function and of its derivative over a ball.
Differentiable = Callable[[arb], tuple[arb, arb]]


def prove_root(f: Differentiable, near: arb) -> arb:
    """A ball that holds exactly one root of f, which must be continuously differentiable where it is finite.

    If the Newton image near - f(near) / f'(X) lies in X, then X holds one root, and so does the image.
    """
    near = guess(near)
    value, slope = f(near)
    if value.is_zero():
        return near
    around = near + plus_minus(4 * abs(value / slope) + abs(near) * epsilon(4))
    value_around, slope_around = f(around)
    image = near - value / slope_around
    ensure(value_around.is_finite() and image.is_finite() and around.contains(image))
    return image


def bracket_below(f: Differentiable, high: arb, step: arb) -> arb:
    """A point below `high` where the rising function f is negative, by doubling steps."""
    for _ in range(ctx.prec):
        low = guess(high - step)
        if surely(f(low)[0] < 0):
            return low
        step *= 2
    raise Imprecise
