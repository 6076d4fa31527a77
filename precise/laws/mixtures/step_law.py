"""The law of X at an exponential time, as the finite mixture that a recursion runs on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import accumulate

from flint import arb

from precise.errors import AccuracyError
from precise.laws.mixtures.fit_error import exact_mgf, mgf_gap, put_error
from precise.laws.mixtures.mixture_fit import MAX_POLES, MixtureFit, fit_mixture
from precise.laws.wiener_hopf.meromorphic_roots import root_sequence
from precise.laws.wiener_hopf.rational_roots import rational_mgf
from precise.numerics.balls import total
from precise.numerics.decisions import ensure, sign, surely
from precise.numerics.precision import Imprecise
from precise.piecewise.partial_fractions import PartialFractions
from precise.processes.hyperexponential import hyperexponential
from precise.processes.process import Process


@dataclass(frozen=True)
class StepLaw:
    """`build` gives the mixture's E exp(z X) at the precision in force, with the positive poles first."""

    build: Callable[[], PartialFractions]
    put_error: arb
    """A proved bound on how far the mixture moves a put of strike 1 from the law that it stands for."""


def step_law(process: Process, q: Fraction, tolerance: arb, *, fit: MixtureFit = fit_mixture) -> StepLaw:
    """The law itself if it is a finite mixture, and otherwise a fit whose error is about `tolerance`."""
    if finite := hyperexponential(process):
        return StepLaw(partial(rational_mgf, finite, q), arb(0))
    exact, gap = partial(exact_mgf, process, q), mgf_gap(process, q)
    mixture = fit(exact, gap, lambda y: (1 + y * y).rsqrt(), tolerance)
    return StepLaw(mixture.as_law, put_error(exact, gap, mixture, tolerance))


def truncated_law(process: Process, q: Fraction, counts: tuple[int, int]) -> StepLaw:
    """The first roots up and down, rescaled to mass 1, taken as a law in its own right."""

    def build() -> PartialFractions:
        pairs = [*_first_roots(process, q, 1, counts[0]), *_first_roots(process, q, -1, counts[1])]
        mass = total(weight / abs(root) for root, weight in pairs)
        signed = [sign(root) * weight / mass for root, weight in pairs]
        return PartialFractions(arb(0), [root for root, _ in pairs], signed)

    return StepLaw(build, arb(0))


def roots_for_mass(process: Process, q: Fraction, share: Fraction) -> tuple[int, int]:
    """How many roots up and down hold `share` of the mass, always adding the heavier of the next two."""
    masses = [[weight / abs(root) for root, weight in _first_roots(process, q, side, MAX_POLES)] for side in (1, -1)]
    sums = [list(accumulate(side, initial=arb(0))) for side in masses]
    # Where two masses cannot be told apart both orders are followed, and they must end at the same counts.
    reached, ends = {(0, 0)}, set()
    for _ in range(MAX_POLES):
        reached = {following for counts in reached for following in _next_counts(masses, *counts)}
        for up, down in list(reached):
            held = (sums[0][up] + sums[1][down]) * share.denominator
            if surely(held > share.numerator):
                ends.add((up, down))
            else:
                ensure(held < share.numerator)
        reached -= ends
        if len(ends) == 1 and not reached:
            return ends.pop()
    if ends:
        raise Imprecise
    raise AccuracyError(f"{MAX_POLES} roots do not hold {float(share):.0%} of the mass; use method kleinert-van-schaik")


def _next_counts(masses: list[list[arb]], up: int, down: int) -> Iterator[tuple[int, int]]:
    """One more root, on each side whose next mass is not proved to be the lighter."""
    above, below = masses[0][up : up + 1], masses[1][down : down + 1]
    if above and not (below and surely(below[0] > above[0])):
        yield up + 1, down
    if below and not (above and surely(above[0] > below[0])):
        yield up, down + 1


def _first_roots(process: Process, q: Fraction, side: int, count: int) -> list[tuple[arb, arb]]:
    finite = hyperexponential(process)
    if finite is None:
        return root_sequence(process, q, side, count) if count else []
    law = rational_mgf(finite, q)
    return [(root, side * w) for root, w in zip(law.poles, law.weights, strict=True) if sign(root) == side][:count]
