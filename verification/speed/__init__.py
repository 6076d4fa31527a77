"""Benchmarks, by name. Each yields lines to print; its docstring is its heading."""

from collections.abc import Callable, Iterator

from verification.speed import american, erlang, lookback, recursion, roots

BENCHMARKS: dict[str, Callable[[], Iterator[str]]] = {
    "erlang": erlang.scaling,
    "lookback": lookback.against_mpmath,
    "roots": roots.against_mpmath,
    "recursion": recursion.against_mpmath,
    "american-kou": american.against_fourier_option_pricer,
    "american-black-scholes": american.against_quantlib,
}
