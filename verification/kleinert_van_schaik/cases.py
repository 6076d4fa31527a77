"""The parameter sets in the captions of Figures 1 to 5."""

from functools import cache
from typing import NamedTuple

from precise import American, Beta, Market, Recursion

STRIKE = 10_000
PUT, MARKET = American("put", STRIKE, maturity=0.2), Market(STRIKE, rate=0.05)


class FigureCase(NamedTuple):
    label: str
    model: Beta
    stages: int
    keep: tuple[int, int]
    """The paper's own truncation: M+ + 1 positive roots of psi = n and M- + 1 negative ones."""


FIGURES_1_2 = [
    FigureCase(f"lambda = {power}", Beta(0, 100, 10, 0.5, power, 100, 100, 0.5, power), 20, (32, 62))
    for power in (0.95, 1.8, 2.1)
]
FIGURES_3_4 = [
    FigureCase(f"sigma = {sigma}", Beta(sigma, 1.5, 56, 2, 2.8, 1.5, 56.4, 2, 2.8), 100, (2, 2))
    for sigma in (0, 1, 2, 6)
]
FIGURE_5 = [FigureCase(f"k = {k}", Beta(1, 1, 1, 80, 2.3, 1, 1, 80, 2.3), k, (2, 2)) for k in (10, 40, 160)]


@cache
def solved(case: FigureCase, *, truncated: bool) -> Recursion:
    return Recursion(PUT, case.model, MARKET, stages=case.stages, digits=9, keep=case.keep if truncated else None)
