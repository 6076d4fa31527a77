"""Approximations that add a power of the spot to the European price: Bates, and the pseudo-American price.

Chesney and Jeanblanc (2004), (17) to (19), with the corrections listed in docs/errata.md. Without jumps both
are the approximation of Barone-Adesi and Whaley. docs/proofs/approximations.md shows that the boundary is unique.
"""

import warnings
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flint import arb

from precise.contracts import American
from precise.contracts.base import side_of
from precise.contracts.vanilla import finite_american
from precise.errors import InputWarning, UnsupportedError
from precise.laws.marginal import marginal
from precise.laws.wiener_hopf.first_root import first_root
from precise.methods.base import Method, Offer, Pricer, Request
from precise.methods.symmetry import unit_put
from precise.methods.valuation import ExerciseBoundary, Valuation
from precise.numerics.balls import ball, log_ratio
from precise.numerics.bracketing import zero_of_rising
from precise.numerics.decisions import surely
from precise.processes.hyperexponential import HyperexponentialProcess
from precise.processes.process import Process


class UnitEuropean:
    """A European call or put of strike 1, as a function of the log-spot x."""

    def __init__(self, process: Process, side: int, years: Fraction, rate: Fraction, dividend: Fraction) -> None:
        self.process, self.side, self.years, self.rate, self.dividend = process, side, years, rate, dividend
        self.discount, self._carry = ball(-rate * years).exp(), ball(-dividend * years).exp()
        self._law, self._dual_law = marginal(process, years), marginal(process.dual(), years)

    def value(self, x: arb) -> arb:
        return self.discount * self._law.option(x, self.side)

    def digital(self, x: arb) -> arb:
        return self.discount * self._law.option(x, self.side, digital=True)

    def delta_size(self, x: arb) -> arb:
        return self._carry * self._dual_law.option(-x, -self.side, digital=True)

    def effective_rate(self) -> arb:
        """rate / (1 - exp(-rate T)), which is 1 / T at rate 0."""
        return ball(self.rate) / -ball(-self.rate * self.years).expm1() if self.rate else ball(1 / self.years)


class PowerPremium:
    """The premium size exp(power (x - threshold)), pasted smoothly onto the payoff."""

    def __init__(self, european: UnitEuropean) -> None:
        self._power = power = first_root(european.process, european.effective_rate(), european.side)

        def mismatch(x: arb) -> arb:
            return x.exp() * (1 - european.delta_size(x)) * (1 - 1 / power) - (1 - european.digital(x))

        self.threshold = zero_of_rising(mismatch, arb(0), 1 / abs(power))
        self._size = self.threshold.exp() * (1 - european.delta_size(self.threshold)) / abs(power)

    def __call__(self, x: arb) -> arb:
        return self._size * (self._power * (x - self.threshold)).exp()


def premium_pricer(request: Request[American], premium: PowerPremium | None) -> Pricer:
    """The European price plus a premium, and the payoff from the premium's threshold on."""
    contract, european = request.contract, unit_european(request, request.process)
    strike, side = ball(contract.strike), european.side

    def at(spot: Fraction) -> Valuation:
        x, payoff = log_ratio(spot, contract.strike), contract.payoff(spot)
        held = strike * european.value(x)
        if premium is None:
            return split(held, held, Fraction(0), None)
        boundary = strike * premium.threshold.exp()
        return pasted(side * (x - premium.threshold), payoff, held, strike * premium(x), boundary)

    return at


def split(value: arb | Fraction, european: arb, premium: arb | Fraction, boundary: arb | None) -> Valuation:
    return Valuation(value, [ExerciseBoundary(boundary)], european, premium)


def pasted(depth: arb, payoff: Fraction, european: arb, premium: arb, boundary: arb) -> Valuation:
    """`depth` is positive where the option is exercised."""
    if surely(depth > 0):
        return split(payoff, european, ball(payoff) - european, boundary)
    if not surely(depth < 0):
        premium = premium.union(ball(payoff) - european)
    return split(european + premium, european, premium, boundary)


def unit_european(request: Request[American], process: Process) -> UnitEuropean:
    contract = request.contract
    years = Fraction(contract.maturity)
    return UnitEuropean(process, side_of(contract.kind), years, request.rate, request.dividend)


def exercised_early(request: Request[American]) -> bool:
    return not unit_put(request.contract, request.process, request.rate, request.dividend).never_exercised_early


def approximation_applies(request: Request[Any]) -> Offer | None:
    """Refuses what none of the approximations covers."""
    process = request.process
    if not (finite_american(request.contract) and (process.exponential_jumps or process.normal_jumps)):
        return None
    put = unit_put(request.contract, process, request.rate, request.dividend)
    if put.rate < 0 and not put.never_exercised_early:
        raise UnsupportedError(put.rate_field, "with these negative rates there are two boundaries; use method auto")
    if not (process.variance or put.never_exercised_early):
        raise UnsupportedError(
            request.model.diffusion_field,
            "is 0, but this approximation pastes smoothly, which needs a diffusion; use method auto",
        )
    return Offer("certified")


def _bates(request: Request[American]) -> Pricer:
    if not exercised_early(request):
        return premium_pricer(request, None)
    european = unit_european(request, request.process)
    if request.process.jumps(european.side):
        message = "method: bates ignores that jumps can cross the exercise boundary, so it may be far from the price"
        warnings.warn(message, InputWarning, stacklevel=1)
    return premium_pricer(request, PowerPremium(european))


def _pseudo_american(request: Request[American]) -> Pricer:
    """The European price with jumps, plus the premium and the boundary without them."""
    if not exercised_early(request):
        return premium_pricer(request, None)
    diffusion = HyperexponentialProcess.with_growth(request.process.variance, [], request.rate - request.dividend)
    return premium_pricer(request, PowerPremium(unit_european(request, diffusion)))


def _without_jumps(request: Request[Any]) -> Offer | None:
    offer = approximation_applies(request)
    if offer and request.process.has_jumps:
        raise UnsupportedError("method", "barone-adesi-whaley is for a model without jumps; with them, use bates")
    return offer and replace(offer, last_resort=True)


BATES = Method("bates", approximation_applies, _bates, "approximant")
BARONE_ADESI_WHALEY = Method("barone-adesi-whaley", _without_jumps, _bates, "approximant")
PSEUDO_AMERICAN = Method("pseudo-american", approximation_applies, _pseudo_american, "approximant")
