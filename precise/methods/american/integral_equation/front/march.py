"""The American put of strike 1 under exponential jumps and a diffusion, by marching in log time. An estimate."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import arb, ctx

from precise.methods.american.integral_equation.front.contour import bent_contour
from precise.methods.american.integral_equation.front.panel import Modes, State, TimeStep, advance, carry_premium
from precise.methods.randomised.carr import carr_stage
from precise.methods.randomised.staged_put import StagedPut
from precise.numerics.arrays import Array, Doubles, Multiprecision, rounded
from precise.numerics.balls import ball
from precise.numerics.precision import OutOfReach
from precise.numerics.progress import report
from precise.numerics.radau import interpolation_row, radau_rule
from precise.piecewise.partial_fractions import PartialFractions
from precise.processes.hyperexponential import HyperexponentialProcess

# Doubles reach about this many nats, relative to the premium's scale.
DOUBLE_NATS = 30.0
_NARROWEST, _MAX_PANELS, _MAX_PREMIUM_WORK = 1 / 64, 400, 1_500_000
# What happens by time t moves the price by about t^1.5.
_EARLY_WEIGHT = 1.5


@dataclass(frozen=True)
class _Step:
    panel: TimeStep
    before: Array
    unknowns: Array

    def at(self, shares: list[arb]) -> Array:
        """The unknowns at these shares of the way through the panel."""
        numbers, count = self.panel.numbers, self.panel.count
        rows = numbers.array([weight for share in shares for weight in interpolation_row(count, share)])
        return numbers.product(np.hstack([self.before, self.unknowns]), rows.reshape(len(shares), count + 1).T)

    def split(self, pieces: int) -> Iterator["_Step"]:
        """Into a power of two of equal panels."""
        whole, before = self.panel, self.before
        points = radau_rule(whole.count, ctx.prec)[0][1:]
        for index in range(pieces):
            panel = TimeStep(
                whole.start + whole.width * index / pieces, whole.width / pieces, whole.count, whole.numbers
            )
            unknowns = self.at([(index + point) / pieces for point in points])
            yield _Step(panel, before, unknowns)
            before = unknowns[:, -1:]


class FrontSolution:
    """The boundary and the early-exercise premium, to about exp(-nats) times the premium's own scale.

    Needs sigma > 0 and one boundary. In multiprecision it works at flint's precision in force.
    """

    def __init__(
        self, process: HyperexponentialProcess, rate: Fraction, dividend: Fraction, years: Fraction, nats: float
    ) -> None:
        self._process, self._rate, self._dividend, self._years, self._nats = process, rate, dividend, years, nats
        self._numbers = Multiprecision() if nats > DOUBLE_NATS else Doubles()
        self._depth = math.ceil(nats / _EARLY_WEIGHT)
        self._first_time = years * Fraction(math.exp(-self._depth))
        self._first = self._first_unknowns()
        with np.errstate(all="ignore"):
            self._steps = self._march()
            self._modes, self._premium = self._sum_premium()

    def boundary(self, time: Fraction) -> arb:
        """The log boundary with `time` left."""
        moment = ball(time).log()
        step = next((step for step in reversed(self._steps) if step.panel.start < moment), self._steps[0])
        return self._numbers.real(step.at([(moment - step.panel.start) / step.panel.width])[0, 0])

    def premium(self, offset: arb) -> arb:
        """At `offset` >= 0 above today's log boundary."""
        modes = self._modes
        return self._numbers.real(
            (modes.weights * self._premium * np.exp(modes.z * self._numbers.array([offset]))).sum()
        )

    def _first_unknowns(self) -> Array:
        """One stage of Carr's scheme: a backward Euler step that is known in closed form."""
        stage = carr_stage(self._process, self._rate, self._dividend, 1 / self._first_time)
        staged = StagedPut(stage, 1, early_exercise=True)
        term = staged.terms[1]
        transform = PartialFractions(arb(0), staged.poles, term.weights)
        gains = [ball(size * pole) * transform(ball(pole)) for size, pole in self._process.phases if pole > 0]
        return self._numbers.array([term.threshold, *gains])[:, None]

    def _contour_modes(self, side: int, path: list[tuple[float, float]]) -> Modes:
        process = self._process
        spread = math.sqrt(process.variance * self._years)
        sizes = [abs(process.drift) / process.variance, *(abs(pole) for _, pole in process.phases)]
        reach = max(
            max(1 / spread, *map(float, sizes)) * math.exp(self._nats / 2), 30 / spread * math.exp(self._depth / 2)
        )
        contour = bent_contour(process, float(self._rate), side, path, self._nats, reach)
        return Modes(process, ball(self._rate), ball(self._dividend), contour, self._numbers)

    def _euler_step(self, modes: Modes, forcing: Array) -> Array:
        time = self._numbers.array([ball(self._first_time)])
        return time * forcing / (1 - time * modes.decay)

    def _march(self) -> list[_Step]:
        modes = self._contour_modes(1, [(float(self._years), 0.0)])
        forcing = modes.source(self._first) + modes.kink * np.exp(modes.z * self._first[:1])
        state, slopes = State(self._euler_step(modes, forcing), self._first), np.zeros((len(self._first), 1))
        steps: list[_Step] = []
        left, width, end = float(self._depth), 1.0, ball(self._years).log()
        while left > 0:
            report("time panels", int(self._depth - left), self._depth)
            nats = max(self._nats - _EARLY_WEIGHT * (left - width), 2.0)
            panel = TimeStep(end - left, width, math.ceil(nats / 2) + 3, self._numbers)
            guess = rounded(state.unknowns) + slopes * panel.offsets
            found = advance(modes, panel, state, guess, math.exp(-nats))
            if found is None or self._roughness(panel, state, found) > math.exp(-nats * 0.6):
                if width <= _NARROWEST or len(steps) > _MAX_PANELS:
                    raise OutOfReach
                width /= 2
                continue
            steps.append(_Step(panel, state.unknowns, found.unknowns))
            slopes = rounded(panel.slope(found.unknowns, state.unknowns))[:, -1:]
            state, left = found.last(), left - width
            if left % (2 * width) == 0:
                width = min(1.0, 2 * width)
        return steps

    def _roughness(self, panel: TimeStep, before: State, found: State) -> float:
        """The boundary's last two Legendre coefficients, beside the spread of the diffusion by then."""
        moves = rounded(found.unknowns[0] - before.unknowns[0, 0]).real
        points = np.append(-1, 2 * panel.offsets / panel.width - 1)
        coefficients = np.linalg.solve(np.polynomial.legendre.legvander(points, panel.count), np.append(0, moves))
        spread = math.sqrt(float(self._process.variance) * panel.doubles.times[-1].real)
        return float(np.abs(coefficients[-2:]).max() / max(spread, np.abs(moves).max()))

    def _sum_premium(self) -> tuple[Modes, Array]:
        start = complex(self._first[0, 0]).real
        path = [(s.panel.doubles.times[-1].real, complex(s.unknowns[0, -1]).real - start) for s in self._steps]
        modes = self._contour_modes(-1, path)
        premium = self._euler_step(modes, modes.source(self._first))
        rounds = math.ceil(self._nats / 25) if self._numbers.multiprecision else 1
        splits = [self._pieces(step.panel) for step in self._steps]
        if sum(splits) * len(modes.z) > _MAX_PREMIUM_WORK:
            raise OutOfReach
        for whole, pieces in zip(self._steps, splits, strict=True):
            for step in whole.split(pieces) if pieces > 1 else [whole]:
                premium = carry_premium(modes, step.panel, premium, step.before, step.unknowns, rounds)
        return modes, premium

    def _pieces(self, panel: TimeStep) -> int:
        """A downward drift carries the premium away from the boundary as a wave, which needs finer steps."""
        process, time = self._process, panel.doubles.times[-1].real
        undamped = max(0.0, self._nats - time * sum(intensity for intensity, _ in process.phases) / 2)
        turns = max(0.0, -float(process.drift)) * math.sqrt(2 * undamped * time / process.variance) * panel.width
        return 1 << max(0, math.ceil(math.log2(max(turns / panel.count, 1))))
