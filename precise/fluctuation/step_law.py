"""The law of X at an exponential time, as the finite mixture that a recursion runs on."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from flint import arb

from precise.errors import AccuracyError
from precise.fluctuation.fit_error import exact_symbol, put_error, symbol_gap
from precise.fluctuation.meromorphic_roots import root_sequence
from precise.fluctuation.mixture_fit import MAX_POLES, fit_mixture
from precise.fluctuation.rational_roots import symbol
from precise.models.jump_process import JumpProcess
from precise.models.process import Process
from precise.models.rational import RationalProcess
from precise.numerics.balls import total
from precise.numerics.precision import Imprecise
from precise.numerics.simple_fractions import SimpleFractions


@dataclass(frozen=True)
class StepLaw:
    """`build` gives the mixture's symbol at the precision in force, with the positive poles first."""

    build: Callable[[], SimpleFractions]
    put_error: arb
    """A proved bound on how far the mixture moves a put of strike 1 from the law that it stands for."""


def step_law(process: Process, q: Fraction, tolerance: arb) -> StepLaw:
    """The law itself if it is a finite mixture, and otherwise a fit whose error is about `tolerance`."""
    process = process.simplest()
    if isinstance(process, RationalProcess):
        return StepLaw(partial(symbol, process, q), arb(0))
    exact, gap = partial(exact_symbol, process, q), symbol_gap(process, q)
    fit = fit_mixture(exact, gap, lambda y: (1 + y * y).rsqrt(), tolerance)
    return StepLaw(fit.as_law, put_error(exact, gap, fit, tolerance))


def truncated_law(process: Process, q: Fraction, counts: tuple[int, int]) -> StepLaw:
    """The first roots up and down, rescaled to mass 1, taken as a law in its own right."""

    def build() -> SimpleFractions:
        pairs = [*_first_roots(process, q, 1, counts[0]), *_first_roots(process, q, -1, counts[1])]
        mass = total(weight / abs(root) for root, weight in pairs)
        signed = [weight / mass if root > 0 else -weight / mass for root, weight in pairs]
        return SimpleFractions(arb(0), [root for root, _ in pairs], signed)

    return StepLaw(build, arb(0))


def roots_for_mass(process: Process, q: Fraction, share: Fraction) -> tuple[int, int]:
    """How many roots up and down hold `share` of the mass, always adding the heavier of the next two."""
    masses = [[weight / abs(root) for root, weight in _first_roots(process, q, side, MAX_POLES)] for side in (1, -1)]
    counts, held = [0, 0], arb(0)
    while sum(counts) < MAX_POLES and (sides := [side for side in (0, 1) if counts[side] < len(masses[side])]):
        side = max(sides, key=lambda side: masses[side][counts[side]].mid())
        heavier, rival = masses[side][counts[side]], masses[1 - side][counts[1 - side] :][:1]
        held += heavier * share.denominator
        # The order of two masses that cannot be told apart matters only if one of them could be the last.
        if (
            rival
            and not heavier > rival[0]
            and not held + 2 * (rival[0].rad() + heavier.rad()) * share.denominator < share.numerator
        ):
            raise Imprecise
        counts[side] += 1
        if held > share.numerator:
            return counts[0], counts[1]
        if not held < share.numerator:
            raise Imprecise
    raise AccuracyError(f"{MAX_POLES} roots do not hold {float(share):.0%} of the mass; use method kleinert-van-schaik")


def _first_roots(process: Process, q: Fraction, side: int, count: int) -> list[tuple[arb, arb]]:
    if isinstance(process, JumpProcess):
        return root_sequence(process, q, side, count) if count else []
    assert isinstance(process, RationalProcess)
    law = symbol(process, q)
    return [(root, side * w) for root, w in zip(law.poles, law.weights, strict=True) if side * root > 0][:count]
