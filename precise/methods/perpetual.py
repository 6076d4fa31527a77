"""Perpetual American options: Kou and Wang (2004), Theorem 3; Chesney and Jeanblanc (2004), Proposition 1.

docs/proofs/perpetual.md covers the cases with no finite boundary, or with two.
"""

from fractions import Fraction

from flint import arb

from precise.contracts import American
from precise.errors import InputError, UnsupportedError
from precise.fluctuation.rational_roots import extremes
from precise.methods.base import Method, Pricer, Request, Valuation
from precise.methods.symmetry import UnitPut, unit_put
from precise.models.base import RationalModel
from precise.models.rational import RationalProcess
from precise.numerics.balls import ball, polynomial_roots, rational, total
from precise.numerics.precision import Imprecise


def _solve(request: Request[American]) -> Pricer:
    put = unit_put(request.contract, request.rational_process, request.rate, request.dividend)
    process = put.process
    if put.rate < 0:
        return _two_boundaries(put)
    if process.never_falls:
        # The spot never moves into the money, so waiting gains nothing.
        return lambda spot: Valuation(put.contract.payoff(spot), {"boundary": put.contract.strike})
    if put.rate == 0 and process.mean <= 0:
        # Waiting is free and every level is reached: the value is approached but never attained.
        return lambda spot: Valuation(spot if put.is_call else put.contract.strike, {"boundary": None})
    return _one_boundary(put)


def _one_boundary(put: UnitPut[RationalProcess]) -> Pricer:
    """With I the infimum, exercise at h = log E exp(I), for E (1 - exp(x + I - h))^+."""
    infimum = extremes(put.process, put.rate)[1]
    threshold = infimum(arb(1)).log()
    details = {"boundary": put.boundary(threshold)}

    def at(spot: Fraction) -> Valuation:
        offset = put.log_spot(spot) - threshold
        if offset < 0:
            return Valuation(put.contract.payoff(spot), details)
        pairs = zip(infimum.roots, infimum.weights, strict=True)
        value = put.scale(spot) * total(weight * (root * offset).exp() / (1 - root) for root, weight in pairs)
        return Valuation(value if offset > 0 else value.union(ball(put.contract.payoff(spot))), details)

    return at


def _two_boundaries(put: UnitPut[RationalProcess]) -> Pricer:
    """At a negative rate the value is finite only if psi dips to that rate on the negative side."""
    process = put.process
    if process.never_falls:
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
    if process.phases or not process.variance:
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
        if thresholds[0] < x < thresholds[1]:
            return Valuation(put.contract.payoff(spot), details)
        below, above = (
            put.scale(spot) * (exponent * (x - threshold)).exp() / (1 - exponent)
            for exponent, threshold in zip(exponents, thresholds, strict=True)
        )
        value = ball(put.contract.payoff(spot))
        if x < thresholds[0] or x > thresholds[1]:
            value = below if x < thresholds[0] else above
        for branch, threshold in zip((below, above), thresholds, strict=True):
            if x.overlaps(threshold):
                value = value.union(branch)
        return Valuation(value, details)

    return at


def _dips_to(process: RationalProcess, rate: Fraction) -> bool:
    """Whether psi = rate < 0 has a negative root in the strip."""
    numerator, denominator = process.polynomials()
    end = process.strip_end(-1)
    for root, _ in polynomial_roots(numerator - denominator * rational(rate)):
        if root.imag.is_zero():
            if root.real.contains(0) or (end is not None and root.real.overlaps(end)):
                raise Imprecise
            if root.real < 0 and (end is None or root.real > end):
                return True
    return False


PERPETUAL = Method("perpetual", _solve, ("perpetual american",), (RationalModel,))
