"""The clock and the standard case that the benchmarks share."""

import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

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


class Run(NamedTuple):
    output: str
    seconds: float
    """From start to exit."""
    megabytes: float
    """The peak of the largest process."""


# A process inherits its parent's peak memory, so a small one stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call([sys.executable, *sys.argv[1:]])
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


def run_python(*arguments: str, env: Mapping[str, str] | None = None) -> Run:
    command = [sys.executable, "-c", _LAUNCHER, *arguments]
    process = subprocess.run(command, capture_output=True, text=True, check=False, env=env)
    if process.returncode:
        raise RuntimeError(process.stderr)
    *lines, usage = process.stdout.splitlines()
    seconds, peak = map(float, usage.split())
    return Run("\n".join(lines), seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))
