"""The perpetual put of strike 1 under normal or constant jumps. See docs/proofs/normal-jumps.md.

The result is the log threshold h = log E exp(I), I being the infimum up to an exponential time,
and the value as a function of the log-spot's offset above h.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

from flint import arb, arb_poly

from precise.errors import AccuracyError, UnsupportedError
from precise.fluctuation.first_root import first_root
from precise.fluctuation.merton_factor import MertonFactor
from precise.fluctuation.normal_jumps import NormalJumps, normal_jumps
from precise.models.process import Process
from precise.numerics.balls import ball
from precise.numerics.progress import track
from precise.numerics.simple_fractions import exp_series

Waiting: TypeAlias = tuple[arb, Callable[[arb], arb]]

MAX_JUMPS_TO_BOUNDARY = 2000


def normal_waiting_value(process: Process, rate: Fraction, dividend: Fraction) -> Waiting:
    law = normal_jumps(process)
    if not process.jumps(-1):
        root = first_root(process, ball(rate), -1)
        return (root / (root - 1)).log(), lambda offset: (root * offset).exp() / (1 - root)
    if law.jump_variance.is_zero():
        return _ConstantFall(process, law, rate, dividend).waiting()
    if rate == 0:
        raise UnsupportedError("rate", "a perpetual under merton needs a positive rate (put) or dividend (call)")
    factor = MertonFactor(process, rate)
    return factor.threshold, factor.put_above


class _ConstantFall:
    """Jumps of one size towards the boundary. With no upward jumps, E exp(z I) = (a - b z) / (q - psi(z))."""

    def __init__(self, process: Process, law: NormalJumps, rate: Fraction, dividend: Fraction) -> None:
        self._law, q = law, ball(rate)
        self._level = q + law.intensity
        self._roots = law.diffusion_roots(self._level)
        if rate == 0:
            self._a, self._b = arb(0), law.drift + law.intensity * law.jump_mean
        else:
            self._a = q
            self._b = q / first_root(process, q, 1) if any(root > 0 for root in self._roots) else arb(0)
        # Propositions 2 and 3. At dividend 0 both terms vanish, and the ratio is that of their slopes.
        slope = law.variance + law.drift + law.intensity * law.jump_mean * law.jump_mean.exp()
        self._boundary = self._b / slope if dividend == 0 else (self._a - self._b) / ball(dividend)

    def waiting(self) -> Waiting:
        return self._boundary.log(), self._value

    def _value(self, offset: arb) -> arb:
        """Expanding 1 / (q - psi) in the number of jumps gives delayed terms, of which finitely many have begun."""
        size = -self._law.jump_mean
        if not offset / size < MAX_JUMPS_TO_BOUNDARY:
            raise AccuracyError(f"the boundary is more than {MAX_JUMPS_TO_BOUNDARY} jumps away; use a larger jump")
        value = 1 - self._boundary * offset.exp()
        for n in track(range(int(float(offset / size)) + 2), "jumps to the boundary"):
            left = offset - n * size
            if not left < 0:
                term = self._law.intensity**n * self._residues(n + 1, left)
                value += term if left > 0 else term.union(0)
        return value

    def _residues(self, order: int, y: arb) -> arb:
        """The original of (a - b z) / (z (z - 1) D(z)^order), where D(z) = level * product of (1 - z / root)."""
        simple = [(arb(0), -self._a), (arb(1), self._a - self._b)]
        value = arb(0)
        for pole, weight in simple:
            denominator = self._level - pole * (self._law.variance * pole / 2 + self._law.drift)
            value += weight * (pole * y).exp() / denominator**order
        for root in self._roots:
            series = sum((_inverse_power(root - pole, 1, order) * weight for pole, weight in simple), arb_poly([0]))
            series = (series * exp_series((root * y).exp(), y, order)).truncate(order)
            for other in self._roots:
                if other is not root:
                    series *= _inverse_power(root - other, order, order) * (-other) ** order
            value += series[order - 1] * (-root / self._level) ** order
        return value


def _inverse_power(gap: arb, power: int, length: int) -> arb_poly:
    """The first `length` Taylor coefficients of (gap + t)^-power."""
    coefficients = [gap**-power]
    for k in range(1, length):
        coefficients.append(coefficients[-1] * (1 - power - k) / (k * gap))
    return arb_poly(coefficients)
