"""Barriers, touches and lookbacks with no jumps, in closed form: docs/proofs/paths.md, "Without jumps"."""

from precise.contracts import Lookback
from precise.laws.marginal.window import Corridor
from precise.laws.passage.brownian import BrownianLaws, reflection_suits
from precise.methods.barrier.certain_path import certain_pricer
from precise.methods.barrier.paths import PathRequest, path_pricer, watches_path
from precise.methods.base import Method, Offer, Pricer


def _applies(request: PathRequest) -> Offer | None:
    contract = request.contract
    if not watches_path(contract) or request.process.has_jumps:
        return None
    corridor = Corridor(None, None) if isinstance(contract, Lookback) else Corridor(*contract.barriers)
    return Offer("certified", automatic=reflection_suits(request.hyperexponential, contract.maturity, corridor))


def _solve(request: PathRequest) -> Pricer:
    if not request.process.variance:
        return certain_pricer(request)
    return path_pricer(request, BrownianLaws(request.hyperexponential, request.contract.maturity))


CLOSED_FORM = Method("closed-form", _applies, _solve)
