"""The zero of a function whose derivative is not at hand: guessed by false position, proved by a change of sign."""

from collections.abc import Callable

from flint import arb, ctx

from precise.numerics.decisions import ensure, guess, surely
from precise.numerics.precision import Imprecise, epsilon


def zero_of_rising(f: Callable[[arb], arb], start: arb, step: arb) -> arb:
    """A ball at whose ends f is proved negative and positive. f must be continuous and change sign only once.

    The search walks from `start` in doubling steps.
    """
    near, width = _false_position(f, *_bracket(f, guess(start), guess(step)))
    radius = guess(abs(near).max(width * epsilon()) * epsilon(4))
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


def _false_position(f: Callable[[arb], arb], low: tuple[arb, arb], high: tuple[arb, arb]) -> tuple[arb, arb]:
    """The Illinois rule, with a bisection whenever three steps have not halved the bracket."""
    (a, fa), (b, fb) = low, high
    width = checkpoint = abs(b - a)
    for step in range(1, 8 * ctx.prec):
        stalled = step % 4 == 0 and surely(abs(b - a) > checkpoint / 2)
        checkpoint = abs(b - a) if step % 4 == 0 else checkpoint
        x = guess((a + b) / 2 if stalled else b - fb * (b - a) / (fb - fa))
        value = f(x)
        ensure(value.is_finite())
        if value.contains(0) or surely(abs(b - a) < abs(x) * epsilon(3)):
            return x, width
        a, fa = (b, fb) if (guess(value) < 0) != (guess(fb) < 0) else (a, fa / 2)
        b, fb = x, guess(value)
    return b, width
