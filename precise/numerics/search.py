"""A rough minimum of a convex function on an open interval. It only ever yields guesses."""

from collections.abc import Callable

from flint import arb, ctx


def about_least(size: Callable[[arb], arb], low: arb | None, high: arb | None) -> arb:
    """A point where `size`, a logarithm, is within about 1 of its least. None is an infinite end."""

    def point(u: float) -> arb:
        if low is None:
            return (arb(u).sinh() if high is None else high - arb(-u).exp()).mid()
        return (low + (arb(u).exp() if high is None else (high - low) / (1 + arb(-u).exp()))).mid()

    def cost(u: float) -> arb:
        x = point(u)
        inside = (low is None or low < x) and (high is None or x < high)
        value = size(x) if inside else arb.nan()
        return value.mid() if value.is_finite() else arb.pos_inf()

    # A step must gain a little, or the search would run into an end where `size` stays finite.
    u, step, best = 0.0, 1.0, cost(0.0)
    for _ in range(400):
        (lower, trial), (higher, _) = sorted((cost(v), v) for v in (u - step, u + step))
        if lower < best - 0.05 and abs(trial) < 2 * ctx.prec:
            u, best, step = trial, lower, step * 2
        elif higher < best + 0.5 and step <= 1:
            break
        else:
            step /= 2
    return point(u)
