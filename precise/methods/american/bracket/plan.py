"""Chooses the dates and the lattice. Everything here is a guess: a poor plan widens the bracket, and no more."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from flint import arb

from precise.numerics.balls import ball
from precise.processes.process import Process

_FARTHEST = 60.0
_FEWEST_DATES, _MOST_POINTS = 8, 4_000_000
# Python's overhead for one date, in multiplications.
_DATE_WORK = 500_000


@dataclass(frozen=True)
class LatticePlan:
    dates: int
    spacing: float
    """Of the lattice, in the log-spot."""
    centre: float
    """One step moves the log-spot by this plus a multiple of `spacing`."""
    left: float
    points: int
    """Each date keeps this many lattice points, from about the log-spot `left` up."""
    cells: int
    """The most cells that the law of one step is cut into."""
    step_error: float
    """The cutting stops once the area between the two put curves is about this."""
    tail_error: float
    """The law of one step ends where an option on it is worth less than this."""

    @property
    def work(self) -> float:
        """About how many multiplications the two walks take."""
        return self.dates * (2 * self.points * (self.cells + 20) + _DATE_WORK)


@dataclass(frozen=True)
class BracketedPut:
    """A put of strike 1."""

    process: Process
    rate: Fraction
    dividend: Fraction
    years: Fraction
    dates: int | None
    """None for an American."""


class LatticePlanner:
    def __init__(self, put: BracketedPut) -> None:
        self._put, self._years, self._rate = put, float(put.years), float(put.rate)
        self._psi = psi = put.process.exponent()
        self.spread = math.sqrt(max(4 * self._years * float(psi(arb(1)) - 2 * psi(arb(0.5))), 1e-30))
        """About the standard deviation of the log-spot at maturity."""

    def within(self, radius: float, work: float, cells: int) -> tuple[LatticePlan, float]:
        """The plan for `radius`, or for the least larger one that is affordable; and that radius."""
        while True:
            plan = self._plan(radius, cells)
            if radius > 1e6 or (plan.work <= max(work, 4e6 * plan.dates) and plan.points <= _MOST_POINTS):
                return plan, radius
            radius *= 1.1

    def _plan(self, radius: float, most_cells: int) -> LatticePlan:
        put = self._put
        # The width is 2 radius. The dates get 1.3 of it, and the lattice and the cells share the rest.
        lift = float(max(put.rate, put.rate - put.dividend, Fraction(0))) * math.exp(max(0, -self._rate * self._years))
        dates = put.dates or min(max(_FEWEST_DATES, math.ceil(0.5 * lift * self._years / (1.3 * radius))), 20_000)
        share = radius * (1 if put.dates else 0.35)
        gamma = 0.5 / max(min(self.spread, 1), radius)
        left, right = self._window(radius / 4, dates)
        spacing = self._fitted(min(math.sqrt(share / (0.2 * dates * gamma)), (right - left) / 64))
        roughness = 3 if put.process.has_jumps else 1.3
        cells = min(most_cells, 40 + math.ceil(roughness * self.spread * math.sqrt(6 * gamma / share)))
        points = math.ceil((right - left) / spacing) + 2
        step_error = share / (dates * gamma)
        jumps = put.process.normal_jumps
        if jumps and put.process.variance * put.years < dates * (4 * spacing) ** 2:
            # Such a law may be a few narrow spikes, and an error at one is felt as far as the next.
            step_error /= 1000 if jumps.variance < (20 * spacing) ** 2 else 1
        return LatticePlan(dates, spacing, self._centre(dates), left, points, cells, step_error, share / (100 * dates))

    def _fitted(self, spacing: float) -> float:
        """Jumps of one size should land on the lattice."""
        jumps = self._put.process.normal_jumps
        if jumps and not jumps.variance:
            jump = abs(float(jumps.log_mean()))
            return jump / math.ceil(jump / spacing) if jump > spacing else spacing
        return spacing

    def _centre(self, dates: int) -> float:
        """A step with no jump may be an atom, or nearly one, and then belongs on the lattice."""
        put, process, step = self._put, self._put.process, self._years / dates
        forward = float(put.rate - put.dividend) * step
        if not process.summable_jumps:
            return forward
        calm = float(process.linear_term() + ball(process.variance / 2)) * step
        return calm if abs(calm - forward) <= 6 * self.spread / math.sqrt(dates) else forward

    def _window(self, error: float, dates: int) -> tuple[float, float]:
        """To the left the value is within `error` of a line in the spot, and to the right of zero."""
        put = self._put
        left = -self._reach(1, self._years, error)
        if 0 < put.rate * put.dividend < put.dividend**2 and abs(self._rate) * self._years > error:
            left += math.log(put.rate / put.dividend)
        if powers := [power for power, growth in self._moments[-1] if put.rate > 0 and growth <= self._rate]:
            # The perpetual put is exercised below this.
            left = max(left, -math.log1p(1 / max(powers)) - self._reach(1, self._years / dates, error))
        return max(left, -_FARTHEST), self._reach(-1, self._years, error)

    def _reach(self, side: int, years: float, error: float) -> float:
        """Chernoff's bound on how far from the strike an option that needs a move to `side` is worth `error`."""
        bounds = (
            (years * max(0, growth - self._rate) - math.log(error * (1 + math.e * power))) / power
            for power, growth in self._moments[side]
        )
        return min(max(min(bounds, default=_FARTHEST), error), _FARTHEST)

    @cached_property
    def _moments(self) -> dict[int, list[tuple[float, float]]]:
        """For each side, pairs of a power and psi at side * power."""
        moments = {}
        for side in (1, -1):
            end = self._put.process.strip_end(side)
            top = 1e8 if end is None else abs(float(end))
            powers = [top * 0.99, top * 0.95, *(2 ** (n / 4) for n in range(-28, 108))]
            pairs = ((power, float(self._psi(arb(side * power)))) for power in powers if power < top)
            moments[side] = [pair for pair in pairs if math.isfinite(pair[1])]
        return moments
