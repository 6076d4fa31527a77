"""How `precise batch` scales with processes and with rows. These measure wall time, so they need a quiet machine."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from verification.speed.timing import Run, run_python

_EUROPEAN = "--model black-scholes --sigma 0.2 --contract european --kind call --maturity 1 --rate 0.05"
_ERLANG = (
    "--model kou --sigma 0.2 --intensity 3 --p-up 0.3 --eta-up 50 --eta-down 25"
    " --contract american --kind put --maturity 1 --rate 0.05 --method erlang --stages 40"
)


def _run(flags: str, strikes: int, spots: int = 1, jobs: int = 1) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        cases = Path(folder, "cases.csv")
        with cases.open("w") as file:
            file.write("spot,strike\n")
            file.writelines(f"{100 + s},{90 + 20 * k / strikes:.5f}\n" for s in range(spots) for k in range(strikes))
        arguments = ["batch", str(cases), "-o", str(Path(folder, "out.csv")), "--jobs", str(jobs), *flags.split()]
        return run_python("-m", "precise", *arguments)


@contextmanager
def _one_core() -> Iterator[None]:
    """Even with one worker, reading and writing would otherwise use a second core. Only Linux can prevent that."""
    if sys.platform != "linux":
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def two_cores() -> Iterator[str]:
    """A batch with two jobs against one job on one core, start-up included: medians of five runs in turn"""
    for label, flags, rows in (("Kou American, 40 stages", _ERLANG, 400), ("Black-Scholes call", _EUROPEAN, 20_000)):
        turns = []
        for _ in range(5):
            with _one_core():
                alone = _run(flags, rows).seconds
            turns.append((alone, _run(flags, rows, jobs=2).seconds))
        one, two = (median(times) for times in zip(*turns, strict=True))
        ratios = [first / second for first, second in turns]
        spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
        yield f"{label:24} {rows:6} rows  one {one:5.1f} s  two {two:5.1f} s  {one / two:4.2f} times ({spread})"


def shared_solves() -> Iterator[str]:
    """200 Kou American puts at 40 stages, against the number of spots that share a solve"""
    for spots in (1, 20):
        yield f"{spots:3} spots a solve  {_run(_ERLANG, 200 // spots, spots).seconds:6.1f} s"


def against_rows() -> Iterator[str]:
    """Time and memory of a batch of Black-Scholes calls on two processes, against its rows"""
    for rows in (10_000, 30_000, 100_000):
        _, seconds, megabytes = _run(_EUROPEAN, rows, jobs=2)
        yield f"{rows:7} rows  {seconds:6.1f} s  {1e3 * seconds / rows:5.2f} ms a row  peak {megabytes:4.0f} MB"
