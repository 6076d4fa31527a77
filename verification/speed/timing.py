"""The clock and the standard case that the benchmarks share."""

import resource
import sys
import time
from collections.abc import Callable
from typing import TypeVar

from precise import Kou, Market

Outcome = TypeVar("Outcome")

# Kou and Wang (2004), Table 3.
KOU = Kou(sigma=0.2, intensity=3, p_up=0.3, eta_up=50, eta_down=25)
MARKET = Market(spot=100, rate=0.05)


def timed(work: Callable[[], Outcome], budget: float = 1.0) -> tuple[float, Outcome]:
    """The least processor time of as many runs as fit in `budget` seconds (at least one), and the outcome."""
    times: list[float] = []
    while not times or sum(times) + min(times) < budget:
        start = time.process_time()
        outcome = work()
        times.append(time.process_time() - start)
    return min(times), outcome


def timed_in_turn(*works: Callable[[], object], rounds: int = 20) -> list[float]:
    """The least processor time of each. They take turns, because the speed of a shared machine drifts."""
    turns = [[timed(work, budget=0.03)[0] for work in works] for _ in range(rounds)]
    return [min(times) for times in zip(*turns, strict=True)]


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
