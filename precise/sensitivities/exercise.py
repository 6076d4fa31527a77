"""Proved rules for options with early exercise. See docs/proofs/greeks.md."""

from fractions import Fraction

from flint import arb

from precise.contracts import American
from precise.methods.base import Request
from precise.methods.symmetry import unit_put
from precise.numerics.balls import ball
from precise.sensitivities.rules import Convex, Taylor


def gamma_rule(request: Request[American], spot: Fraction, direction: int, clearance: arb) -> Taylor | None:
    """For a perpetual or an Erlang maturity, at a log distance `clearance` outside the exercise region."""
    contract = request.contract
    put = unit_put(contract, request.process, request.rate, request.dividend)
    if put.rate < 0:
        return None
    if contract.perpetual and put.process.completely_monotone:
        # The unit put is then a mixture of exponentials in the log-spot.
        slopes = 1 + (2 / clearance.lower()) ** 3
    elif put.process.variance and (intensity := put.process.activity()) is not None:
        drift = abs(put.process.linear_term())
        randomisation_rate = 0 if contract.perpetual else request.stages / Fraction(contract.maturity)
        pull = (ball(put.rate + 2 * randomisation_rate) + 2 * intensity + drift) / ball(put.process.variance / 2)
        slopes = (1 + pull) ** 2
    else:
        return None
    level = ball(spot)
    return Taylor(1200 * ball(max(spot, contract.strike)) * slopes / level**3, level / 4, direction)


def perpetual_vega_rule(request: Request[American], spot: Fraction, sigma: Fraction, curvature: arb) -> Convex | None:
    put = unit_put(request.contract, request.process, request.rate, request.dividend)
    if put.rate <= 0 or sigma == 0:
        return None
    concavity = put.scale(spot) * ball(21 / put.rate + 5 * (sigma / put.rate) ** 2)
    return Convex(ball(sigma), curvature, concavity)
