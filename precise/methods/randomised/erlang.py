"""Carr's randomisation: the American option whose maturity is Erlang distributed."""

import math
from fractions import Fraction

from precise.contracts import American
from precise.errors import InputError, UnsupportedError
from precise.laws.scale.exponent import spectrally_negative_exponent
from precise.methods.base import Method, Pricer, Request, Valuation
from precise.methods.randomised.carr import carr_stage
from precise.methods.randomised.spectrally_negative_put import ErlangPut
from precise.methods.randomised.staged_put import StagedPut
from precise.methods.symmetry import Driver, UnitPut, unit_put
from precise.models import Gamma, PhaseType
from precise.models.base import RationalModel
from precise.numerics.decisions import surely
from precise.numerics.driver import DEFAULT_DIGITS

MAX_STAGES = 1000
INVERTED_DIGITS = 15
MAX_INVERTED_DIGITS = 100


def check_stages(rate: Fraction, dividend: Fraction, maturity: Fraction, stages: int, kind: str = "put") -> None:
    """Refuse negative rates that give two boundaries, or that outweigh the rate at which stages end."""
    paid, earned = (rate, dividend) if kind == "put" else (dividend, rate)
    if earned < paid < 0:
        raise UnsupportedError(
            "rate" if kind == "put" else "dividend",
            f"with these negative rates the {kind} has two exercise boundaries, and erlang finds one; use method auto",
        )
    needed = math.floor(-min(rate, dividend) * maturity) + 1
    if needed > MAX_STAGES:
        field = "rate" if rate < dividend else "dividend"
        raise InputError(field, f"too negative for erlang; keep {field} * maturity above -{MAX_STAGES}")
    if stages < needed:
        raise InputError("stages", f"too few to discount at a negative rate; use at least {needed}")


def check_inverted_digits(digits: int) -> None:
    if digits > MAX_INVERTED_DIGITS:
        raise InputError("digits", f"got {digits}; a numerical inversion gives at most {MAX_INVERTED_DIGITS}")


def _solve(request: Request[American]) -> Pricer:
    if not isinstance(request.model, RationalModel):
        return solve_spectrally_negative(request, numerical=False)
    put = unit_put(request.contract, request.rational_process, request.rate, request.dividend)
    maturity = Fraction(request.contract.maturity)
    check_stages(request.rate, request.dividend, maturity, request.stages, put.contract.kind)
    stage = carr_stage(put.process, put.rate, put.dividend, request.stages / maturity)
    return staged_pricer(put, StagedPut(stage, request.stages, early_exercise=not put.never_exercised_early))


def solve_spectrally_negative(request: Request[American], *, numerical: bool) -> Pricer:
    """The put under any model with no upward jumps: Avram, Chan and Usabel (2002), Section 5.2."""
    if request.contract.kind == "call":
        raise UnsupportedError("kind", f"this method prices only puts under {request.model.name}; use another method")
    put = unit_put(request.contract, request.process, request.rate, request.dividend)
    maturity, cumulant = (
        Fraction(request.contract.maturity),
        spectrally_negative_exponent(request.model, put.rate - put.dividend),
    )
    check_stages(put.rate, put.dividend, maturity, request.stages)
    if numerical or not cumulant.has_residues:
        check_inverted_digits(request.digits)
    randomisation_rate = request.stages / maturity
    return staged_pricer(put, ErlangPut(cumulant, put.rate, randomisation_rate, request.stages, numerical=numerical))


def _inverts(request: Request[American]) -> bool:
    if isinstance(request.model, RationalModel) or request.contract.expired:
        return False
    return not spectrally_negative_exponent(request.model, request.rate - request.dividend).has_residues


def _expected_loss(request: Request[American]) -> int:
    """Measured under Kou: each of 100 stages loses 4.3 bits, and each of 400 loses 5.4."""
    bits_a_stage = max(6, 0.65 * request.stages.bit_length())
    return int(bits_a_stage * request.stages) if isinstance(request.model, RationalModel) else 0


def staged_pricer(put: UnitPut[Driver], solution: StagedPut | ErlangPut) -> Pricer:
    boundaries = [put.boundary(threshold) for threshold in solution.thresholds]
    details = {"boundary": boundaries[-1] if boundaries else None, "boundaries": boundaries}

    def at(spot: Fraction) -> Valuation:
        x = put.log_spot(spot)
        if boundaries and surely(x < solution.thresholds[-1]):
            return Valuation(put.contract.payoff(spot), details)
        return Valuation(put.scale(spot) * solution.value(x), details)

    return at


ERLANG = Method(
    "erlang",
    _solve,
    ("american",),
    (RationalModel, PhaseType, Gamma),
    quantity="approximant",
    max_stages=MAX_STAGES,
    expected_loss=_expected_loss,
    default_digits=lambda request: INVERTED_DIGITS if _inverts(request) else DEFAULT_DIGITS,
    one_sided=True,
    estimates=_inverts,
)
