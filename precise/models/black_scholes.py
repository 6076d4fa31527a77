"""Geometric Brownian motion: Black and Scholes (1973), The pricing of options and corporate liabilities."""

from precise.models.base import RationalModel
from precise.processes.capabilities import Phase


class BlackScholes(RationalModel):
    """No jumps. With sigma = 0 the path is certain."""

    name = "black-scholes"

    def _phases(self) -> list[Phase]:
        return []

    def dual(self) -> "BlackScholes":
        """The model of put-call symmetry."""
        return self
