"""The American price from the early-exercise equation, under a diffusion with exponential jumps. Estimated."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Protocol

from flint import arb

from precise.contracts import American, European
from precise.errors import InputError, UnsupportedError
from precise.methods.base import Method, Pricer, Request, Valuation
from precise.methods.european import european_pricer
from precise.methods.symmetry import UnitPut, unit_put
from precise.models.base import RationalModel
from precise.models.rational import RationalProcess
from precise.numerics.balls import ball, log2_size, plus_minus
from precise.numerics.precision import working_precision

MAX_DIGITS = 40
BOUNDARY_TIMES = 10
# The default error, as a share of the strike: half of 1e-9 on a strike of 100.
DEFAULT_TOLERANCE = 5e-12

# Each solve is this many nats finer than the one it is compared with.
_REFINEMENT = 3
_FEWEST_NATS, _MOST_NATS = 9, 120


class Solution(Protocol):
    """A unit put, solved to about exp(-nats) times the premium's scale."""

    def boundary(self, time: Fraction) -> arb:
        """The log boundary with `time` left."""

    def premium(self, offset: arb) -> arb:
        """At `offset` >= 0 above today's log boundary."""


def _solver(put: UnitPut[RationalProcess], years: Fraction) -> Callable[[int], Solution]:
    from precise.fluctuation.front.march import FrontSolution

    @cache
    def solve(nats: int) -> Solution:
        with working_precision(3 * nats + 96):
            return FrontSolution(put.process, put.rate, put.dividend, years, nats)

    return solve


class _Pricer:
    """Refines until two successive solves agree well enough; their distance is the error of the finer."""

    def __init__(self, request: Request[American]) -> None:
        contract = request.contract
        self._digits, self._years = request.digits, Fraction(contract.maturity)
        self._put = put = unit_put(contract, request.rational_process, request.rate, request.dividend)
        self._solve = _solver(put, self._years)
        self._european = european_pricer(request.about(European(contract.kind, contract.strike, self._years)))
        # The premium of the unit put is at most about this.
        self._scale = ball(min(1, max(put.rate, -put.dividend) * self._years))

    def __call__(self, spot: Fraction) -> Valuation:
        european = ball(self._european(spot).value)
        if self._digits:
            tolerance = european.max(ball(self._put.contract.payoff(spot))) / 5 / arb(10) ** self._digits
        else:
            tolerance = ball(self._put.contract.strike) * DEFAULT_TOLERANCE
        needed = log2_size(self._scale * self._put.scale(spot) / tolerance) * math.log(2)
        # Steps of a fixed size let spots share their solves.
        nats = _REFINEMENT * math.ceil(min(max(needed, _FEWEST_NATS), _MOST_NATS - _REFINEMENT) / _REFINEMENT)
        while True:
            valuation = self._compare(spot, european, nats)
            nats += _REFINEMENT
            if ball(valuation.value).rad() <= tolerance.mid() or nats >= min(_MOST_NATS, needed + 5 * _REFINEMENT):
                return valuation

    def _compare(self, spot: Fraction, european: arb, nats: int) -> Valuation:
        put, x = self._put, self._put.log_spot(spot)
        coarse, fine = self._solve(nats), self._solve(nats + _REFINEMENT)
        floor = 3 * arb(-nats - _REFINEMENT).exp()
        times = [self._years * Fraction(step, BOUNDARY_TIMES) for step in range(1, BOUNDARY_TIMES + 1)]
        thresholds = [_estimate(coarse.boundary(time), fine.boundary(time), floor * 10) for time in times]
        payoff = put.contract.payoff(spot)

        def premium(solution: Solution) -> arb:
            offset = (x - solution.boundary(self._years)).mid()
            return solution.premium(offset) if offset > 0 else (ball(payoff) - european) / put.scale(spot)

        extra = put.scale(spot) * _estimate(premium(coarse), premium(fine), floor * self._scale)
        exercised = x < thresholds[-1]
        curve = [put.boundary(threshold) for threshold in thresholds]
        details = {
            "boundary": curve[-1],
            "european": european,
            "premium": ball(payoff) - european if exercised else extra,
        }
        return Valuation(
            payoff if exercised else european + extra, rough={**details, "boundary_times": times, "boundaries": curve}
        )


def _estimate(coarse: arb, fine: arb, floor: arb) -> arb:
    """The floor guards against two solves that agree by chance."""
    return fine.mid() + plus_minus(abs(fine - coarse).mid().max(floor))


def _suits(request: Request[American]) -> bool:
    put = unit_put(request.contract, request.process, request.rate, request.dividend)
    return put.process.variance > 0 and put.rate >= 0 and not put.never_exercised_early


def _solve(request: Request[American]) -> Pricer:
    if not _suits(request):
        raise UnsupportedError("method", "integral-equation needs sigma > 0 and one exercise boundary; use method auto")
    if request.digits > MAX_DIGITS:
        raise InputError("digits", f"got {request.digits}; the American price has at most {MAX_DIGITS}")
    return _Pricer(request)


INTEGRAL_EQUATION = Method(
    "integral-equation", _solve, ("american",), (RationalModel,), status="estimated", suits=_suits, own_accuracy=True
)
