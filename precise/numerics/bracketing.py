"""The zero of a function whose derivative is not at hand: proved by a change of sign."""

from collections.abc import Callable

from flint import arb, ctx

from precise.numerics.decisions import guess, surely
from precise.numerics.precision import Imprecise, epsilon
from precise.numerics.root_guess import guess_root


def zero_of_rising(f: Callable[[arb], arb], start: arb, step: arb) -> arb:
    """A ball at whose ends f is proved negative and positive. f must be continuous and change sign only once.

    The search walks from `start` in doubling steps.
    """
    (a, at_a), (b, at_b) = _bracket(f, guess(start), guess(step))
    near = guess_root(lambda x: (f(x), None), a, b, b - at_b * (b - a) / (at_b - at_a), known=(b, at_b))
    radius = guess(abs(near).max((b - a) * epsilon()) * epsilon(4))
    for _ in range(ctx.prec // 4):
        low, high = guess(near - radius), guess(near + radius)
        if surely(f(low) < 0 < f(high)):
            return low.union(high)
        radius *= 256
    raise Imprecise


def _bracket(f: Callable[[arb], arb], x: arb, step: arb) -> tuple[tuple[arb, arb], tuple[arb, arb]]:
    value = guess(f(x))
    direction = 1 if guess(value) < 0 else -1
    for _ in range(ctx.prec):
        further = guess(x + direction * step)
        there = guess(f(further))
        if guess(direction * there) >= 0:
            return ((x, value), (further, there)) if direction > 0 else ((further, there), (x, value))
        x, value, step = further, there, step * 2
    raise Imprecise
