"""Estimates a claim under a meromorphic process, by Gaver-Stehfest on ever closer hyperexponential ones.

The rule magnifies any error in a transform, unless that is the exact transform of a nearby process.
docs/paths.md says what goes into the estimate.
"""

from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from precise.laws.marginal import marginal
from precise.laws.marginal.window import log_level
from precise.laws.mixtures.stand_in import FIT_GAIN, StandIn, ever_closer, tail_weight
from precise.laws.passage.claim_scale import ClaimScale, overlap
from precise.laws.passage.claims import Claim, Exit, Interval, Passage
from precise.laws.passage.energy import Tilted
from precise.laws.passage.inversion import ClaimInversion
from precise.numerics.balls import ball, log2_size, midpoint, plus_minus, total
from precise.numerics.decisions import surely
from precise.numerics.precision import Imprecise, epsilon
from precise.processes.process import Process

# The driver's guard bits that the closest fit leaves unused.
_FIT_SLACK_BITS = 12
# A claim on the tails can be far below its size. Closer fits alone cost much less than the driver's next precision.
_EXTRA_BITS, _ENOUGH_SLACK_BITS = (0, 12, 32, 64, 96), 21
# A fit on the imaginary axis serves weights up to this size, which a call's payoff needs to exceed 1.
_BULK_WEIGHT = 2
# A claim is one on the tails if heavier weights make its size this many times smaller.
_TAIL_GAIN = 64
# About how far the energy bound exceeds Chernoff's.
_SIZE_SLACK = 16
_LONGEST_FRACTION_BITS = 100_000


class _Exposure(NamedTuple):
    """The sides whose tails decide a claim, and its size under the weights that a fit to those serves."""

    tails: frozenset[int]
    size: arb


class _Moments:
    """Only the level of each tilt, which is all that the exponent of a Chernoff bound needs."""

    def __init__(self, process: Process) -> None:
        self.half_variance, self._psi = ball(process.variance / 2), process.exponent()

    def tilted(self, c: arb) -> Tilted:
        return Tilted(self._psi(c), arb(0), arb(0))


class StandInInversion:
    """For sigma > 0, at the precision in force. A `side` of -1 puts the claim on the process's mirror image."""

    def __init__(
        self,
        process: Process,
        time: Fraction,
        *,
        stand_ins: Callable[[Process, Fraction, arb, Collection[int]], list[StandIn]] = ever_closer,
        extra_bits: Sequence[int] = _EXTRA_BITS,
    ) -> None:
        """Two guesses: how the stand-ins are fitted, and how much closer to refit them for a claim on the tails."""
        self._process, self._time, self._stand_ins, self._extra_bits = process, time, stand_ins, extra_bits
        self._series: dict[tuple[frozenset[int], int], list[StandIn]] = {}

    def estimate(self, claim: Claim, side: int) -> arb:
        passages = _passages(claim, side)
        exposures = [self._exposure(*passage) for passage in passages] or [self._exposure(claim, side)]
        tails = frozenset(tail for exposure in exposures for tail in exposure.tails)
        exposure = _Exposure(tails, total(exposure.size for exposure in exposures))
        if not tails:
            return self._compared(claim, side, exposure, 0)
        for extra_bits in self._extra_bits:
            value = self._compared(claim, side, exposure, extra_bits)
            if surely(value.rad() < abs(value) * epsilon(_ENOUGH_SLACK_BITS)):
                break
        if any(surely(value < self._ends_beyond(*passage)) for passage in passages):
            raise Imprecise
        return value

    def _compared(self, claim: Claim, side: int, exposure: _Exposure, extra_bits: int) -> arb:
        """The claim on the closest of three stand-ins, with their differences and its own error in the radius."""
        if (key := (exposure.tails, extra_bits)) not in self._series:
            tolerance = epsilon(_FIT_SLACK_BITS - extra_bits)
            self._series[key] = self._stand_ins(self._process, self._time, tolerance, exposure.tails)
        series = self._series[key]
        # Jumps too rare for any of the fits to hold leave no difference, and may still be all of a small price.
        unseen = series[-1].error * exposure.size / _SIZE_SLACK
        # Digits far below that would be wasted.
        atol = midpoint(unseen / 4) if abs(log2_size(unseen)) < _LONGEST_FRACTION_BITS else Fraction(0)
        inversions = (ClaimInversion(fit if side > 0 else fit.mirror(), self._time, claim) for fit, _ in series)
        rough, close, closest = (inversion.estimated("stehfest", atol) for inversion in inversions)
        # The first difference guards against the second being small by chance.
        seen = abs(closest - close).max(abs(close - rough) / FIT_GAIN)
        return closest + plus_minus(seen.max(unseen))

    def _exposure(self, claim: Claim, side: int) -> _Exposure:
        moments = _Moments(self._process if side > 0 else self._process.mirror())
        low, high = (tail_weight(self._process, end) for end in (-side, side))
        strip: Interval = (None if low is None else side * low, None if high is None else side * high)
        bulk = ClaimScale(moments, self._time, claim, overlap(strip, (arb(-_BULK_WEIGHT), arb(_BULK_WEIGHT)))).size()
        far = ClaimScale(moments, self._time, claim, strip)
        if not surely(far.size() * _TAIL_GAIN < bulk):
            return _Exposure(frozenset(), bulk)
        ends = [end for end in (1, -1) if any(surely(end * c > _BULK_WEIGHT) for c in far.weights)]
        return _Exposure(frozenset(side * end for end in ends), far.size())

    def _ends_beyond(self, passage: Passage, side: int) -> arb:
        """A certified lower bound on the passage: a path that ends past the barrier has touched it."""
        chance = marginal(self._process, self._time).option(-side * log_level(passage.barrier), side, digital=True)
        return chance * ball(min(passage.rate, Fraction(0)) * self._time).exp()


def _passages(claim: Claim, side: int) -> list[tuple[Passage, int]]:
    """For cash at the hit, the same claim on each of its barriers alone."""
    if isinstance(claim, Exit):
        lower, upper = claim.corridor
        assert lower and upper
        return [(Passage(upper, claim.rate), side), (Passage(1 / lower, claim.rate), -side)]
    return [(claim, side)] if isinstance(claim, Passage) else []
