"""Certified enclosures of American and Bermudan prices, under any model. See docs/proofs/bracket.md."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from flint import arb

from precise.contracts import Bermudan, European
from precise.contracts.vanilla import exercisable_early
from precise.errors import InputError, UnsupportedError
from precise.laws.marginal import marginal
from precise.methods.american.bracket.curve import Option
from precise.methods.american.bracket.plan import BracketedPut, LatticePlan, LatticePlanner
from precise.methods.american.exact import EarlyExercise, european_part, exact_offer
from precise.methods.base import Method, Offer
from precise.methods.european.method import european_pricer
from precise.methods.symmetry import unit_put
from precise.methods.valuation import Valuation
from precise.numerics.balls import ball, log2_size
from precise.numerics.decisions import guess, surely
from precise.numerics.driver import GUARD_BITS, SPARE_DIGITS, Attempt, raise_precision
from precise.numerics.precision import digits_to_bits, working_precision
from precise.processes.process import Process

if TYPE_CHECKING:
    from precise.methods.american.bracket.bounds import Bounds

MAX_DIGITS = 9
_USUAL_SPREAD = 0.1
# How many times the budget's work, and its cells, `digits` may spend.
_MORE_WORK, _MORE_CELLS = 20, 8
_EUROPEAN_BITS = 128
# The options on one step are kept as doubles, and the bits of a double nearly always give them these digits.
_STEP_DIGITS, _STEP_BITS = 13, 53
_MAX_GROWTH = 100


@dataclass(frozen=True)
class Budget:
    """What a bracket aims at, and may spend, when no digits are asked for."""

    american_radius: float = 7e-6
    bermudan_radius: float = 1e-6
    """Shares of the strike. They shrink with the spread of the log-spot once that is below the usual."""
    work: float = 4e10
    """Multiplications in one solve."""
    cells: int | None = None
    """None leaves them to the cost of the model's European prices."""
    refinements: int = 3
    """The most further solves that `digits` may ask for."""


DEFAULT_BUDGET = Budget()


class Bracket:
    """Prices any spot. `adjust` may change each plan at will: the bracket holds for all of them."""

    def __init__(
        self,
        request: EarlyExercise,
        adjust: Callable[[LatticePlan], LatticePlan] = lambda plan: plan,
        budget: Budget = DEFAULT_BUDGET,
    ) -> None:
        self._request, self._adjust, self._budget = request, adjust, budget
        self._cells = budget.cells or _affordable_cells(request.process)
        contract = request.contract
        years, dates = Fraction(contract.maturity), contract.dates if isinstance(contract, Bermudan) else None
        self._unit = unit = unit_put(contract, request.process, request.rate, request.dividend)
        self._put = BracketedPut(unit.process, unit.rate, unit.dividend, years, dates)
        self._planner = LatticePlanner(self._put)
        self._european = european_part(request)

    def __call__(self, spot: Fraction) -> Valuation:
        with working_precision(_EUROPEAN_BITS):
            european = self._european(spot)
        value = self._enclosure(spot, european)
        for _ in range(self._budget.refinements if self._request.digits else 0):
            wanted = guess(value) / arb(10) ** (self._request.digits + SPARE_DIGITS)
            if surely(value.rad() < wanted) or not self._refine(float(wanted / value.rad())):
                break
            value = self._enclosure(spot, european)
        dates = str(self._finest[0].plan.dates)
        return Valuation(value, european=european, premium=value - european, notes={"dates": dates})

    def _enclosure(self, spot: Fraction, european: arb) -> arb:
        scale = self._unit.scale(spot)
        below, above = self._finest[0].at(self._unit.log_spot(spot))
        below = (scale * below).max(european)
        if not self._put.dates:
            below = below.max(ball(self._request.contract.payoff(spot)))
        return below.union(scale * above)

    @cached_property
    def _finest(self) -> tuple["Bounds", float]:
        """The best solve so far, and the radius that it aimed at."""
        radius = self._budget.bermudan_radius if self._put.dates else self._budget.american_radius
        radius *= min(1, max(self._planner.spread / _USUAL_SPREAD, 1e-3))
        plan, radius = self._planner.within(radius, self._budget.work, self._cells)
        return self._solve(plan), radius

    def _refine(self, factor: float) -> bool:
        """Solves again for a radius `factor` times as large, unless that is out of reach."""
        needed = self._finest[1] * factor
        work, cells = _MORE_WORK * self._budget.work, _MORE_CELLS * self._cells
        plan, radius = self._planner.within(max(0.9 * needed, 1e-12), work, cells)
        # A finer lattice gains little once the cells run out.
        if radius > needed or self._planner.within(radius, work, 2 * cells)[0].cells >= 2 * cells:
            return False
        self._finest = self._solve(plan), radius
        return True

    def _solve(self, plan: LatticePlan) -> "Bounds":
        from precise.methods.american.bracket.bounds import Bounds

        plan = self._adjust(plan)
        return Bounds(self._put, plan, self._option(self._put.years / plan.dates))

    def _option(self, step: Fraction) -> Option:
        """Options on one step of the unit put's spot. For a call, they follow from put-call symmetry."""
        is_call = self._unit.is_call

        def option(side: int, strike: Fraction) -> arb:
            request = self._request.about(European("call" if (side > 0) != is_call else "put", 1, step))
            scale = ball(self._put.rate * step).exp() * (1 if is_call else ball(strike))

            def attempt() -> Attempt[arb]:
                value = ball(european_pricer(request)(strike if is_call else 1 / strike).value)
                digits = -log2_size(value.rad() / value.abs_upper().max(1)) * math.log10(2)
                return Attempt(max(digits + SPARE_DIGITS, 0), lambda: value)

            loss = _STEP_BITS - digits_to_bits(_STEP_DIGITS) - GUARD_BITS
            return scale * raise_precision(attempt, _STEP_DIGITS, loss)

        return option


def _affordable_cells(process: Process) -> int:
    """Each cell costs two European prices."""
    if process.normal_jumps or not process.has_jumps:
        return 4000
    return 1200 if process.exponential_jumps else 600


def _applies(request: EarlyExercise) -> Offer | None:
    if not exercisable_early(request.contract):
        return None
    if exact := exact_offer(request):
        return exact
    years = Fraction(request.contract.maturity)
    if not marginal(request.process, years).proved:
        raise UnsupportedError("method", "a bracket is built from proved European prices; use method auto")
    for name, rate in (("rate", request.rate), ("dividend", request.dividend)):
        if abs(rate) * years > _MAX_GROWTH:
            raise InputError(
                name, f"times the maturity is over {_MAX_GROWTH} in size, too much for a bracket; check its units"
            )
    return Offer("certified", default_digits=0, most_digits=MAX_DIGITS, automatic=False)


# A bracket that is refined for one spot stays refined for the next.
BRACKET = Method("bracket", _applies, Bracket, own_accuracy=True, convex=True, repeatable=False)
