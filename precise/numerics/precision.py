"""Scoped working precision."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import arb, ctx

# FLINT's precision is shared by all threads, so only one may compute at a time.
_FLINT = threading.RLock()


class Imprecise(Exception):
    """A step could not be proved at this precision. `growth` guesses how many times more bits it needs."""

    def __init__(self, growth: float = 2.0) -> None:
        self.growth = growth


class OutOfReach(Exception):
    """A solver cannot reach its tolerance at a reasonable cost, so another should take over."""


def digits_to_bits(digits: float) -> int:
    return math.ceil(digits * math.log2(10))


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    with _FLINT, ctx.workprec(bits):
        yield


@contextmanager
def series_length(terms: int) -> Iterator[None]:
    """FLINT cuts every power series at a global length, and reads what lies past it as exact zeros."""
    with _FLINT:
        before, ctx.cap = ctx.cap, terms
        try:
            yield
        finally:
            ctx.cap = before


def epsilon(spare_bits: int = 0) -> arb:
    """The relative size of one rounding, times 2**spare_bits. Cut-offs are tied to it."""
    return arb((1, spare_bits - ctx.prec))
