"""Perpetual American options, from the Wiener-Hopf factor.

With I the infimum up to an exponential time, the unit put is exercised below h = log E exp(I), and above it is worth
E (1 - exp(x - h + I))^+: Chesney and Jeanblanc (2004), Proposition 1; Kou and Wang (2004), Theorem 3.
docs/proofs/perpetual.md covers the cases with no finite boundary, or with two.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from flint import arb

from precise.contracts import American
from precise.errors import UnsupportedError
from precise.laws.wiener_hopf import Factorisation, wiener_hopf
from precise.laws.wiener_hopf.factor import Factor
from precise.methods.base import Method, Offer, Pricer, Request, status_of
from precise.methods.perpetual.two_boundaries import require_two_boundaries, two_boundaries
from precise.methods.symmetry import UnitPut, unit_put
from precise.methods.valuation import NO_BOUNDARY, ExerciseBoundary, Valuation
from precise.numerics.decisions import sign, surely
from precise.numerics.driver import first_success
from precise.numerics.precision import Imprecise
from precise.processes.hyperexponential import hyperexponential
from precise.processes.moments import moment_reach
from precise.processes.process import Process

_EXACT = Offer("certified")

_Factorise = Callable[[Process, Fraction], Factorisation | None]


def _route(request: Request[American], factorise: _Factorise = wiener_hopf) -> tuple[Offer, Callable[[], Pricer]]:
    """Decides which case of the theorem this is, or refuses."""
    put = unit_put(request.contract, request.process, request.rate, request.dividend)
    speed = put.process.top_speed(-1)
    never_falls = speed is not None and sign(speed) <= 0
    if put.rate < 0:
        return _EXACT, partial(two_boundaries, put, require_two_boundaries(put, never_falls))
    if never_falls:
        return _EXACT, partial(_at_once, put)
    if put.rate == 0 and (put.dividend >= 0 or not _drifts_up(put.process)):
        return _EXACT, partial(_never, put)
    factorisation = factorise(put.process, put.rate)
    if factorisation is None:
        problem = f"must be positive for this perpetual {put.contract.kind} under {request.model.name}"
        raise UnsupportedError(put.rate_field, f"{problem}; or give a finite maturity")
    offer = Offer(status_of(factorisation.proved), factorisation.default_digits, factorisation.most_digits)
    return offer, partial(_one_boundary, put, factorisation)


def _at_once(put: UnitPut[Process]) -> Pricer:
    """The spot never moves into the money, so waiting gains nothing."""
    return lambda spot: Valuation(put.contract.payoff(spot), [ExerciseBoundary(put.contract.strike)])


def _never(put: UnitPut[Process]) -> Pricer:
    """Waiting is free and every level is reached: the value is approached but never attained."""
    return lambda spot: Valuation(spot if put.is_call else put.contract.strike, [NO_BOUNDARY])


def _drifts_up(process: Process) -> bool:
    """Whether the mean is positive. psi is convex, so it dips below 0 on the side opposite to the mean."""
    if finite := hyperexponential(process):
        return finite.mean > 0
    for side in (-1, 1):
        if surely(moment_reach(process, Fraction(0), side) > 0):
            return side < 0
    raise Imprecise


class PerpetualPut:
    """Of strike 1."""

    def __init__(self, infimum: Factor) -> None:
        self._infimum, self.threshold = infimum, infimum(Fraction(1)).log()

    def value(self, log_spot: arb) -> arb | None:
        """None where it is proved to be exercised."""
        offset = log_spot - self.threshold
        if surely(offset < 0):
            return None
        if surely(offset > 0):
            return self._infimum.put(offset)
        # Above the threshold the value lies between the payoff and its own value at the threshold.
        return -log_spot.expm1().union(self.threshold.expm1())


def _one_boundary(put: UnitPut[Process], factorisation: Factorisation) -> Pricer:
    unit = PerpetualPut(factorisation.infimum())
    boundaries = [ExerciseBoundary(put.boundary(unit.threshold))]

    def at(spot: Fraction) -> Valuation:
        value = unit.value(put.log_spot(spot))
        return Valuation(put.contract.payoff(spot) if value is None else put.scale(spot) * value, boundaries)

    return at


def _applies(request: Request[Any]) -> Offer | None:
    if not (isinstance(request.contract, American) and request.contract.perpetual):
        return None
    return first_success(lambda: _route(request)[0])


def _solve(request: Request[American], *, factorise: _Factorise = wiener_hopf) -> Pricer:
    _, solve = _route(request, factorise)
    return solve()


PERPETUAL = Method("perpetual", _applies, _solve, convex=True)
# Another name for it, under phase-type jumps.
PHASE_TYPE_PERPETUAL = Method(
    "phase-type-perpetual", lambda request: PERPETUAL.stands_in(request) if request.process.phase_type else None, _solve
)
