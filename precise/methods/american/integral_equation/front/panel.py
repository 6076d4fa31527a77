"""One step in time of the early-exercise equation, by collocation. docs/integral-equation.md derives it.

In the frame of the boundary b, the transform V(z) of the value less its payoff obeys

    V' = (psi(z) - r + z b') V + source(z) + (psi(z) - r) exp(z b) / (z (z - 1)),
    source(z) = -r / z + d e^b / (z - 1) - sum of c_i / (eta_i - z).

Smooth fit fixes b, and each c_i is the intensity of an upward jump times the mean gain after it.
Residuals are formed in the working arithmetic; corrections are always solved for in doubles.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb, ctx

from precise.methods.american.integral_equation.front.contour import Contour
from precise.numerics.arrays import Array, Doubles, rounded
from precise.numerics.balls import ball
from precise.numerics.radau import radau_rule
from precise.processes.hyperexponential import HyperexponentialProcess

_MAX_ITERATIONS = 14


class Modes:
    """Everything that depends only on the contour, with one row for each of its points."""

    def __init__(
        self, process: HyperexponentialProcess, rate: arb, dividend: arb, contour: Contour, numbers: Doubles
    ) -> None:
        self._arguments, self.numbers = (process, rate, dividend, contour), numbers
        psi, upward = process.exponent(), [phase for phase in process.phases if phase.pole > 0]
        self.z = z = numbers.array(contour.points)[:, None]
        self.weights = numbers.array(contour.weights)[:, None]
        self.decay = numbers.array([psi(point) - rate for point in contour.points])[:, None]
        self.kink = self.decay / (z * (z - 1))
        self.etas = numbers.array([ball(pole) for _, pole in upward])[:, None]
        self.intensities = numbers.array([ball(intensity) for intensity, _ in upward])[:, None]
        r, d = numbers.array([rate, dividend])
        # The source is these columns times (1, e^b, c_1, c_2, ...).
        self.sources = np.hstack([-r / z, d / (z - 1), -1 / (self.etas.T - z)])
        # These rows give the slope at the boundary and each jump's mean gain.
        self.probes = np.vstack([z.T, self.intensities * self.etas / (self.etas - z.T)]) * self.weights.T

    @cached_property
    def doubles(self) -> "Modes":
        return Modes(*self._arguments, Doubles()) if self.numbers.multiprecision else self

    def source(self, unknowns: Array) -> Array:
        """`unknowns` has the rows b, c_1, c_2, ... and a column for each time."""
        factors = np.vstack([unknowns[:1] * 0 + 1, np.exp(unknowns[:1]), unknowns[1:]])
        return self.numbers.product(self.sources, factors)


class TimeStep:
    """The Radau points of an interval of log time."""

    def __init__(self, start: arb, width: float, count: int, numbers: Doubles) -> None:
        self.start, self.width, self.count, self.numbers = start, width, count, numbers
        points, _, matrix = radau_rule(count, ctx.prec)
        self.offsets = np.array([float(point) * width for point in points[1:]])
        self.times = numbers.array([(start + width * point).exp() for point in points[1:]])
        self._derivative = numbers.array(matrix).reshape(count, count).T / width

    @cached_property
    def doubles(self) -> "TimeStep":
        return TimeStep(self.start, self.width, self.count, Doubles()) if self.numbers.multiprecision else self

    def slope(self, values: Array, before: Array) -> Array:
        """The derivative in log time of each row."""
        return self.numbers.product(values - before, self._derivative)

    def rates(self, modes: Modes, unknowns: Array, before: Array) -> Array:
        return self.times * modes.decay + modes.z * self.slope(unknowns[:1], before[:1])

    def inverses(self, rates: Array) -> Array:
        """For each mode, the inverse of its collocation matrix."""
        matrices = np.repeat(self.doubles._derivative.T[None], len(rates), axis=0)
        matrices[:, range(self.count), range(self.count)] -= rates
        return np.linalg.inv(matrices)


@dataclass(frozen=True)
class State:
    """Columns of the transform and of the unknowns: one for each time of a panel, or just the last."""

    transform: Array
    unknowns: Array

    def last(self) -> "State":
        return State(self.transform[:, -1:], self.unknowns[:, -1:])

    def doubles(self) -> "State":
        return State(rounded(self.transform), rounded(self.unknowns))


def advance(modes: Modes, panel: TimeStep, before: State, guess: Array, tolerance: float) -> State | None:
    """Newton's method from a guess at the unknowns, to a relative `tolerance`; None if it does not converge."""
    rough = _converge(modes.doubles, panel.doubles, before.doubles(), guess, max(tolerance, 1e-9))
    if rough is None or not modes.numbers.multiprecision:
        return rough and rough[0]
    (start, newton), lift = rough, modes.numbers.lift
    state = State(lift(start.transform), lift(start.unknowns))
    for _ in range(_MAX_ITERATIONS):
        change = newton.step(*map(rounded, _residuals(modes, panel, before, state)))
        state = State(state.transform + lift(change.transform), state.unknowns + lift(change.unknowns))
        # A step with a matrix from doubles gains at least five digits.
        if _size(change, start, before) < tolerance * 1e5:
            return state
    return None


def _converge(
    modes: Modes, panel: TimeStep, before: State, unknowns: Array, tolerance: float
) -> tuple[State, "_Newton"] | None:
    for _ in range(_MAX_ITERATIONS):
        inverses = panel.inverses(panel.rates(modes, unknowns, before.unknowns))
        resting = State(np.repeat(before.transform, panel.count, axis=1), unknowns)
        state = State(resting.transform - _apply(inverses, _residuals(modes, panel, before, resting)[0]), unknowns)
        newton = _Newton(modes, panel, state, inverses)
        change = newton.step(*_residuals(modes, panel, before, state))
        size = _size(change, state, before)
        if not np.isfinite(size):
            return None
        if size * size < tolerance * 1e-3:
            return State(state.transform + change.transform, unknowns + change.unknowns), newton
        unknowns = unknowns + change.unknowns * min(1, 0.7 / size)
    return None


def _size(change: State, state: State, before: State) -> float:
    """The change in the boundary, beside the distance it covers in the panel or a little of its depth."""
    boundary = state.unknowns[0]
    scale = np.abs(boundary - complex(before.unknowns[0, 0])).max() + 0.02 * np.abs(boundary).min()
    return float(np.abs(change.unknowns[0]).max() / scale)


def _residuals(modes: Modes, panel: TimeStep, before: State, state: State) -> tuple[Array, Array]:
    boundary = state.unknowns[:1]
    forcing = modes.source(state.unknowns) + modes.kink * np.exp(modes.z * boundary)
    evolution = panel.slope(state.transform, before.transform) - panel.times * forcing
    evolution -= panel.rates(modes, state.unknowns, before.unknowns) * state.transform
    conditions = modes.numbers.product(modes.probes, state.transform)
    conditions[1:] += modes.intensities * np.exp(modes.etas * boundary) / (modes.etas - 1) - state.unknowns[1:]
    return evolution, conditions


def _apply(inverses: Array, columns: Array) -> Array:
    return (inverses @ columns[:, :, None])[:, :, 0]


class _Newton:
    """The linearised equations, in doubles, with the transform eliminated mode by mode."""

    def __init__(self, modes: Modes, panel: TimeStep, state: State, inverses: Array) -> None:
        self._modes, self._panel, self._inverses = modes, panel, inverses
        boundary, count, rows = state.unknowns[:1], panel.count, len(state.unknowns)
        self._by_slope = modes.z * state.transform
        self._by_level = panel.times * (
            modes.sources[:, 1:2] * np.exp(boundary) + modes.z * modes.kink * np.exp(modes.z * boundary)
        )

        def probed(factors: Array) -> Array:
            return np.tensordot(modes.probes, inverses * factors[:, None, :], 1).real

        blocks = [probed(self._by_slope) @ panel.slope(np.eye(count), 0).T.real + probed(self._by_level)]
        blocks += [probed(panel.times * column[:, None]) for column in modes.sources[:, 2:].T]
        jacobian = np.stack(blocks, axis=2)
        gains = (modes.intensities * modes.etas * np.exp(modes.etas * boundary) / (modes.etas - 1)).real
        for row in range(1, rows):
            jacobian[row, :, 0] += np.diag(gains[row - 1])
            jacobian[row, :, row] -= np.eye(count)
        self._jacobian = jacobian.reshape(rows * count, rows * count)

    def step(self, evolution: Array, conditions: Array) -> State:
        modes, panel = self._modes, self._panel
        target = (modes.probes @ _apply(self._inverses, evolution) - conditions).real
        scale = 1 / np.abs(self._jacobian).max(axis=1)
        change = np.linalg.solve(self._jacobian * scale[:, None], target.ravel() * scale).reshape(target.shape)
        forcing = self._by_slope * panel.slope(change[:1], 0) + self._by_level * change[:1]
        forcing += panel.times * (modes.sources[:, 2:] @ change[1:])
        return State(_apply(self._inverses, forcing - evolution), change + 0j)


def carry_premium(modes: Modes, panel: TimeStep, premium: Array, before: Array, unknowns: Array, rounds: int) -> Array:
    """The premium's transform obeys the same equation without the kink's term. Each round refines the solve."""
    rates, forcing = panel.rates(modes, unknowns, before), panel.times * modes.source(unknowns)
    inverses, values = panel.inverses(rounded(rates)), np.repeat(premium, panel.count, axis=1)
    for _ in range(rounds):
        residual = panel.slope(values, premium) - rates * values - forcing
        values = values - modes.numbers.lift(_apply(inverses, rounded(residual)))
    return values[:, -1:]
