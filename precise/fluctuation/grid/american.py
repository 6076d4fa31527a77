"""The American premium, as the limit of Bermudan ones whose dates crowd towards today."""

from functools import partial

import numpy as np

from precise.fluctuation.grid.induction import Leg, Run, induct
from precise.fluctuation.grid.ladder import MOST_NODES, Estimate, Ladder, Region

_FIRST_PACE, _LAST_PACE = 2**7, 2**14
# Nodes times dates, in the largest run.
_MOST_WORK = 1e8
# Today's grid is this many levels finer than the one that does most of the work.
_ZOOM = 3
# Richardson's weights for the paces p / 4, p / 2 and p, which remove the terms in 1 / p and 1 / p^2.
_WEIGHTS = {4: 1 / 3, 2: -2.0, 1: 8 / 3}


def _legs(ladder: Ladder, pace: int, level: int) -> list[Leg]:
    """About 2 `pace` steps, for a power of two from 8 on.

    A spot at distance d from the boundary feels the dates near time d^2, and the nodes within d. Each quarter of the
    time left therefore has a shorter step, which keeps the extrapolation valid there, and the last have finer grids.
    """
    years, grid = ladder.put.years, ladder.grid(level)
    legs = [Leg(grid, 0.375 * years / pace, pace // 4), Leg(grid, 0.75 * years / pace, pace - pace // 8)]
    for halvings in (1, 2, *sorted(2 * [*range(3, pace.bit_length())])):
        years /= 4
        count, zoom = pace >> halvings, min(max(halvings - 2, 0), _ZOOM)
        legs.append(Leg(ladder.grid(level + zoom), 0.75 * years / count, count))
    return [*legs, Leg(ladder.grid(level + _ZOOM), years / 4, 1)]


class AmericanSolver:
    def __init__(self, ladder: Ladder) -> None:
        self.ladder = ladder
        self._runs: dict[tuple[int, int], Run] = {}

    def _run(self, pace: int, level: int) -> Run:
        if (pace, level) not in self._runs:
            self._runs[pace, level] = induct(_legs(self.ladder, pace, level), exercise_today=True)
        return self._runs[pace, level]

    def _limit(self, pace: int, level: int, x: float) -> float:
        return sum(weight * self._run(pace // share, level).premium(x) for share, weight in _WEIGHTS.items())

    def _time_error(self, pace: int, level: int, x: float, blur: float) -> float:
        """What is left has logarithms, and powers from 1 to 2 that depend on the small jumps, so only the first is assumed.

        The difference before the last guards against a change of sign. The points beside `x` guard against a spot that
        every pace wrongly exercises.
        """
        points = [x + shift * blur for shift in (-1, -0.5, 0, 0.5, 1)]
        limits = [[self._limit(pace // share, level, point) for point in points] for share in (1, 2, 4)]
        last, earlier = np.abs(np.diff(limits, axis=0)).max(axis=1)
        return float(max(2 * last, earlier / 2))

    def solve(self, x: float, tolerance: float) -> tuple[Estimate, Region]:
        """Refines the dates or the grid, whichever errs more."""
        ladder, pace, level = self.ladder, _FIRST_PACE, -1
        while True:
            floor = ladder.floor(2 * pace)
            region = self._region(pace, level)
            blur = max(error for error in (0, *region.lower_error, *region.upper_error) if np.isfinite(error))
            in_time = self._time_error(pace, level, x, min(blur, ladder.spacing(level)))
            in_space = ladder.grid_error(partial(self._limit, pace), level, x, (1, 4), ladder.spacing(level + _ZOOM))
            finer, most = (2 * pace, level) if in_time > in_space else (pace, level + 1), _MOST_WORK
            if in_time + in_space <= max(tolerance - floor, floor):
                # The price is settled. A little more work may show that it is exactly the payoff.
                inside = region.lower[-1] < x < region.upper[-1]
                finer, most = (2 * pace, level + 1), _MOST_WORK / 16 if inside else 0
            if holds(region, x) or not self._affordable(*finer, most):
                return Estimate(self._limit(pace, level, x), in_time + in_space + floor), region
            pace, level = finer

    def _affordable(self, pace: int, level: int, work: float) -> bool:
        return pace <= _LAST_PACE and self.ladder.nodes(level) <= min(MOST_NODES >> _ZOOM, work / (2 * pace))

    def _region(self, pace: int, level: int) -> Region:
        """Today's."""
        runs = [self._run(pace, level), self._run(pace // 2, level), self._run(pace // 4, level)]
        runs.append(self._run(pace, level - 1))
        ends = np.array([[run.lower[-1:], run.upper[-1:]] for run in runs])
        with np.errstate(invalid="ignore"):
            gaps = np.abs(ends[1:] - ends[0])
        errors = np.maximum(2 * gaps[0], gaps[1]) + gaps[2] + self.ladder.spacing(level + _ZOOM)
        return Region(ends[0, 0], ends[0, 1], errors[0], errors[1])


def holds(region: Region, x: float) -> bool:
    """Whether `x` is inside today's region by more than the errors of its ends."""
    lower, upper, lower_error, upper_error = (float(row[-1]) for row in region)
    return x < upper - upper_error and (lower == -np.inf or x > lower + lower_error)
