"""Closed forms for a model with no jumps."""

from fractions import Fraction

from precise.contracts import Barrier, Digital, European, Lookback, Touch
from precise.contracts.base import side_of
from precise.errors import UnsupportedError
from precise.laws.marginal.window import Corridor, Window
from precise.laws.passage.brownian import BrownianLaws, reflection_suits
from precise.methods.barrier.paths import PATH_CONTRACTS, path_pricer
from precise.methods.base import Method, Pricer, Request, Valuation
from precise.methods.european.certain_path import certain_pricer
from precise.models.base import RationalModel
from precise.numerics.balls import ball

AnyRequest = Request[European | Digital | Barrier | Touch | Lookback]


def _solve(request: AnyRequest) -> Pricer:
    contract, process = request.contract, request.rational_process
    if process.phases:
        raise UnsupportedError("method", "closed-form needs a model with no jumps; use method auto")
    if not process.variance:
        return certain_pricer(request)
    laws = BrownianLaws(process, contract.maturity)
    if not isinstance(contract, European | Digital):
        return path_pricer(request.about(contract), laws)
    side, discount = side_of(contract.kind), request.discount(contract.maturity)

    def at(spot: Fraction) -> Valuation:
        payoff = Window.vanilla(side, contract.strike / spot)
        if isinstance(contract, Digital):
            return Valuation(discount * laws.expected(Window.cash(*payoff.support)))
        return Valuation(discount * ball(spot) * laws.expected(payoff))

    return at


def _suits(request: AnyRequest) -> bool:
    contract = request.contract
    corridor = Corridor(*contract.barriers) if isinstance(contract, Barrier | Touch) else Corridor(None, None)
    return reflection_suits(request.rational_process, contract.maturity, corridor)


CLOSED_FORM = Method("closed-form", _solve, ("european", "digital", *PATH_CONTRACTS), (RationalModel,), suits=_suits)
