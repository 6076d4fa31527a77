"""The next term of a smooth sequence, by polynomial extrapolation. It only ever yields guesses."""

from itertools import accumulate
from operator import sub

from flint import arb

from precise.numerics.balls import total


class Forecast:
    """Keeps the backward differences at the last term, up to `order` of them."""

    def __init__(self, order: int) -> None:
        self._order, self._terms = order, 0
        self._differences: list[arb] = []

    def add(self, term: arb) -> None:
        self._terms += 1
        # The earliest terms are the least smooth, so the fit reaches back only half way.
        kept = self._differences[: min(self._order, (self._terms + 1) // 2)]
        self._differences = list(accumulate(kept, sub, initial=term.mid()))

    def next(self) -> arb | None:
        return total(self._differences).mid() if self._differences else None
