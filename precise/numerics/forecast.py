"""The next term of a smooth sequence, by polynomial extrapolation. It only ever yields guesses."""

from itertools import accumulate
from operator import sub

from flint import arb

from precise.numerics.decisions import guess


class Forecast:
    """Keeps the backward differences at the last term, up to `order` of them, in fixed point for speed."""

    def __init__(self, order: int) -> None:
        self._order, self._terms, self._exponent = order, 0, 0
        self._differences: list[int] = []

    def add(self, term: arb) -> None:
        mantissa, exponent = map(int, guess(term).man_exp())
        if exponent < self._exponent:
            self._differences = [difference << self._exponent - exponent for difference in self._differences]
            self._exponent = exponent
        self._terms += 1
        # The earliest terms are the least smooth, so the fit reaches back only half way.
        kept = self._differences[: min(self._order, (self._terms + 1) // 2)]
        self._differences = list(accumulate(kept, sub, initial=mantissa << exponent - self._exponent))

    def next(self) -> arb | None:
        return guess(arb((sum(self._differences), self._exponent))) if self._differences else None
