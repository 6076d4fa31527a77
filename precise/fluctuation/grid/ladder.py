"""A family of grids, each twice as fine as the last, and the errors that their differences suggest."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from precise.fluctuation.grid.induction import Grid
from precise.fluctuation.grid.symbol import Symbol
from precise.fluctuation.grid.window import Put, choose_window
from precise.numerics.arrays import Array

MOST_NODES = 2**21
_FIRST_NODES = (2**10, 2**14)


class Estimate(NamedTuple):
    value: float
    error: float


class Region(NamedTuple):
    """The log-spots between which to exercise on each date, from maturity back. See Run for missing ends."""

    lower: Array
    upper: Array
    lower_error: Array
    upper_error: Array


class Ladder:
    """Serves the log-spots from `lowest` to `highest`. Level 0 is the first grid worth an answer."""

    def __init__(self, put: Put, lowest: float, highest: float, nats: float) -> None:
        self.put, self._nats = put, nats
        self._window = window = choose_window(put, lowest, highest, nats)
        self._symbol = Symbol(put.process, window.tilt)
        self.trusted = (2 * lowest + window.low) / 3
        """Below this, the window's end is too near for a boundary to be believed."""
        fewest, most = _FIRST_NODES
        self._width = self._spread()
        spacing = min(max(self._width / 16, window.length / most), window.length / fewest)
        if jump := self._symbol.fixed_jump:
            spacing = jump * 2.0 ** math.floor(math.log2(spacing / jump))
        self._spacing = spacing
        self._grids: dict[int, Grid] = {}

    def _spread(self) -> float:
        """Roughly the width of the law at maturity; 0 if most of it is an atom."""
        frequencies = np.concatenate([[0], np.geomspace(1, _FIRST_NODES[1], 30) / self._window.length])
        exponent = self._symbol(frequencies).real
        damped = frequencies[self.put.years * (exponent[0] - exponent) > 0.5]
        return float(1 / damped[0]) if len(damped) else 0.0

    def spacing(self, level: int) -> float:
        return self._spacing / 2.0**level

    def too_coarse(self, level: int) -> bool:
        """Whether the law at maturity spans only a few cells, as when rare wide jumps make the window long."""
        return 0 < self._width < 8 * self.spacing(level)

    def nodes(self, level: int) -> float:
        return self._window.length / self.spacing(level)

    def grid(self, level: int) -> Grid:
        if level not in self._grids:
            # Neighbouring levels differ in their ends too, so that what the ends cost shows in their difference.
            window, extra = self._window, level % 2 * self._window.length / 40
            window = replace(window, low=window.low - extra, high=window.high + extra)
            self._grids[level] = Grid(self.put, window, self._symbol, self.spacing(level))
        return self._grids[level]

    def floor(self, steps: int) -> float:
        """The error that no finer grid removes: the window's ends, and rounding."""
        return 4 * math.exp(-self._nats) + 4e-16 * self._window.magnification * (4 + math.sqrt(steps))

    def grid_error(
        self, premium: Callable[[int, float], float], level: int, x: float, decay: Sequence[float], cell: float
    ) -> float:
        """Twice the largest difference between successive levels, each divided by its `decay`.

        A kink's error depends on its place in a cell, so two grids can agree by chance. Several pairs, at several
        points around `x`, seldom all do.
        """
        points = [x + shift * cell for shift in (-2.3, -0.9, 0, 0.9, 2.3)]
        values = np.array([[premium(level - back, point) for point in points] for back in range(len(decay) + 1)])
        return float(2 * (np.abs(np.diff(values, axis=0)).max(axis=1) / decay).max())
