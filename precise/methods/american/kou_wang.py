"""Kou and Wang (2004), approximation (7). A call is the put under the dual model.

The other equation numbers are theirs too. docs/proofs/approximations.md shows that (6) has one solution.
"""

from fractions import Fraction
from typing import Any

from flint import arb

from precise.contracts import American
from precise.errors import UnsupportedError
from precise.laws.wiener_hopf.first_root import first_root
from precise.methods.american.quadratic import (
    PowerPremium,
    UnitEuropean,
    approximation_applies,
    exercised_early,
    pasted,
    premium_pricer,
)
from precise.methods.base import Method, Offer, Pricer, Request
from precise.methods.symmetry import unit_put
from precise.methods.valuation import Valuation
from precise.numerics.balls import ball
from precise.numerics.bracketing import zero_of_rising
from precise.processes.hyperexponential import HyperexponentialProcess, hyperexponential


class _TwoPowers:
    """The premium A v^-beta3 + B v^-beta4 of a put of strike 1: (6), (8) and (9)."""

    def __init__(self, european: UnitEuropean, process: HyperexponentialProcess) -> None:
        eta, q, psi = -ball(process.poles(-1)[0]), european.effective_rate(), process.exponent()
        beta3 = -first_root(process, q, -1)
        # Past its pole, psi rises from minus infinity.
        beta4 = eta + zero_of_rising(lambda u: (psi(-eta - u.exp()) - q).asinh(), arb(0), arb(1)).exp()
        c, d = beta3 * beta4 * (1 + eta), eta * (1 + beta3) * (1 + beta4)

        def mismatch(x: arb) -> arb:
            return d * (x.exp() + european.value(x)) + (c - d) * european.digital(x) - c

        self.threshold = zero_of_rising(mismatch, arb(0), 1 / beta3)
        covered, digital = self.threshold.exp() + european.value(self.threshold), european.digital(self.threshold)
        self._terms = [
            ((other - (1 + other) * covered + digital) / (other - beta), beta)
            for beta, other in ((beta3, beta4), (beta4, beta3))
        ]

    def __call__(self, x: arb) -> arb:
        return sum((size * (beta * (self.threshold - x)).exp() for size, beta in self._terms), arb(0))


def _applies(request: Request[Any]) -> Offer | None:
    process = hyperexponential(request.process)
    if process is None or any(len(process.poles(side)) > 1 for side in (1, -1)):
        return None
    offer = approximation_applies(request)
    if offer and exercised_early(request):
        field, dividend = ("rate", request.rate) if request.contract.kind == "call" else ("dividend", request.dividend)
        if dividend < 0:
            raise UnsupportedError(field, "is negative, where equation (6) need not have one solution; use method auto")
    return offer


def _solve(request: Request[American]) -> Pricer:
    if not exercised_early(request):
        return premium_pricer(request, None)
    put = unit_put(request.contract, request.hyperexponential, request.rate, request.dividend)
    european = UnitEuropean(put.process, -1, Fraction(request.contract.maturity), put.rate, put.dividend)
    # With no jumps towards the boundary one root goes to the pole, and its term vanishes.
    premium = _TwoPowers(european, put.process) if put.process.poles(-1) else PowerPremium(european)

    def at(spot: Fraction) -> Valuation:
        x, scale, boundary = put.log_spot(spot), put.scale(spot), put.boundary(premium.threshold)
        payoff = put.contract.payoff(spot)
        return pasted(premium.threshold - x, payoff, scale * european.value(x), scale * premium(x), boundary)

    return at


KOU_WANG = Method("kou-wang", _applies, _solve, "approximant")
