"""How time and memory grow, each size in a fresh process so that its peak memory is its own."""

import os
from collections.abc import Callable, Iterator, Sequence
from statistics import median

from precise import American, European, Lookback, price, roots
from verification.kleinert_van_schaik.cases import FIGURES_1_2
from verification.speed.timing import KOU, MARKET, run_python, timed

_WORK: dict[str, Callable[[int], object]] = {
    "European digits": lambda size: price(European("call", 100, 1), KOU, MARKET, digits=size),
    "lookback digits": lambda size: price(Lookback("put", 1, 110), KOU, MARKET, digits=size),
    "Erlang stages": lambda size: price(American("put", 100, 1), KOU, MARKET, method="erlang", stages=size),
    "roots": lambda size: roots(FIGURES_1_2[1].model, MARKET, 100, count=size // 2, digits=50),
}


def print_seconds(name: str, size: int) -> None:
    print(timed(lambda: _WORK[name](size), budget=10)[0])


def _series(name: str, sizes: Sequence[int]) -> Iterator[str]:
    first = None
    for size in sizes:
        output, _, megabytes = run_python("-c", f"import {__name__} as m; m.print_seconds({name!r}, {size})")
        seconds = float(output)
        first = first or seconds
        yield f"{name:16}{size:7}{seconds:10.3f} s{seconds / first:8.1f} times the first  peak {megabytes:5.0f} MB"


def digits() -> Iterator[str]:
    """Time and memory against digits, under Kou"""
    for name in ("European digits", "lookback digits"):
        yield from _series(name, (30, 100, 300, 1000))


def stages() -> Iterator[str]:
    """Time and memory against Erlang stages, for the Kou American put to 30 digits"""
    return _series("Erlang stages", (100, 200, 400, 1000))


def root_count() -> Iterator[str]:
    """Time and memory against the number of beta-class roots, to 50 digits"""
    return _series("roots", (1000, 3000, 10_000))


def cold_start() -> Iterator[str]:
    """Wall time of `precise price` on a Kou European, beside Python with nothing to do"""
    case = KOU.as_fields() | MARKET.as_fields() | European("call", 100, 1).as_fields()
    flags = [f"--{key.replace('_', '-')}={text}" for key, text in case.items()]
    commands = {
        "precise price": ["-m", "precise", "price", "--model=kou", "--contract=european", *flags],
        "python": ["-c", ""],
    }
    # An installed package has its bytecode; the first run, which is dropped, writes it for a checkout.
    settings = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    for label, arguments in commands.items():
        times = [run_python(*arguments, env=settings).seconds for _ in range(8)]
        yield f"{label:14}{median(times[1:]):6.3f} s (median of 7)"
