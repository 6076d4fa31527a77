"""The four expectations that every barrier, touch and lookback price is made of."""

from fractions import Fraction
from typing import Protocol

from flint import arb

from precise.laws.marginal.window import Corridor, Window


class PathLaws(Protocol):
    """For a log-return X up to a fixed time T > 0, with tau its exit from a corridor that holds 1 strictly."""

    def survived(self, payoff: Window, corridor: Corridor) -> arb:
        """E[payoff(X_T); tau > T]."""

    def knocked(self, payoff: Window, corridor: Corridor) -> arb:
        """E[payoff(X_T); tau <= T], for a payoff with at least one end."""

    def at_hit(self, corridor: Corridor, rate: Fraction) -> arb:
        """E[exp(-rate tau); tau <= T]."""

    def excess(self, side: int, level: Fraction) -> arb:
        """E (max exp(X) - level)^+ for side +1 and level >= 1; E (level - min exp(X))^+ for -1 and level <= 1."""
