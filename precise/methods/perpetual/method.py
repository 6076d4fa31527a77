"""Perpetual American options: Kou and Wang (2004), Theorem 3; Chesney and Jeanblanc (2004), Proposition 1.

docs/proofs/perpetual.md covers the cases with no finite boundary, or with two.
"""

from collections.abc import Callable
from fractions import Fraction

from flint import arb

from precise.contracts import American
from precise.errors import InputError, UnsupportedError
from precise.laws.marginal.merton_series import has_normal_jumps
from precise.laws.wiener_hopf.rational_roots import extremes
from precise.laws.wiener_hopf.vertical import MAX_INTEGRAL_DIGITS, room
from precise.methods.base import Method, Pricer, Request, Valuation
from precise.methods.perpetual.normal_perpetual import normal_waiting_value
from precise.methods.perpetual.perpetual_put import PerpetualPut
from precise.methods.symmetry import UnitPut, unit_put
from precise.models.base import RationalModel
from precise.models.jump_process import MonotoneModel
from precise.models.normal_jumps import NormalJumpModel
from precise.numerics.balls import ball, polynomial_roots, rational, total
from precise.numerics.decisions import guess, sign, surely
from precise.numerics.precision import Imprecise
from precise.processes.hyperexponential import HyperexponentialProcess
from precise.processes.process import Process


def _solve(request: Request[American]) -> Pricer:
    put = unit_put(request.contract, request.process, request.rate, request.dividend)
    if isinstance(request.model, MonotoneModel) and request.digits > MAX_INTEGRAL_DIGITS:
        raise InputError("digits", f"a perpetual under {request.model.name} takes at most {MAX_INTEGRAL_DIGITS}")
    if put.rate < 0:
        return _two_boundaries(put)
    if _never_falls(put.process):
        # The spot never moves into the money, so waiting gains nothing.
        return lambda spot: Valuation(put.contract.payoff(spot), {"boundary": put.contract.strike})
    if put.rate == 0 and (put.dividend >= 0 or not _drifts_up(put.process)):
        # Waiting is free and every level is reached: the value is approached but never attained.
        return lambda spot: Valuation(spot if put.is_call else put.contract.strike, {"boundary": None})
    return _one_boundary(put)


def _never_falls(process: Process) -> bool:
    speed = process.top_speed(-1)
    return speed is not None and sign(speed) <= 0


def _drifts_up(process: Process) -> bool:
    """Whether the mean is positive. psi is convex, so it dips below 0 on the side opposite to the mean."""
    if isinstance(process, HyperexponentialProcess):
        return process.mean > 0
    for side in (-1, 1):
        if surely(room(process, Fraction(0), side) > 0):
            return side < 0
    raise Imprecise


def _one_boundary(put: UnitPut[Process]) -> Pricer:
    if has_normal_jumps(put.process):
        threshold, above = normal_waiting_value(put.process, put.rate, put.dividend)
    else:
        threshold, above = _waiting_value(put.process, put.rate)
    details = {"boundary": put.boundary(threshold)}

    def at(spot: Fraction) -> Valuation:
        offset, payoff = put.log_spot(spot) - threshold, put.contract.payoff(spot)
        if surely(offset < 0):
            return Valuation(payoff, details)
        if surely(offset > 0):
            return Valuation(put.scale(spot) * above(offset), details)
        # Above the threshold the value lies between the payoff and its own value at the threshold.
        return Valuation(ball(payoff).union(-put.scale(spot) * threshold.expm1()), details)

    return at


def _waiting_value(process: Process, rate: Fraction) -> tuple[arb, Callable[[arb], arb]]:
    """With I the infimum: the threshold h = log E exp(I), and E (1 - exp(offset + I))^+ for offset = x - h > 0."""
    if not isinstance(process, HyperexponentialProcess):
        put = PerpetualPut(process, rate)
        return put.threshold, put.above
    infimum = extremes(process, rate)[1]
    pairs = list(zip(infimum.roots, infimum.weights, strict=True))

    def above(offset: arb) -> arb:
        return total(weight * (root * offset).exp() / (1 - root) for root, weight in pairs)

    return infimum(arb(1)).log(), above


def _two_boundaries(put: UnitPut[Process]) -> Pricer:
    """At a negative rate the value is finite only if psi dips to that rate on the negative side."""
    process = put.process
    if _never_falls(process):
        raise UnsupportedError(
            put.rate_field,
            "is negative, and a perpetual on a spot that never moves into the money is then not supported;"
            " give a finite maturity, or sigma > 0",
        )
    if not _dips_to(process, put.rate):
        raise InputError(
            put.rate_field,
            f"is negative, and here waiting makes the perpetual {put.contract.kind} worth more than any amount;"
            " give a finite maturity",
        )
    if not isinstance(process, HyperexponentialProcess) or process.phases or not process.variance:
        raise UnsupportedError(
            put.rate_field,
            "is negative, so the perpetual has two exercise boundaries, which are supported only with"
            " sigma > 0 and no jumps; give a finite maturity",
        )
    spread = ball(process.drift**2 + 2 * process.variance * put.rate).sqrt()
    exponents = [(sign * spread - ball(process.drift)) / ball(process.variance) for sign in (1, -1)]
    thresholds = [(exponent / (exponent - 1)).log() for exponent in exponents]
    spots = [put.boundary(threshold) for threshold in thresholds][:: -1 if put.is_call else 1]
    details = {"lower_boundary": spots[0], "upper_boundary": spots[1]}

    def at(spot: Fraction) -> Valuation:
        x = put.log_spot(spot)
        if surely(thresholds[0] < x < thresholds[1]):
            return Valuation(put.contract.payoff(spot), details)
        below, above = (
            put.scale(spot) * (exponent * (x - threshold)).exp() / (1 - exponent)
            for exponent, threshold in zip(exponents, thresholds, strict=True)
        )
        if surely(x < thresholds[0]):
            return Valuation(below, details)
        if surely(x > thresholds[1]):
            return Valuation(above, details)
        value = ball(put.contract.payoff(spot))
        if not surely(x > thresholds[0]):
            value = value.union(below)
        if not surely(x < thresholds[1]):
            value = value.union(above)
        return Valuation(value, details)

    return at


def _dips_to(process: Process, rate: Fraction) -> bool:
    """Whether psi = rate < 0 has a negative root in the strip."""
    if not isinstance(process, HyperexponentialProcess):
        return sign(_least_on_the_left(process) - ball(rate)) < 0
    numerator, denominator = process.polynomials()
    end = process.strip_end(-1)
    for root, _ in polynomial_roots(numerator - denominator * rational(rate)):
        if root.imag.is_zero() and sign(root.real) < 0 and (end is None or sign(root.real - end) > 0):
            return True
    return False


def _least_on_the_left(process: Process) -> arb:
    """About the least of psi on the negative side, by ternary search. It only chooses between two refusals."""
    psi, low, high = process.exponent(), -room(process, Fraction(0), -1), arb(0)
    for _ in range(100):
        left, right = guess((2 * low + high) / 3), guess((low + 2 * high) / 3)
        low, high = (low, right) if surely(psi(left) < psi(right)) else (left, high)
    return psi(high)


PERPETUAL = Method("perpetual", _solve, ("perpetual american",), (RationalModel, MonotoneModel, NormalJumpModel))
