"""Looks up the vertical line for singularities that an estimated inversion missed.

Heights are in z = (s - abscissa) t. A screen, whose cost grows with the logarithm of the height, finds how far up the
transform is rough. The Bromwich integral is then summed that far, as a second opinion on the result.
"""

from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from math import ceil, comb, exp, isqrt, log, pi
from typing import NamedTuple

from mpmath import mp, mpc, mpf

from laplace.sampling import Sampler
from laplace.values import Inversion

REACH = 10_000

# The probe's own error is about this much below the error that it checks.
_MARGIN = 1000
# Values in doubles cannot bear a line further right than half of this.
_DEPTH_IN_DOUBLES = 24.0
# The width in log z of the screen's differences. Each order then damps the negative axis by pi e / 3 > e.
_SCREEN_WIDTH = 3
_LONGEST_TAPER = 4000
# A sum that closes on the result by this factor, when its taper doubles, is resolving a jump near t.
_CLOSING = 30


class Miss(NamedTuple):
    """The line gives `value`, and the result is off by up to `error`. The cause lies below `height` in z, if known."""

    value: mpf
    error: mpf
    height: int | None


def look_for_miss(sampler: Sampler, result: Inversion, stated: Fraction) -> Miss | None:
    """None if the line bears the result out. The result includes the singularities up to `stated`, in z."""
    with mp.workprec(sampler.precision(53)):
        size = max(z * sampler.sample(z)[1] for z in (+mp.ln2, 100 * mp.ln2, REACH * mp.ln2))
        if not (size and result.error):
            return None
        scale = max(size, abs(result.value))
        # An original that outgrows its transform has a pole a little right of the abscissa. The line must clear it.
        growth = float(mp.log(scale / size))
        # Everything is resolved to exp(-depth) of the scale.
        depth = float(mp.log(_MARGIN * max(scale / result.error, _MARGIN)))
    if sampler.in_doubles:
        depth = min(depth, _DEPTH_IN_DOUBLES)
    with mp.workprec(sampler.precision(1.5 * (depth + 3 * growth) / log(2))):
        resolution = _MARGIN * scale * mp.exp(-depth)
        lowest = max(2 * depth, float(stated))
        height = _rough_up_to(sampler, lowest, depth, resolution / 30)
        return _Line(sampler, depth + 3 * growth).judge(result, ceil(height / pi), resolution)


def _rough_up_to(sampler: Sampler, lowest: float, depth: float, threshold: mpf) -> float:
    """A height above which no singularity lies near the imaginary axis, up to REACH.

    It takes high differences of z F in log Im z, along Re z = 1. They all but cancel powers of z and singularities on
    the negative axis, and leave about half the residue of a pole beside the line. Further right, an unstated delay
    would damp its poles out of sight.
    """
    if lowest >= REACH:
        return lowest
    order = 2 * ceil(depth / 2)
    step = _SCREEN_WIDTH / order
    centres = ceil(log(REACH / lowest) / step) + 1
    ratio, top = mp.exp(-step), REACH * mp.exp(_SCREEN_WIDTH / 2)
    nodes = [mpc(1, top * ratio**k) for k in range(centres + order)]
    samples = [(z, *sampler.sample(z)) for z in nodes]
    values, sizes = [z * value for z, value, _ in samples], [z.imag * size for z, _, size in samples]
    weights = [mp.ldexp((-1) ** k * comb(order, k), -order) for k in range(order + 1)]
    # The weights form a bell, sqrt(order) / 2 steps wide, so no pole hides between centres that far apart.
    for first in range(0, centres, isqrt(order) // 2):
        window = slice(first, first + order + 1)
        if abs(mp.fdot(weights, values[window])) > threshold + sampler.noise() * max(sizes[window]):
            return max(lowest, REACH * exp(-first * step))
    return lowest


class _Line:
    """The trapezoid rule with step pi on Re z = depth / 2. It is off by exp(-depth) f(3t), and by its cut."""

    def __init__(self, sampler: Sampler, depth: float) -> None:
        self._sampler, self._shift = sampler, mpf(depth) / 2
        self._scale = mp.exp(self._shift)
        # The taper must also damp the factor exp(shift).
        self._damping = ceil(1.5 * depth)
        self._shortest = ceil(2.2 * self._damping / pi)
        self._terms: list[mpf] = []
        self._spread = mpf(0)

    def judge(self, result: Inversion, plain: int, resolution: mpf) -> Miss | None:
        """Lengthens the taper until the sum meets the result, or settles elsewhere."""
        taper, sums = self._shortest, []
        while True:
            sums.append(self._sum(plain, taper))
            allowed = max(result.error, resolution) + self._scale * self._spread * self._sampler.noise()
            gap = abs(sums[-1] - result.value)
            if gap <= allowed:
                return None
            if len(sums) > 1:
                change = abs(sums[-1] - sums[-2])
                error = result.error + 2 * (gap + change)
                if change <= allowed:
                    placed = abs(sums[-1] - sums[0]) <= allowed
                    return Miss(sums[-1], error, self._least_height(plain, sums[0], allowed) if placed else None)
                if 2 * taper > _LONGEST_TAPER:
                    return None if _CLOSING * gap <= change else Miss(sums[-1], error, None)
            taper *= 2

    def _least_height(self, plain: int, settled: mpf, allowed: mpf) -> int:
        """How low the sum can be cut and stay the same, with a tenth to spare."""
        while plain and abs(self._sum(plain * 9 // 10, self._shortest) - settled) <= allowed:
            plain = plain * 9 // 10
        return ceil(1.1 * pi * (plain + 1))

    def _sum(self, plain: int, taper: int) -> mpf:
        for k in range(len(self._terms), plain + taper):
            value, size = self._sampler.sample(mpc(self._shift, k * mp.pi))
            self._terms.append((-1) ** k * value.real if k else value.real / 2)
            self._spread += size
        tapered = mp.fdot(_taper(taper, self._damping, mp.prec), self._terms[plain : plain + taper])
        return self._scale * (mp.fsum(self._terms[:plain]) + tapered)


@lru_cache(maxsize=16)
def _taper(count: int, damping: int, bits: int) -> list[mpf]:
    """Factors falling from 1 to 0: tail sums of the bell exp(damping sqrt(1 - x^2)), which is close to Kaiser's window.

    They damp by exp(-damping) each jump or kink of the original that is over 2 damping t / (pi count) away from t.
    """
    with mp.workprec(bits):
        bell = (mp.exp(2 * damping * mp.sqrt(k * (count - k)) / count) for k in range(count + 1))
        *tails, total = accumulate(bell)
        return [tail / total for tail in reversed(tails)]
