"""How the cost of Carr's randomisation grows."""

from collections.abc import Iterator
from functools import partial

from precise import American, price
from verification.speed.timing import KOU, MARKET, peak_megabytes, timed


def scaling() -> Iterator[str]:
    """Kou American put to 30 digits, against the number of Erlang stages"""
    before = None
    for stages in (50, 100, 200, 400):
        seconds, _ = timed(partial(price, American("put", 100, 1), KOU, MARKET, method="erlang", stages=stages))
        ratio = f"{seconds / before:4.1f} times the last" if before else ""
        yield f"{stages:4} stages  {seconds:7.2f} s  peak {peak_megabytes():4.0f} MB  {ratio}"
        before = seconds
