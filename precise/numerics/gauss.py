"""Gauss-Legendre quadrature on a segment, with its error in the radius."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

from flint import acb, arb, ctx

from precise.numerics.balls import log2_size, plus_minus


@dataclass(frozen=True)
class Panel:
    """A segment, with a proved bound on the integrand inside one of its Bernstein ellipses.

    The ellipse has the ends as foci, and its semi-axes sum to `ellipse` times the half-length.
    The integrand must be analytic there.
    """

    start: acb
    end: acb
    ellipse: float
    bound: arb

    def error(self, degree: int) -> arb:
        """Trefethen, Approximation Theory and Approximation Practice, Theorem 19.3 (`degree` >= 2 nodes)."""
        rho = arb(self.ellipse)
        return abs(self.end - self.start) / 2 * 64 * self.bound / (15 * (rho * rho - 1) * rho ** (2 * degree - 2))

    def degree_for(self, tolerance: arb) -> float:
        """Nodes needed for `tolerance`. A guess: `error` holds for any degree."""
        return 2 + max(0.0, log2_size(self.error(2) / tolerance)) / (2 * math.log2(self.ellipse))

    def nodes(self, degree: int) -> list[tuple[acb, acb]]:
        """Points and weights of the rule on this segment."""
        middle, half = (self.start + self.end) / 2, (self.end - self.start) / 2
        return [(middle + half * node, half * weight) for node, weight in legendre_rule(degree, ctx.prec)]

    def integrate(self, integrand: Callable[[acb], acb], degree: int) -> acb:
        error = plus_minus(self.error(degree))
        return sum((weight * integrand(point) for point, weight in self.nodes(degree)), acb(error, error))


def ellipse_reach(start: acb, end: acb, ellipse: float) -> arb:
    """The semi-major axis: the ellipse lies in the disc of this radius about the midpoint."""
    rho = arb(ellipse)
    return abs(end - start) * (rho + 1 / rho) / 4


def cheapest(panels: Iterable[Panel], tolerance: arb) -> tuple[Panel | None, float]:
    """Of several bounds for one segment, the one that needs the fewest nodes, and how many."""
    costs = [(panel, panel.degree_for(tolerance)) for panel in panels]
    return min(costs, key=lambda pair: pair[1], default=(None, math.inf))


def standard_degree(needed: float) -> int:
    """The next even degree of a sparse sequence, so that panels share their rules."""
    degree = 2
    while degree < needed:
        degree += 2 * (1 + degree // 12)
    return degree


@lru_cache(maxsize=64)
def legendre_rule(degree: int, bits: int) -> tuple[tuple[arb, arb], ...]:
    """Nodes and weights on [-1, 1] for an even degree. `bits` must be the precision in force."""
    half = [arb.legendre_p_root(degree, index, weight=True) for index in range(degree // 2)]
    return (*half, *((-node, weight) for node, weight in half))
