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


def european_pricer(request: Request[European | Digital], law: Marginal | None = None) -> Pricer:
    """At the precision in force. Without `law` it takes the route of `auto`, as a building block of other methods."""
    contract = request.contract
    law = law or marginal(request.process, contract.maturity)
    digital, side = isinstance(contract, Digital), side_of(contract.kind)
    scale = request.discount(contract.maturity) * (1 if digital else ball(contract.strike))

    def at(spot: Fraction) -> Valuation:
        return Valuation(scale * law.option(log_ratio(spot, contract.strike), side, digital=digital))

    return at


def european_offer(law: Marginal | type[Marginal]) -> Offer:
    return Offer(status_of(law.proved), law.default_digits, law.most_digits, last_resort=not law.proved)


def _method(representation: type[Marginal]) -> Method:
    def applies(request: Request[Any]) -> Offer | None:
        covered = isinstance(request.contract, European | Digital) and representation.covers(request.process)
        return european_offer(representation) if covered else None

    def solve(request: Request[European | Digital], **guesses: Any) -> Pricer:
        return european_pricer(request, representation(request.process, request.contract.maturity, **guesses))

    return Method(representation.name, applies, solve)


EUROPEAN_METHODS = tuple(map(_method, REPRESENTATIONS))
