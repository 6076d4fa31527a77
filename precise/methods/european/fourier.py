"""European and digital options, by a Fourier integral or by Merton's series."""

from fractions import Fraction

from precise.contracts import Digital, European
from precise.contracts.base import side_of
from precise.laws.marginal.fourier import expected_payoff
from precise.methods.base import Method, Pricer, Request, Valuation
from precise.models.base import RationalModel
from precise.models.jump_process import MonotoneModel
from precise.models.normal_jumps import NormalJumpModel
from precise.numerics.balls import ball, log_ratio


def _solve(request: Request[European | Digital]) -> Pricer:
    contract, process = request.contract, request.process
    digital = isinstance(contract, Digital)
    scale = request.discount(contract.maturity) * (1 if digital else ball(contract.strike))

    def at(spot: Fraction) -> Valuation:
        start = log_ratio(spot, contract.strike)
        side = side_of(contract.kind)
        return Valuation(scale * expected_payoff(process, contract.maturity, start, side, digital=digital))

    return at


FOURIER = Method("fourier", _solve, ("european", "digital"), (RationalModel, MonotoneModel))
MERTON_SERIES = Method("merton-series", _solve, ("european", "digital"), (NormalJumpModel,))
