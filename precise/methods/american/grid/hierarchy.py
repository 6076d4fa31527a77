"""A family of grids, each twice as fine as the last, and the errors that their differences suggest.

See "The error" in docs/grid.md.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from precise.methods.american.grid.exponent import GridExponent
from precise.methods.american.grid.induction import Grid
from precise.methods.american.grid.window import GridPut, choose_window
from precise.numerics.arrays import Array

MOST_NODES = 2**21
_FIRST_NODES = (2**10, 2**14)
_FEWEST_CELLS = 24
# Not a whole number, so that the points fall at different places in their cells.
NEAR_CELLS = 2.3
_NEAR_SHIFTS = np.array([-1, -0.4, 0.4, 1])
_SMOOTH_SHIFTS = np.linspace(-1, 1, 8) / 3
# The further points are discounted, so that they count near a change of sign and not on an ordinary slope.
_WEIGHTS = np.concatenate([[1], np.ones_like(_NEAR_SHIFTS), np.full_like(_SMOOTH_SHIFTS, 0.6)])


class GridEstimate(NamedTuple):
    value: float
    error: float


class Region(NamedTuple):
    """The log-spots between which to exercise on each date, from maturity back. See Run for missing ends."""

    lower: Array
    upper: Array
    lower_error: Array
    upper_error: Array


class GridHierarchy:
    """Serves the log-spots from `lowest` to `highest`. Level 0 is the first grid worth an answer."""

    def __init__(self, put: GridPut, lowest: float, highest: float, nats: float) -> None:
        self.put, self._nats = put, nats
        self._window = window = choose_window(put, lowest, highest, nats)
        self._exponent = GridExponent(put.process, window.tilt)
        self.trusted = (2 * lowest + window.low) / 3
        """Below this, the window's end is too near for a boundary to be believed."""
        fewest, most = _FIRST_NODES
        self._width = self._spread()
        self.scale = self._width or window.length / 16
        """A distance over which the value changes shape: the width of the law, or failing that, of the jumps."""
        spacing = min(max(self._width / 16, window.length / most), window.length / fewest)
        if jump := self._exponent.fixed_jump:
            spacing = jump * 2.0 ** math.floor(math.log2(spacing / jump))
        self._spacing = spacing
        self._grids: dict[int, Grid] = {}

    def _spread(self) -> float:
        """Roughly the width of the law at maturity; 0 if most of it is an atom."""
        frequencies = np.concatenate([[0], np.geomspace(1, _FIRST_NODES[1], 30) / self._window.length])
        exponent = self._exponent(frequencies).real
        damped = frequencies[self.put.years * (exponent[0] - exponent) > 0.5]
        return float(1 / damped[0]) if len(damped) else 0.0

    def spacing(self, level: int) -> float:
        return self._spacing / 2.0**level

    def too_coarse(self, level: int) -> bool:
        """Whether the law at maturity spans too few cells for the ripples of the payoff's kink to die away."""
        return 0 < self._width < _FEWEST_CELLS * self.spacing(level)

    def nodes(self, level: int) -> float:
        return self._window.length / self.spacing(level)

    def grid(self, level: int) -> Grid:
        if level not in self._grids:
            # Neighbouring levels differ in their ends too, so that what the ends cost shows in their difference.
            window, extra = self._window, level % 2 * self._window.length / 40
            window = replace(window, low=window.low - extra, high=window.high + extra)
            self._grids[level] = Grid(self.put, window, self._exponent, self.spacing(level))
        return self._grids[level]

    def floor(self, steps: int) -> float:
        """The error that no finer grid removes: the window's ends, and rounding."""
        return 4 * math.exp(-self._nats) + 4e-16 * self._window.magnification * (4 + math.sqrt(steps))

    def around(self, x: float, region: Region, near: float) -> Array:
        """`x`, and then the log-spots at which differences of runs stand for its error.

        Two runs agree by chance wherever their difference changes sign. A kink's error does that within a few cells,
        which `near` spans. A smooth error does it over `scale` or the distance to the boundary, whichever is less.
        """
        distances = [abs(x - end) for end in (region.lower[-1], region.upper[-1]) if math.isfinite(end)]
        length = min([self.scale, *distances])
        return np.asarray(x + np.concatenate([[0], near * _NEAR_SHIFTS, length * _SMOOTH_SHIFTS]))


def envelope(differences: Array) -> Array:
    """The size of each row, which holds a difference at the points of `GridHierarchy.around`."""
    return np.asarray((np.abs(differences) * _WEIGHTS).max(axis=1))


def grid_error(premiums: Sequence[Array], decay: Sequence[float]) -> float:
    """Twice the largest difference between successive levels, from the finest, each divided by its `decay`."""
    return float(2 * (envelope(np.diff(premiums, axis=0)) / decay).max())
