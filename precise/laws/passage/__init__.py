"""First passage and extremes up to a fixed time."""

from fractions import Fraction

from flint import arb

from laplace.contour import ContourPlan, plan
from precise.laws.marginal.window import Corridor
from precise.laws.passage.base import PathLaws
from precise.laws.passage.brownian import BrownianLaws, reflection_suits
from precise.laws.passage.claims import Claim
from precise.laws.passage.inversion import ClaimInversion
from precise.laws.passage.inverted import InvertedLaws
from precise.laws.passage.stand_in_inversion import StandInInversion
from precise.numerics.estimated_inversion import FixedRule
from precise.processes.hyperexponential import hyperexponential
from precise.processes.process import Process


def path_laws(process: Process, time: Fraction, corridor: Corridor) -> PathLaws:
    """The cheapest proved laws, for a diffusion with exponential jumps or none."""
    finite = hyperexponential(process)
    assert finite is not None
    return BrownianLaws(finite, time) if reflection_suits(finite, time, corridor) else inverted_laws(finite, time)


def inverted_laws(
    process: Process, time: Fraction, rule: str | FixedRule = "contour", *, plan: ContourPlan = plan
) -> InvertedLaws:
    """By that rule of Laplace inversion, which needs a diffusion. A meromorphic process takes Gaver-Stehfest's."""
    finite = hyperexponential(process)
    if finite is None:
        return InvertedLaws(process, time, StandInInversion(process, time).estimate)

    def invert(claim: Claim, side: int) -> arb:
        inversion = ClaimInversion(finite if side > 0 else finite.mirror(), time, claim)
        return inversion.certified(plan) if rule == "contour" else inversion.estimated(rule)

    return InvertedLaws(finite, time, invert)
