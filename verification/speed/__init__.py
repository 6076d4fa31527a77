"""Benchmarks, by name. Each yields lines to print; its docstring is its heading."""

from collections.abc import Callable, Iterator

from verification.speed import erlang, lookback, recursion, roots

BENCHMARKS: dict[str, Callable[[], Iterator[str]]] = {
    "erlang": erlang.scaling,
    "lookback": lookback.against_mpmath,
    "roots": roots.against_mpmath,
    "recursion": recursion.against_mpmath,
}
