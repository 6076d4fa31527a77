"""A Chernoff-like guess at a claim's size, and the exponential weights that give it."""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from precise.laws.passage.claims import Claim, Interval
from precise.laws.passage.energy import Energy, Tilts
from precise.numerics.balls import ball
from precise.numerics.decisions import ensure
from precise.numerics.search import about_least


class ClaimScale:
    """`weights` about minimise the size. Each is strictly inside `strip` and its own interval, and above the next."""

    def __init__(self, generator: Tilts, time: Fraction, claim: Claim, strip: Interval) -> None:
        self._generator, self._years, self._pole = generator, ball(time), claim.pole
        self._bound, self._width = claim.bound(), claim.width()
        self.weights = self._choose_weights([overlap(interval, strip) for interval in claim.weights()], [])

    def size(self) -> arb:
        return self._log_size(self.weights).exp()

    def _log_size(self, weights: Sequence[arb]) -> arb:
        energy = Energy(self._generator, weights, 0, self._years, self._pole, self._width)
        return (self._bound(energy, weights).constant / self._years).log() + energy.apex * self._years

    def _choose_weights(self, intervals: Sequence[Interval], later: list[arb]) -> list[arb]:
        if not intervals:
            return later
        low, high = intervals[-1]
        low = later[0] if later else low

        def complete(c: arb) -> list[arb]:
            return self._choose_weights(intervals[:-1], [c, *later])

        weight = about_least(lambda c: self._log_size(complete(c)), low, high)
        ensure((low is None or low < weight) and (high is None or weight < high))
        return complete(weight)


def overlap(first: Interval, second: Interval) -> Interval:
    lows = [end for end in (first[0], second[0]) if end is not None]
    highs = [end for end in (first[1], second[1]) if end is not None]
    return lows[0].max(lows[-1]) if lows else None, highs[0].min(highs[-1]) if highs else None
