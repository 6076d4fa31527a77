"""Certified enclosures of American and Bermudan prices, under any model. See docs/proofs/bracket.md."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from flint import arb

from precise.contracts import Bermudan, European
from precise.contracts.vanilla import exercisable_early
from precise.errors import InputError, UnsupportedError
from precise.laws.marginal import marginal
from precise.methods.american.bracket.curve import Option
from precise.methods.american.bracket.plan import Plan, Planner, Put
from precise.methods.american.exact import EarlyExercise, european_part, exact_offer
from precise.methods.base import Method, Offer
from precise.methods.european.method import european_pricer
from precise.methods.symmetry import unit_put
from precise.methods.valuation import Valuation
from precise.numerics.balls import ball
from precise.numerics.decisions import guess, surely
from precise.numerics.driver import SPARE_DIGITS
from precise.numerics.precision import Imprecise, working_precision
from precise.processes.process import Process

if TYPE_CHECKING:
    from precise.methods.american.bracket.bounds import Bounds

MAX_DIGITS = 9
# The default radius, as a share of the strike. It shrinks with the spread of the log-spot below _USUAL_SPREAD.
DEFAULT_RADIUS = {"american": 7e-6, "bermudan": 1e-6}
_USUAL_SPREAD = 0.1
# Multiplications in one solve by default, and how many times that, or the default cells, `digits` may spend.
_WORK, _MORE_WORK, _MORE_CELLS = 4e10, 20, 8
_MOST_SOLVES = 3
_EUROPEAN_BITS = (53, 128)
_MAX_GROWTH = 100


class Bracket:
    """Prices any spot. `adjust` may change each plan at will: the bracket holds for all of them."""

    def __init__(self, request: EarlyExercise, adjust: Callable[[Plan], Plan] = lambda plan: plan) -> None:
        self._request, self._adjust = request, adjust
        contract = request.contract
        years, dates = Fraction(contract.maturity), contract.dates if isinstance(contract, Bermudan) else None
        self._unit = unit = unit_put(contract, request.process, request.rate, request.dividend)
        self._put = Put(unit.process, unit.rate, unit.dividend, years, dates)
        self._planner = Planner(self._put)
        self._european = european_part(request)

    def __call__(self, spot: Fraction) -> Valuation:
        with working_precision(_EUROPEAN_BITS[-1]):
            european = self._european(spot)
        value = self._enclosure(spot, european)
        for _ in range(_MOST_SOLVES if self._request.digits else 0):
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
        radius = DEFAULT_RADIUS[self._request.contract.name] * min(1, max(self._planner.spread / _USUAL_SPREAD, 1e-3))
        plan, radius = self._planner.within(radius, _WORK, _affordable_cells(self._request.process))
        return self._solve(plan), radius

    def _refine(self, factor: float) -> bool:
        """Solves again for a radius `factor` times as large, unless that is out of reach."""
        needed = self._finest[1] * factor
        cells = _MORE_CELLS * _affordable_cells(self._request.process)
        plan, radius = self._planner.within(max(0.9 * needed, 1e-12), _MORE_WORK * _WORK, cells)
        # A finer lattice gains little once the cells run out.
        if radius > needed or self._planner.within(radius, _MORE_WORK * _WORK, 2 * cells)[0].cells >= 2 * cells:
            return False
        self._finest = self._solve(plan), radius
        return True

    def _solve(self, plan: Plan) -> "Bounds":
        from precise.methods.american.bracket.bounds import Bounds

        plan = self._adjust(plan)
        return Bounds(self._put, plan, self._option(self._put.years / plan.dates))

    def _option(self, step: Fraction) -> Option:
        """Options on one step of the unit put's spot. For a call, they follow from put-call symmetry."""
        is_call = self._unit.is_call

        def option(side: int, strike: Fraction) -> arb:
            request = self._request.about(European("call" if (side > 0) != is_call else "put", 1, step))
            scale = ball(self._put.rate * step).exp() * (1 if is_call else ball(strike))
            for bits in _EUROPEAN_BITS:
                with working_precision(bits), suppress(Imprecise):
                    value = ball(european_pricer(request)(strike if is_call else 1 / strike).value)
                    if surely(value.rad() < 1e-13 * value.abs_upper().max(1)):
                        break
            else:
                raise Imprecise
            return scale * value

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
