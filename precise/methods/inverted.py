"""Barriers, touches and lookbacks by Laplace inversion in maturity: certified on a contour, or estimated."""

from fractions import Fraction
from functools import cache, partial

from flint import arb

from precise.errors import UnsupportedError
from precise.fluctuation.approximation import hyperexponential_stand_in
from precise.fluctuation.claims import Claim
from precise.fluctuation.inversion import Inversion
from precise.fluctuation.inverted_laws import InvertedLaws
from precise.methods.base import Method, Pricer
from precise.methods.paths import PATH_CONTRACTS, PathRequest, path_pricer
from precise.models.base import RationalModel
from precise.models.jump_process import JumpProcess, MeromorphicModel
from precise.models.process import Process
from precise.models.rational import RationalProcess
from precise.numerics.balls import plus_minus
from precise.numerics.estimated_inversion import FixedRule
from precise.numerics.precision import epsilon

_MEROMORPHIC_DIGITS, _RATIONAL_DIGITS = 8, 15
# Each fit is this many bits closer than the one before, and the last leaves this many guard bits unused.
_FIT_STEP_BITS, _FIT_SLACK_BITS = 7, 12


def _require_diffusion(process: Process) -> None:
    if not process.variance:
        raise UnsupportedError(
            "sigma",
            "is 0, which can put kinks in the price as a function of maturity, where no inversion can be trusted;"
            " use a small sigma such as 0.001",
        )


def rational_laws(process: RationalProcess, time: Fraction, rule: str | FixedRule = "contour") -> InvertedLaws:
    def invert(claim: Claim, side: int) -> arb:
        _require_diffusion(process)
        inversion = Inversion(process if side > 0 else process.mirror(), time, claim)
        return inversion.certified() if rule == "contour" else inversion.estimated(rule)

    return InvertedLaws(process, time, invert)


def _meromorphic_laws(process: JumpProcess, time: Fraction) -> InvertedLaws:
    """Gaver-Stehfest on three ever closer hyperexponential processes, whose differences give the estimate.

    The rule magnifies any error in a transform, unless that is the exact transform of a nearby process.
    """

    @cache
    def stand_ins() -> list[InvertedLaws]:
        tolerances = [epsilon(_FIT_SLACK_BITS + steps * _FIT_STEP_BITS) for steps in (2, 1, 0)]
        return [rational_laws(hyperexponential_stand_in(process, time, t), time, "stehfest") for t in tolerances]

    def invert(claim: Claim, side: int) -> arb:
        _require_diffusion(process)
        rough, close, closest = (laws.invert(claim, side) for laws in stand_ins())
        # The first difference guards against the second being small by chance.
        return closest + plus_minus(abs(closest - close).max(abs(close - rough) / 2**_FIT_STEP_BITS))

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
