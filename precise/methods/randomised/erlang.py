"""Carr's (1998) randomisation: the American option whose maturity is Erlang distributed.

The stages are derived in docs/proofs/stages.md.
"""

import math
from fractions import Fraction
from functools import partial
from typing import Any

from precise.contracts import American
from precise.contracts.vanilla import finite_american
from precise.errors import InputError, UnsupportedError
from precise.laws.scale.exponent import spectrally_negative_exponent
from precise.methods.base import Method, Offer, Pricer, Request
from precise.methods.randomised import spectrally_negative_put
from precise.methods.randomised.carr import carr_stage
from precise.methods.randomised.spectrally_negative_put import ErlangPut
from precise.methods.randomised.staged_put import StagedPut
from precise.methods.symmetry import AnyProcess, UnitPut, unit_put
from precise.methods.valuation import ExerciseBoundary, Valuation
from precise.numerics.decisions import surely

MAX_STAGES = 1000
INVERTED_DIGITS = 15
MAX_INVERTED_DIGITS = 100


def _check_one_boundary(rate: Fraction, dividend: Fraction, kind: str) -> None:
    paid, earned = (rate, dividend) if kind == "put" else (dividend, rate)
    if earned < paid < 0:
        raise UnsupportedError(
            "rate" if kind == "put" else "dividend",
            f"with these negative rates the {kind} has two exercise boundaries, and erlang finds one; use method auto",
        )


def check_stages(rate: Fraction, dividend: Fraction, maturity: Fraction, stages: int, kind: str = "put") -> None:
    """Refuse negative rates that give two boundaries, or that outweigh the rate at which stages end."""
    _check_one_boundary(rate, dividend, kind)
    needed = math.floor(-min(rate, dividend) * maturity) + 1
    if needed > MAX_STAGES:
        field = "rate" if rate < dividend else "dividend"
        raise InputError(field, f"too negative for erlang; keep {field} * maturity above -{MAX_STAGES}")
    if stages < needed:
        raise InputError("stages", f"too few to discount at a negative rate; use at least {needed}")


def check_inverted_digits(digits: int) -> None:
    if digits > MAX_INVERTED_DIGITS:
        raise InputError("digits", f"got {digits}; a numerical inversion gives at most {MAX_INVERTED_DIGITS}")


def staged_pricer(put: UnitPut[AnyProcess], solution: StagedPut | ErlangPut) -> Pricer:
    boundaries = [ExerciseBoundary.by_stage([put.boundary(threshold) for threshold in solution.thresholds])]

    def at(spot: Fraction) -> Valuation:
        x = put.log_spot(spot)
        if solution.thresholds and surely(x < solution.thresholds[-1]):
            return Valuation(put.contract.payoff(spot), boundaries)
        return Valuation(put.scale(spot) * solution.value(x), boundaries)

    return at


def _applies(request: Request[Any]) -> Offer | None:
    if not (finite_american(request.contract) and request.process.exponential_jumps):
        return _spectrally_negative_offer(request, numerical=False)
    _check_one_boundary(request.rate, request.dividend, request.contract.kind)
    # Measured under Kou: each of 100 stages loses 4.3 bits, and each of 400 loses 5.4.
    bits_a_stage = max(6, 0.65 * request.stages.bit_length())
    return Offer("certified", expected_loss=int(bits_a_stage * request.stages))


def _solve(request: Request[American]) -> Pricer:
    if not request.process.exponential_jumps:
        return _solve_spectrally_negative(request, numerical=False)
    put = unit_put(request.contract, request.hyperexponential, request.rate, request.dividend)
    maturity = Fraction(request.contract.maturity)
    check_stages(request.rate, request.dividend, maturity, request.stages, put.contract.kind)
    stage = carr_stage(put.process, put.rate, put.dividend, request.stages / maturity)
    return staged_pricer(put, StagedPut(stage, request.stages, early_exercise=not put.never_exercised_early))


def _spectrally_negative_offer(request: Request[Any], *, numerical: bool) -> Offer | None:
    if not finite_american(request.contract) or request.process.jumps(1):
        return None
    if request.contract.kind == "call":
        raise UnsupportedError("kind", f"this method prices only puts under {request.model.name}; use another method")
    _check_one_boundary(request.rate, request.dividend, "put")
    if spectrally_negative_exponent(request.process).has_residues and not numerical:
        return Offer("certified")
    return Offer("estimated", INVERTED_DIGITS, MAX_INVERTED_DIGITS)


def _solve_spectrally_negative(request: Request[American], *, numerical: bool) -> Pricer:
    """The put with no upward jumps: Avram, Chan and Usabel (2002), Section 5.2."""
    put = unit_put(request.contract, request.process, request.rate, request.dividend)
    maturity, exponent = Fraction(request.contract.maturity), spectrally_negative_exponent(request.process)
    check_stages(put.rate, put.dividend, maturity, request.stages)
    randomisation_rate = request.stages / maturity
    return staged_pricer(put, ErlangPut(exponent, put.rate, randomisation_rate, request.stages, numerical=numerical))


ERLANG = Method("erlang", _applies, _solve, "approximant", MAX_STAGES, convex=True, erlang_maturity=True)
ERLANG_INVERSION = Method(
    "erlang-inversion",
    partial(_spectrally_negative_offer, numerical=True),
    partial(_solve_spectrally_negative, numerical=True),
    "approximant",
    spectrally_negative_put.MAX_STAGES,
)
