"""Methods for processes with no upward jumps: Avram, Chan and Usabel (2002)."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

from precise.contracts import American, Digital, European
from precise.contracts.base import side_of
from precise.errors import UnsupportedError
from precise.laws.marginal.phase_type import phase_type_payoff
from precise.laws.scale.exponent import spectrally_negative_exponent
from precise.laws.scale.passage import perpetual_level, perpetual_value
from precise.methods.base import Method, Pricer, Request, Valuation
from precise.methods.perpetual.method import PERPETUAL
from precise.methods.randomised.erlang import INVERTED_DIGITS, solve_spectrally_negative
from precise.methods.randomised.spectrally_negative_put import MAX_STAGES
from precise.methods.symmetry import unit_put
from precise.models import BlackScholes, Gamma, PhaseType
from precise.numerics.balls import ball, log_ratio
from precise.numerics.decisions import surely


def _european(request: Request[European | Digital]) -> Pricer:
    contract, model, growth = request.contract, request.model, request.rate - request.dividend
    assert isinstance(model, PhaseType)
    digital, side = isinstance(contract, Digital), side_of(contract.kind)
    scale = request.discount(contract.maturity) * (1 if digital else ball(contract.strike))
    expected = partial(phase_type_payoff, model, growth, ball(contract.maturity), side=side, digital=digital)
    return lambda spot: Valuation(scale * expected(log_ratio(spot, contract.strike)))


def _perpetual(request: Request[American]) -> Pricer:
    contract, model, rate = request.contract, request.model, request.rate
    assert isinstance(model, PhaseType)
    if not model.intensity:
        return PERPETUAL.solve(replace(request, model=BlackScholes(model.sigma)))
    put = unit_put(contract, request.process, rate, request.dividend)
    if put.rate == 0 <= put.dividend:
        # Waiting is free and every level is reached: the value is approached but never attained.
        return lambda spot: Valuation(spot if put.is_call else contract.strike, {"boundary": None})
    if put.rate <= 0:
        problem = f"must be positive for this perpetual {contract.kind} under phase-type; or give a finite maturity"
        raise UnsupportedError(put.rate_field, problem)
    if contract.kind == "call":
        return _perpetual_call(request)
    cumulant, strike = spectrally_negative_exponent(request.model, rate - request.dividend), ball(contract.strike)
    boundary = strike * perpetual_level(cumulant, rate)

    def at(spot: Fraction) -> Valuation:
        if surely(ball(spot) < boundary):
            return Valuation(contract.payoff(spot), {"boundary": boundary})
        value = strike * perpetual_value(cumulant, rate, log_ratio(spot, contract.strike))
        return Valuation(value, {"boundary": boundary})

    return at


def _perpetual_call(request: Request[American]) -> Pricer:
    """The spot reaches a level b above it without a jump, so the discount until then is (spot / b)^root."""
    root = spectrally_negative_exponent(request.model, request.rate - request.dividend).root(request.rate)
    strike = ball(request.contract.strike)
    boundary = strike * root / (root - 1)

    def at(spot: Fraction) -> Valuation:
        payoff, details = request.contract.payoff(spot), {"boundary": boundary}
        if surely(ball(spot) > boundary):
            return Valuation(payoff, details)
        waiting = strike / (root - 1) * (ball(spot) / boundary) ** root
        return Valuation(waiting if surely(ball(spot) < boundary) else waiting.union(ball(payoff)), details)

    return at


SPECTRALLY_NEGATIVE_METHODS: tuple[Method, ...] = (
    Method("phase-type-fourier", _european, ("european", "digital"), (PhaseType,)),
    Method("phase-type-perpetual", _perpetual, ("perpetual american",), (PhaseType,)),
    Method(
        "erlang-inversion",
        partial(solve_spectrally_negative, numerical=True),
        ("american",),
        (BlackScholes, PhaseType, Gamma),
        status="estimated",
        quantity="approximant",
        max_stages=MAX_STAGES,
        default_digits=lambda request: INVERTED_DIGITS,
        one_sided=True,
    ),
)
