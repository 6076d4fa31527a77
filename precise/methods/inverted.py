"""Barriers, touches and lookbacks by Laplace inversion in maturity: certified on a contour, or estimated."""

from fractions import Fraction
from functools import partial

from flint import arb

from precise.errors import UnsupportedError
from precise.fluctuation.claims import Claim
from precise.fluctuation.inversion import Inversion
from precise.fluctuation.inverted_laws import InvertedLaws
from precise.methods.base import Method, Pricer
from precise.methods.paths import PATH_CONTRACTS, PathRequest, path_pricer
from precise.models.base import RationalModel
from precise.models.rational import RationalProcess


def rational_laws(process: RationalProcess, time: Fraction, rule: str = "contour") -> InvertedLaws:
    def invert(claim: Claim, side: int) -> arb:
        if not process.variance:
            raise UnsupportedError(
                "sigma",
                "is 0, which puts kinks in the price as a function of maturity, where no inversion can be trusted;"
                " use a small sigma such as 0.001",
            )
        inversion = Inversion(process if side > 0 else process.mirror(), time, claim)
        return inversion.certified() if rule == "contour" else inversion.estimated(rule)

    return InvertedLaws(process, time, invert)


def _solve(rule: str, request: PathRequest) -> Pricer:
    return path_pricer(request, rational_laws(request.rational_process, request.contract.maturity, rule))


CONTOUR = Method("contour", partial(_solve, "contour"), PATH_CONTRACTS, (RationalModel,))
TALBOT = Method("talbot", partial(_solve, "talbot"), PATH_CONTRACTS, (RationalModel,), status="estimated")
STEHFEST = Method(
    "stehfest", partial(_solve, "stehfest"), PATH_CONTRACTS, (RationalModel,), status="estimated", default_digits=15
)
