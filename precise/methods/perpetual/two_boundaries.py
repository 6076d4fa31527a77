"""The perpetual put at a negative rate, which is exercised between two boundaries. See docs/proofs/perpetual.md."""

from fractions import Fraction

from flint import arb

from precise.errors import InputError, UnsupportedError
from precise.methods.base import Pricer
from precise.methods.symmetry import UnitPut
from precise.methods.valuation import ExerciseBoundary, Valuation
from precise.numerics.balls import ball, polynomial_roots
from precise.numerics.decisions import guess, sign, surely
from precise.processes.hyperexponential import HyperexponentialProcess, hyperexponential
from precise.processes.moments import moment_reach
from precise.processes.process import Process


def require_two_boundaries(put: UnitPut[Process], never_falls: bool) -> HyperexponentialProcess:
    """The Brownian motion, or a refusal. The value is finite only if psi dips to the rate on the negative side."""
    if never_falls:
        raise UnsupportedError(
            put.rate_field,
            "is negative, and a perpetual on a spot that never moves into the money is then not supported;"
            " give a finite maturity, or a diffusion",
        )
    if not _dips_to(put.process, put.rate):
        raise InputError(
            put.rate_field,
            f"is negative, and here waiting makes the perpetual {put.contract.kind} worth more than any amount;"
            " give a finite maturity",
        )
    process = hyperexponential(put.process)
    if process is None or process.phases or not process.variance:
        raise UnsupportedError(
            put.rate_field,
            "is negative, so the perpetual has two exercise boundaries, which are supported only with"
            " sigma > 0 and no jumps; give a finite maturity",
        )
    return process


def two_boundaries(put: UnitPut[Process], process: HyperexponentialProcess) -> Pricer:
    spread = ball(process.drift**2 + 2 * process.variance * put.rate).sqrt()
    exponents = [(side * spread - ball(process.drift)) / ball(process.variance) for side in (1, -1)]
    thresholds = [(exponent / (exponent - 1)).log() for exponent in exponents]
    lower, upper = (put.boundary(threshold) for threshold in thresholds)
    if put.is_call:
        lower, upper = upper, lower
    boundaries = [ExerciseBoundary(lower, side="lower"), ExerciseBoundary(upper, side="upper")]

    def at(spot: Fraction) -> Valuation:
        x = put.log_spot(spot)
        if surely(thresholds[0] < x < thresholds[1]):
            return Valuation(put.contract.payoff(spot), boundaries)
        below, above = (
            put.scale(spot) * (exponent * (x - threshold)).exp() / (1 - exponent)
            for exponent, threshold in zip(exponents, thresholds, strict=True)
        )
        if surely(x < thresholds[0]):
            return Valuation(below, boundaries)
        if surely(x > thresholds[1]):
            return Valuation(above, boundaries)
        value = ball(put.contract.payoff(spot))
        if not surely(x > thresholds[0]):
            value = value.union(below)
        if not surely(x < thresholds[1]):
            value = value.union(above)
        return Valuation(value, boundaries)

    return at


def _dips_to(process: Process, rate: Fraction) -> bool:
    """Whether psi = rate < 0 has a negative root in the strip."""
    if (psi := process.rational) is None:
        return sign(_least_on_the_left(process) - ball(rate)) < 0
    end = process.strip_end(-1)
    for root, _ in polynomial_roots(psi.cleared(rate)):
        if root.imag.is_zero() and sign(root.real) < 0 and (end is None or sign(root.real - end) > 0):
            return True
    return False


def _least_on_the_left(process: Process) -> arb:
    """About the least of psi on the negative side, by ternary search. It only chooses between two refusals."""
    psi, low, high = process.exponent(), -moment_reach(process, Fraction(0), -1), arb(0)
    for _ in range(100):
        left, right = guess((2 * low + high) / 3), guess((low + 2 * high) / 3)
        low, high = (low, right) if surely(psi(left) < psi(right)) else (left, high)
    return psi(high)
