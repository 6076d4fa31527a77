"""Sets up the recursion for any payoff, and drives its precision and its fit.

Kleinert and van Schaik (2013), Remark 4.5 (ii). The cost of a fit is bounded in docs/proofs/payoffs.md.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from precise.contracts.formula import Formula
from precise.contracts.payoff import Payoff
from precise.errors import AccuracyError, InputError
from precise.laws.mixtures.weighted_fit import WeightedFit, headroom, weighted_fit
from precise.laws.wiener_hopf.rational_roots import rational_mgf
from precise.methods.randomised.staged_stopping import StagedStopping
from precise.numerics.balls import ball, log2_size, total
from precise.numerics.decisions import guess, surely
from precise.numerics.exact import brief
from precise.numerics.precision import Imprecise, working_precision
from precise.piecewise.convolution import Kernel
from precise.piecewise.exp_bounds import Weight
from precise.piecewise.exp_poly import ExactPoint
from precise.piecewise.partial_fractions import PartialFractions
from precise.processes.hyperexponential import hyperexponential
from precise.processes.moments import has_moment
from precise.processes.process import Process

MAX_STAGES = 100
MAX_FITTED_STAGES = 40
MAX_FIT_BITS = 110
_PLANNING_BITS = 192


@dataclass(frozen=True)
class Truncation:
    """A fit, and what it can cost the value of holding on at each stage, as a multiple of the weight."""

    fit: WeightedFit
    costs: list[arb]


class Problem:
    """Exact data only. The state is x = log(S / unit), and each stage ends at rate `randomisation_rate`."""

    def __init__(
        self,
        payoff: Payoff,
        process: Process,
        rate: Fraction,
        unit: Fraction,
        randomisation_rate: Fraction,
        stages: int,
        exercise_at: frozenset[int],
    ) -> None:
        self.payoff, self.process, self.rate, self.unit = payoff, process, rate, unit
        self.randomisation_rate, self.stages, self.exercise_at = randomisation_rate, stages, exercise_at
        with working_precision(_PLANNING_BITS):
            self.weight = Weight(self._tail_power(payoff.tail(-1), -1), self._tail_power(payoff.tail(1), 1))

    def __setstate__(self, state: dict[str, object]) -> None:
        """Release 0.1.0 pickled the randomisation rate as `pace`."""
        vars(self).update({"randomisation_rate" if name == "pace" else name: value for name, value in state.items()})

    def _tail_power(self, tail: Formula, side: int) -> Fraction:
        """A power of S that outgrows the payoff on that side and still has a mean."""
        power = side * max([Fraction(0), *(side * term.power for term in tail.terms)])
        if not has_moment(self.process, self.randomisation_rate, power + Fraction(side, 2**64)):
            raise self._no_mean(power, side)
        if any(term.logs and term.power == power for term in tail.terms):
            return power + headroom(self.process, self.randomisation_rate, power, side) / 2
        return power

    def _no_mean(self, power: Fraction, side: int) -> InputError:
        end, growth = self.process.strip_end(side), f"S^{brief(power)}"
        if end is not None and not surely(side * ball(power + Fraction(side, 2**64)) < side * end):
            return InputError("payoff", f"grows like {growth}, which has no mean under these jumps; cap the payoff")
        needed = (
            self.process.exponent()(ball(power)) * ball(self.stages / self.randomisation_rate) + 1e-9
        ).upper().floor() + 1
        remedy = "cap the payoff"
        if surely(needed < 1e6):
            remedy = f"use at least {max(int(guess(needed).fmpz()), self.stages + 1)}"
        return InputError("stages", f"too few for {growth} to have a mean at the end of one; {remedy}")

    @property
    def exact_law(self) -> bool:
        return self.process.exponential_jumps is not None

    @property
    def expected_loss(self) -> int:
        """A guess, in bits."""
        return 32 + 6 * self.stages

    def solve(self, truncation: Truncation | None) -> StagedStopping:
        """At the precision in force."""
        law, resonant = self._rational_law() if truncation is None else (truncation.fit.mixture.as_law(), set())
        discount = self._discount()
        step = PartialFractions(discount * law.constant, law.poles, [discount * weight for weight in law.weights])
        return StagedStopping(
            self.payoff.in_logs(self.unit),
            [ball(self.payoff.value(level)) for level in self.payoff.levels],
            Kernel(step, resonant),
            self.weight,
            self.exercise_at,
            [arb(0)] * self.stages if truncation is None else truncation.costs,
        )

    def value(self, solution: StagedStopping, spot: Fraction, *, truncated: bool = False) -> Fraction | arb:
        holding, now = (
            solution.holding(ExactPoint(ratio=spot / self.unit), truncated=truncated),
            self.payoff.value(spot),
        )
        if 0 not in self.exercise_at:
            return holding
        return now if surely(ball(now) >= holding) else holding.max(ball(now))

    def _discount(self) -> arb:
        return ball(-self.rate / self.randomisation_rate).exp()

    def _rational_law(self) -> tuple[PartialFractions, set[Fraction]]:
        """The symbol, and the payoff's powers that are poles of it."""
        process = hyperexponential(self.process)
        assert process is not None
        powers = {term.power for piece in self.payoff.pieces for term in piece.terms}
        regular = powers - {pole for _, pole in process.phases}
        return rational_mgf(process, self.randomisation_rate), {
            power for power in regular if process.exact_exponent(power) == self.randomisation_rate
        }

    def roughness(self) -> tuple[arb, arb]:
        """Bounds on the payoff's slope and on the sum of its jumps, as multiples of the weight."""
        payoff, slope = self.payoff.in_logs(self.unit), arb(0)
        for low, high, piece in payoff.derivative().intervals():
            slope = slope.max(self.weight.norm(piece, low, high))
        exact = self.payoff
        jumps = total(
            abs(payoff(point, side) - ball(exact.value(level))) / self.weight(point.ball)
            for level, point in zip(exact.levels, payoff.breaks, strict=True)
            for side in (-1, 1)
            if not exact.continuous_at(level, side)
        )
        return slope.abs_upper(), jumps.abs_upper()

    def truncate(self, goal: float, best: object) -> Truncation:
        """A fit that costs today's value at most 2**goal times the weight. `best` goes into the error if none does."""
        with working_precision(_PLANNING_BITS):
            slope, jumps = self.roughness()
            bits = 16.0
            if surely(slope > 0):
                bits = max(bits, log2_size(slope * self.stages) - goal + 2)
            if surely(jumps > 0):
                # The bound for a jump keeps only two thirds of the fit's digits.
                bits = max(bits, 1.5 * (log2_size(jumps * self.stages) - goal) + 8)
            while bits <= MAX_FIT_BITS:
                try:
                    fit = weighted_fit(self.process, self.randomisation_rate, self.weight, math.ceil(bits))
                except Imprecise:
                    bits += 16
                    continue
                costs = self._costs(fit, slope, jumps)
                if log2_size(costs[0]) <= goal:
                    return Truncation(fit, costs)
                bits += (log2_size(costs[0]) - goal) * (1 if jumps.is_zero() else 1.5) + 2
        raise AccuracyError(
            "the mixture cannot be fitted closely enough for this value, which may be 0; ask for fewer digits", best
        )

    def _costs(self, fit: WeightedFit, payoff_slope: arb, jumps: arb) -> list[arb]:
        discount, slope, costs = self._discount(), payoff_slope, [arb(0)]
        for _ in range(self.stages):
            costs.append(discount * (fit.growth * costs[-1] + slope * fit.area + jumps * fit.height))
            slope = payoff_slope.max(discount * (fit.growth * slope + jumps * fit.density))
        return list(reversed(costs[1:]))
