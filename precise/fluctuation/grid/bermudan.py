"""The Bermudan premium, on finer grids until they agree."""

import numpy as np

from precise.fluctuation.grid.induction import Leg, Run, induct
from precise.fluctuation.grid.ladder import MOST_NODES, Estimate, Ladder, Region

# Nodes times dates, on the finest grid.
_MOST_WORK = 4e8


class BermudanSolver:
    def __init__(self, ladder: Ladder, dates: int) -> None:
        self.ladder, self._dates, self._step = ladder, dates, ladder.put.years / dates
        self._runs: dict[int, Run] = {}

    def _run(self, level: int) -> Run:
        if level not in self._runs:
            self._runs[level] = induct([Leg(self.ladder.grid(level), self._step, self._dates)], exercise_today=False)
        return self._runs[level]

    def _decay(self, level: int) -> tuple[float, ...]:
        """Errors fall fourfold with each level at worst, and by thousands once the grids resolve a step."""
        if self.ladder.grid(level - 1).is_smooth(self._step):
            return 1, 256 if self.ladder.grid(level - 2).is_smooth(self._step) else 64
        return 0.5, 2, 8, 32

    def solve(self, x: float, tolerance: float) -> tuple[Estimate, Region]:
        ladder, level = self.ladder, 0
        floor = ladder.floor(self._dates)
        most_nodes = min(MOST_NODES, _MOST_WORK / self._dates)
        while True:
            error = ladder.grid_error(
                lambda level, x: self._run(level).premium(x), level, x, self._decay(level), ladder.spacing(level)
            )
            if error <= max(tolerance - floor, floor) or ladder.nodes(level + 1) > most_nodes:
                return Estimate(self._run(level).premium(x), error + floor), self._region(level)
            level += 1

    def _region(self, level: int) -> Region:
        fine, coarse = self._run(level), self._run(level - 1)
        # A boundary is smooth in the grid only if the step is, and else is known to about a cell.
        least = fine.spacing * (1e-4 if coarse.smooth else 1)
        with np.errstate(invalid="ignore"):
            lower, upper = 2 * np.abs(fine.lower - coarse.lower), 2 * np.abs(fine.upper - coarse.upper)
        return Region(fine.lower, fine.upper, lower + least, upper + least)
