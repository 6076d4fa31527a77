"""Barriers, touches and lookbacks by Laplace inversion in maturity: certified on a contour, or estimated."""

from fractions import Fraction
from functools import partial

from flint import arb

from precise.errors import UnsupportedError
from precise.laws.passage.claims import Claim
from precise.laws.passage.inversion import Inversion
from precise.laws.passage.inverted_laws import InvertedLaws
from precise.laws.passage.stand_in_inversion import StandInInversion
from precise.methods.barrier.paths import PATH_CONTRACTS, PathRequest, path_pricer
from precise.methods.base import Method, Pricer
from precise.models.base import RationalModel
from precise.models.jump_process import JumpProcess, MeromorphicModel
from precise.numerics.estimated_inversion import FixedRule
from precise.processes.hyperexponential import HyperexponentialProcess
from precise.processes.process import Process

_MEROMORPHIC_DIGITS, _RATIONAL_DIGITS = 8, 15


def _require_diffusion(process: Process) -> None:
    if not process.variance:
        raise UnsupportedError(
            "sigma",
            "is 0, which can put kinks in the price as a function of maturity, where no inversion can be trusted;"
            " use a small sigma such as 0.001",
        )


def rational_laws(process: HyperexponentialProcess, time: Fraction, rule: str | FixedRule = "contour") -> InvertedLaws:
    def invert(claim: Claim, side: int) -> arb:
        _require_diffusion(process)
        inversion = Inversion(process if side > 0 else process.mirror(), time, claim)
        return inversion.certified() if rule == "contour" else inversion.estimated(rule)

    return InvertedLaws(process, time, invert)


def _meromorphic_laws(process: JumpProcess, time: Fraction) -> InvertedLaws:
    simplest = process.simplest()
    if isinstance(simplest, HyperexponentialProcess):
        return rational_laws(simplest, time, "stehfest")
    stand_ins = StandInInversion(process, time)

    def invert(claim: Claim, side: int) -> arb:
        _require_diffusion(process)
        return stand_ins.estimate(claim, side)

    return InvertedLaws(process, time, invert)


def _solve(rule: str, request: PathRequest) -> Pricer:
    process, time = request.process, request.contract.maturity
    if isinstance(process, JumpProcess):
        return path_pricer(request, _meromorphic_laws(process, time))
    return path_pricer(request, rational_laws(request.rational_process, time, rule))


CONTOUR = Method("contour", partial(_solve, "contour"), PATH_CONTRACTS, (RationalModel,))
TALBOT = Method("talbot", partial(_solve, "talbot"), PATH_CONTRACTS, (RationalModel,), status="estimated")
STEHFEST = Method(
    "stehfest",
    partial(_solve, "stehfest"),
    PATH_CONTRACTS,
    (RationalModel, MeromorphicModel),
    status="estimated",
    default_digits=lambda request: (
        _RATIONAL_DIGITS if isinstance(request.model, RationalModel) else _MEROMORPHIC_DIGITS
    ),
)
