"""V = max(f, discount E V(x + X)), stage by stage, for a piecewise f.

Kleinert and van Schaik (2013), Remark 4.5 (ii). The errors are bounded in docs/proofs/payoffs.md.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from precise.numerics.balls import ball, midpoint, plus_minus
from precise.numerics.decisions import surely
from precise.numerics.precision import epsilon
from precise.numerics.progress import track
from precise.piecewise.convolution import Kernel
from precise.piecewise.exp_bounds import Weight
from precise.piecewise.exp_poly import ExactPoint
from precise.piecewise.function import End, Piecewise
from precise.piecewise.maximum import maximum


class Edge(NamedTuple):
    """An end of an exercise interval: exp(x) there, and whether the true gain is proved to change sign in it."""

    level: Fraction | arb
    proved: bool


Region = list[tuple[Edge | None, Edge | None]]


@dataclass(frozen=True)
class WeightedApproximation:
    """A function that is within error * weight of the true one, except at its breaks."""

    function: Piecewise
    error: arb
    weight: Weight

    def __call__(self, x: ExactPoint, side: int = 1) -> arb:
        return self.function(x, side) + plus_minus(self.error * self.weight(x.ball))


class StagedStopping:
    """Works back from maturity. `step` includes the discount, and stages are counted from today.

    truncation[i] bounds what using `step` for the true law costs the value of holding on at stage i.
    """

    def __init__(
        self,
        payoff: Piecewise,
        at_breaks: Sequence[arb],
        step: Kernel,
        weight: Weight,
        exercise_at: Collection[int],
        truncation: Sequence[arb],
    ) -> None:
        self.regions: dict[int, Region] = {}
        self.gains_at_breaks: dict[int, list[arb]] = {}
        self._payoff, self._weight = payoff, weight
        growth = step.symbol(ball(weight.lower)).max(step.symbol(ball(weight.upper)))
        value, error = payoff, arb(0)
        # An atom carries the payoff's value at a break itself along: this is V there, less its limit from the right.
        spikes = {point: amount - payoff(point) for point, amount in zip(payoff.breaks, at_breaks, strict=True)}
        for stage in track(range(len(truncation))[::-1], "stages"):
            value, error = step(value), growth * error
            self._holding = WeightedApproximation(value, error + truncation[stage], weight)
            self._rounded = WeightedApproximation(value, error, weight)
            self._spikes = spikes = {} if step.symbol.constant.is_zero() else _scaled(spikes, step.symbol.constant)
            if stage in exercise_at:
                value, slack, intervals = maximum(value, payoff, weight)
                error += slack
                self.regions[stage] = [(self._edge(low, 1), self._edge(high, -1)) for low, high in intervals]
                self.gains_at_breaks[stage] = [
                    amount - self.holding(point) for point, amount in zip(payoff.breaks, at_breaks, strict=True)
                ]
                spikes = {
                    point: self.holding(point).max(amount) - self._holding(point).max(payoff(point))
                    for point, amount in zip(spikes, at_breaks, strict=False)
                }

    def holding(self, x: ExactPoint, *, truncated: bool = False) -> arb:
        """The value today of not exercising today; with `truncated`, under `step` in place of the true law."""
        return (self._rounded if truncated else self._holding)(x) + self._spikes.get(x, 0)

    def _gain(self, x: ExactPoint, side: int = 1) -> arb:
        return self._payoff(x, side) - self._holding(x, side)

    def _edge(self, cut: End, direction: int) -> Edge | None:
        """Widens the cut until the gain, error included, is seen to rise (+1) or fall (-1) through 0 across it."""
        if cut is None:
            return None

        def crosses(left: ExactPoint, right: ExactPoint) -> bool:
            return surely(direction * self._gain(left, -1) < 0 < direction * self._gain(right, 1))

        level = cut.ball.exp() if cut.offset else cut.ratio
        if not cut.offset and crosses(cut, cut):
            return Edge(level, True)
        slope = (self._payoff.near(cut)[0] - self._holding.function.near(cut)[0]).derivative()(cut.ball)
        radius = (self._gain(cut).abs_upper() / slope.abs_upper() + epsilon(4) * (1 + abs(cut.ball))).upper()
        for _ in range(8):
            radius *= 2
            if not surely(radius < 0.25):
                break
            reach = ExactPoint(midpoint(radius))
            if crosses(cut + -reach, cut + reach):
                return Edge((cut + -reach).ball.union((cut + reach).ball).exp(), True)
        return Edge(level, False)


def _scaled(spikes: dict[ExactPoint, arb], factor: arb) -> dict[ExactPoint, arb]:
    return {point: factor * spike for point, spike in spikes.items()}
