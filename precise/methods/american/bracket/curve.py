"""Certified samples of p(k) = E (k - Y)^+, where Y is the growth of the spot over one step."""

import heapq
import math
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from flint import arb

from precise.methods.american.bracket.plan import LatticePlan
from precise.numerics.balls import ball, midpoint, plus_minus
from precise.numerics.decisions import guess
from precise.numerics.progress import report

Option: TypeAlias = Callable[[int, Fraction], arb]
"""(side, k) to a ball around E (side (Y - k))^+."""


class PutSample(NamedTuple):
    strike: arb
    value: arb


class PutCurve:
    """p at the `nodes` and halfway between them. The strike at index j is exp(centre + j spacing)."""

    def __init__(self, option: Option, forward: arb, plan: LatticePlan) -> None:
        self.forward, self._option, self.plan = forward, option, plan
        self._samples: dict[float, PutSample] = {}
        self.forward_index = float((forward.log() - plan.centre) / plan.spacing)
        self.nodes = self._refined([*self._outward(-1)[::-1], 0, *self._outward(1)])

    def __getitem__(self, index: float) -> PutSample:
        if index not in self._samples:
            strike = (self.plan.centre + arb(index) * self.plan.spacing).exp()
            self._samples[index] = PutSample(strike, self._put(strike))
        return self._samples[index]

    def _put(self, strike: arb) -> arb:
        """From the option that is out of the money, which has the smaller error. The slope of p is at most 1."""
        near = midpoint(strike)
        if guess(strike) > guess(self.forward):
            value = self._option(1, near) + ball(near) - self.forward
        else:
            value = self._option(-1, near)
        return value + plus_minus(strike.rad())

    def _outward(self, side: int) -> list[int]:
        """Doubling indices, until the tail is negligible or a step crosses the whole window."""
        indices = [side]
        while True:
            past = side * (indices[-1] - self.forward_index)
            if past >= self.plan.points or (past > 0 and self._time_value(indices[-1]) < self.plan.tail_error):
                return indices
            indices.append(side * min(2 * abs(indices[-1]), math.ceil(side * self.forward_index) + self.plan.points))

    def _refined(self, nodes: list[int]) -> list[int]:
        """Halves the cell whose chord is furthest from p, in area."""
        cells = [(-self._area(*ends), *ends) for ends in pairwise(nodes) if ends[1] - ends[0] > 1]
        heapq.heapify(cells)
        area = -sum(cell[0] for cell in cells)
        while cells and area > self.plan.step_error and len(nodes) <= self.plan.cells:
            report("bracket cells", len(nodes) - 1, self.plan.cells)
            removed, low, high = heapq.heappop(cells)
            area += removed
            nodes.append(middle := (low + high) // 2)
            for ends in ((low, middle), (middle, high)):
                if ends[1] - ends[0] > 1:
                    area += (added := self._area(*ends))
                    heapq.heappush(cells, (-added, *ends))
        return sorted(nodes)

    def _area(self, low: int, high: int) -> float:
        first, middle, last = self[low], self[halfway(low, high)], self[high]
        gap = float(first.value + slope(first, last) * (middle.strike - first.strike) - middle.value)
        width: float = high - low
        if gap > min(self._time_value(low), self._time_value(high)):
            # A tangent here meets the asymptote, and then what it loses is lost all the way to the forward.
            width = max(width, abs(low - self.forward_index))
        return 1.5 * gap * width * self.plan.spacing

    def _time_value(self, index: int) -> float:
        strike, value = self[index]
        return float(value - (strike - self.forward).max(0))


def halfway(low: int, high: int) -> float:
    """A lattice index if there is one between, so that the sample can become a node."""
    return (low + high) // 2 if high - low > 1 else low + 0.5


def slope(first: PutSample, last: PutSample) -> arb:
    return (last.value - first.value) / (last.strike - first.strike)


def through(first: PutSample, second: PutSample, strike: arb) -> arb:
    """The line through two samples, at `strike`."""
    return first.value + slope(first, second) * (strike - first.strike)
