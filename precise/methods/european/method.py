"""European and digital options: one method for each representation of the law at maturity."""

from fractions import Fraction
from typing import Any

from precise.contracts import Digital, European
from precise.contracts.base import side_of
from precise.laws.marginal import REPRESENTATIONS, marginal
from precise.laws.marginal.base import Marginal
from precise.methods.base import Method, Offer, Pricer, Request, status_of
from precise.methods.valuation import Valuation
from precise.numerics.balls import ball, log_ratio
from precise.processes.process import Process


def european_pricer(request: Request[European | Digital], law: Marginal | None = None) -> Pricer:
    """At the precision in force. Without `law` it takes the route of `auto`, as a building block of other methods."""
    contract = request.contract
    law = law or marginal(_process(request), contract.maturity)
    digital, side = isinstance(contract, Digital), side_of(contract.kind)
    if _pays_asset(contract):
        # With the share as numeraire it is a cash digital on 1 / S, so nothing cancels.
        share = ball(-request.dividend * contract.maturity).exp()
        return lambda spot: Valuation(
            share * ball(spot) * law.option(log_ratio(contract.strike, spot), -side, digital=True)
        )
    scale = request.discount(contract.maturity) * (1 if digital else ball(contract.strike))

    def at(spot: Fraction) -> Valuation:
        return Valuation(scale * law.option(log_ratio(spot, contract.strike), side, digital=digital))

    return at


def _pays_asset(contract: European | Digital) -> bool:
    return isinstance(contract, Digital) and contract.payout == "asset"


def _process(request: Request[European | Digital]) -> Process:
    """The process whose law gives the price."""
    return request.process.dual() if _pays_asset(request.contract) else request.process


def european_offer(law: Marginal | type[Marginal]) -> Offer:
    return Offer(status_of(law.proved), law.default_digits, law.most_digits, last_resort=not law.proved)


def _method(representation: type[Marginal]) -> Method:
    def applies(request: Request[Any]) -> Offer | None:
        covered = isinstance(request.contract, European | Digital) and representation.covers(_process(request))
        return european_offer(representation) if covered else None

    def solve(request: Request[European | Digital], **guesses: Any) -> Pricer:
        return european_pricer(request, representation(_process(request), request.contract.maturity, **guesses))

    return Method(representation.name, applies, solve)


EUROPEAN_METHODS = tuple(map(_method, REPRESENTATIONS))
