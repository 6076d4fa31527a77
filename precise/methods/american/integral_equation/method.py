"""The American price from the early-exercise equation, under a diffusion with exponential jumps. Estimated."""

import math
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, Protocol

from flint import arb

from precise.contracts import American
from precise.contracts.vanilla import finite_american
from precise.errors import AccuracyError, UnsupportedError
from precise.methods.american.exact import european_part
from precise.methods.american.grid.method import AMERICAN_GRID
from precise.methods.american.grid.method import MAX_DIGITS as GRID_DIGITS
from precise.methods.base import Method, Offer, Pricer, Request
from precise.methods.symmetry import UnitPut, unit_put
from precise.methods.valuation import Amount, ExerciseBoundary, Valuation
from precise.numerics.balls import ball, log2_size, plus_minus
from precise.numerics.decisions import guess, surely
from precise.numerics.precision import OutOfReach, working_precision
from precise.processes.hyperexponential import HyperexponentialProcess

MAX_DIGITS = 40
BOUNDARY_TIMES = 10
# The default error, as a share of the strike: half of 1e-9 on a strike of 100.
DEFAULT_TOLERANCE = 5e-12

# Each solve is this many nats finer than the one it is compared with.
_REFINEMENT = 3
_FEWEST_NATS, _MOST_NATS = 9, 120
# Collocation works in doubles only.
_COLLOCATION_NATS = 33


class SolvedPut(Protocol):
    """A unit put, solved to about exp(-nats) times the premium's scale. Radii add to the estimate."""

    def boundary(self, time: Fraction) -> arb:
        """The log boundary with `time` left."""

    def premium(self, offset: arb) -> arb:
        """At `offset` >= 0 above today's log boundary."""


@dataclass(frozen=True)
class _CachedSolver:
    solve: Callable[[int], SolvedPut]
    most_nats: int
    neighbours: tuple[float, ...] = ()
    """Shifts of the spot at which to compare solves as well. Needed if the floor alone may not cover the error."""


def _solvers(put: UnitPut[HyperexponentialProcess], years: Fraction) -> dict[str, _CachedSolver]:
    """The quickest first."""

    def march(nats: int) -> SolvedPut:
        from precise.methods.american.integral_equation.front.march import FrontSolution

        with working_precision(3 * nats + 96):
            return FrontSolution(put.process, put.rate, put.dividend, years, nats)

    general = _CachedSolver(_remembered(march), _MOST_NATS, neighbours=(-1 / 8, 1 / 8))
    if put.process.phases:
        return {"front": general}
    from precise.methods.american.integral_equation.collocation.solution import Collocation

    collocate = Collocation(put.process.variance, put.rate, put.dividend, years)
    return {"collocation": _CachedSolver(_remembered(collocate), _COLLOCATION_NATS), "front": general}


def _remembered(solve: Callable[[int], SolvedPut]) -> Callable[[int], SolvedPut]:
    """Spots share the solves, and also the failures, which cost as much."""

    @cache
    def attempt(nats: int) -> SolvedPut | None:
        # Inputs beyond the range of doubles are out of reach too.
        with suppress(OutOfReach, OverflowError, ZeroDivisionError):
            return solve(nats)
        return None

    def recall(nats: int) -> SolvedPut:
        if (solution := attempt(nats)) is None:
            raise OutOfReach
        return solution

    return recall


class _Pricer:
    """Refines until two successive solves agree well enough; their distance is the error of the finer."""

    def __init__(self, request: Request[American], *, solvers: Collection[str] = ("collocation", "front")) -> None:
        """`solvers` are those that it may try before the grid."""
        contract = request.contract
        self._request, self._years = request, Fraction(contract.maturity)
        self._put = put = unit_put(contract, request.hyperexponential, request.rate, request.dividend)
        self._solvers = [solver for name, solver in _solvers(put, self._years).items() if name in solvers]
        self._european = european_part(request)
        # The premium of the unit put is at most about this.
        self._scale = ball(min(Fraction(1), max(put.rate, -put.dividend) * self._years))

    def __call__(self, spot: Fraction) -> Valuation:
        european = self._european(spot)
        if digits := self._request.digits:
            tolerance = european.max(ball(self._put.contract.payoff(spot))) / 5 / arb(10) ** digits
        else:
            tolerance = ball(self._put.contract.strike) * DEFAULT_TOLERANCE
        needed = log2_size(self._scale * self._put.scale(spot) / tolerance) * math.log(2)
        found: list[Valuation] = []
        for solver in self._solvers:
            with suppress(OutOfReach):
                for nats in _levels(needed, solver.most_nats):
                    found.append(self._compare(spot, european, solver, nats))
                    if guess(_radius(found[-1])) <= guess(tolerance):
                        return found[-1]
        if found:
            return min(found, key=lambda valuation: guess(_radius(valuation)))
        notes = {"route": "grid: the integral equation is out of reach"}
        return replace(self._grid(spot), notes=notes, method=AMERICAN_GRID.name)

    @cached_property
    def _grid(self) -> Pricer:
        if self._request.digits > GRID_DIGITS[American.name]:
            raise AccuracyError("the integral equation is out of reach for inputs this extreme; ask for fewer digits")
        return AMERICAN_GRID.solve(self._request)

    def _compare(self, spot: Fraction, european: arb, solver: _CachedSolver, nats: int) -> Valuation:
        put, x = self._put, self._put.log_spot(spot)
        coarse, fine = solver.solve(nats), solver.solve(nats + _REFINEMENT)
        floor = 3 * arb(-nats - _REFINEMENT).exp()
        times = [self._years * Fraction(step, BOUNDARY_TIMES) for step in range(1, BOUNDARY_TIMES + 1)]
        thresholds = [_estimate(coarse.boundary(time), fine.boundary(time), floor * 10) for time in times]
        payoff = put.contract.payoff(spot)

        def premium(solution: SolvedPut, point: arb) -> arb:
            offset = guess(point - guess(solution.boundary(self._years)))
            return solution.premium(offset) if surely(offset > 0) else (ball(payoff) - european) / put.scale(spot)

        least = floor * self._scale
        for point in self._beside(x, thresholds[-1], solver):
            least = least.max(guess(abs(premium(fine, point) - premium(coarse, point))))
        extra = put.scale(spot) * _estimate(premium(coarse, x), premium(fine, x), least)
        exercised = surely(x < thresholds[-1])
        curve = [put.boundary(threshold) for threshold in thresholds]
        boundaries = [ExerciseBoundary[Amount](curve[-1], curve, times)]
        if exercised:
            return Valuation(payoff, boundaries, european, ball(payoff) - european)
        return Valuation(european + extra, boundaries, european, extra)

    def _beside(self, x: arb, boundary: arb, solver: _CachedSolver) -> list[arb]:
        """Two solves agree wherever their difference changes sign, so it is also taken on either side of `x`.

        It varies over the diffusion's spread or the distance to the boundary, whichever is less.
        """
        if not solver.neighbours:
            return []
        length = ball(self._put.process.variance * self._years).sqrt().min((x - boundary).lower())
        return [x + shift * guess(length) for shift in solver.neighbours] if surely(length > 0) else []


def _levels(needed: float, most_nats: int) -> range:
    """The nats of the coarser solve of each comparison. Steps of a fixed size let spots share their solves."""
    first = _REFINEMENT * math.ceil(min(max(needed, _FEWEST_NATS), most_nats - _REFINEMENT) / _REFINEMENT)
    return range(first, min(most_nats, first + 5 * _REFINEMENT), _REFINEMENT)


def _radius(valuation: Valuation) -> arb:
    return ball(valuation.value).rad()


def _estimate(coarse: arb, fine: arb, floor: arb) -> arb:
    """The floor guards against two solves that agree by chance."""
    return fine + plus_minus(guess(abs(fine - coarse)).max(floor))


def _applies(request: Request[Any]) -> Offer | None:
    if not (finite_american(request.contract) and request.process.exponential_jumps):
        return None
    put = unit_put(request.contract, request.process, request.rate, request.dividend)
    if not put.process.variance or put.rate < 0 or put.never_exercised_early:
        raise UnsupportedError(
            "method", "integral-equation needs a diffusion and one exercise boundary; use method auto"
        )
    return Offer("estimated", default_digits=0, most_digits=MAX_DIGITS)


INTEGRAL_EQUATION = Method("integral-equation", _applies, _Pricer, own_accuracy=True)
