"""The perpetual put of strike 1 under normal or constant jumps. See docs/proofs/normal-jumps.md.

The result is the log threshold h = log E exp(I), I being the infimum up to an exponential time,
and the value as a function of the log-spot's offset above h.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

from flint import arb

from precise.errors import AccuracyError, UnsupportedError
from precise.laws.marginal.merton_series import NormalJumps, normal_jumps
from precise.laws.scale.lattice import JumpSum
from precise.laws.scale.laurent import Term
from precise.laws.wiener_hopf.first_root import first_root
from precise.laws.wiener_hopf.merton_factor import MertonFactor
from precise.models import ConstantJump
from precise.models.jump_process import JumpProcess
from precise.models.normal_jumps import NormalJumpModel
from precise.numerics.balls import ball
from precise.numerics.decisions import guess, sign
from precise.processes.process import Process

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
        level, resonant = q + law.intensity, _one_is_a_root(process, dividend)
        roots = law.diffusion_roots(level)
        self._jumps = JumpSum(level, law.intensity, -law.jump_mean, roots, lambda z: resonant and z == 1)
        if rate == 0:
            self._a, self._b = arb(0), law.drift + law.intensity * law.jump_mean
        else:
            self._a = q
            self._b = q / first_root(process, q, 1) if any(sign(root) > 0 for root in roots) else arb(0)
        # Propositions 2 and 3. At dividend 0 both terms vanish, and the ratio is that of their slopes.
        slope = law.variance + law.drift + law.intensity * law.jump_mean * law.jump_mean.exp()
        self._boundary = self._b / slope if dividend == 0 else (self._a - self._b) / ball(dividend)

    def waiting(self) -> Waiting:
        return self._boundary.log(), self._value

    def _value(self, offset: arb) -> arb:
        """Expanding 1 / (q - psi) in the number of jumps gives delayed terms, of which finitely many have begun."""
        size = -self._law.jump_mean
        if guess(offset / size) >= MAX_JUMPS_TO_BOUNDARY:
            raise AccuracyError(f"the boundary is more than {MAX_JUMPS_TO_BOUNDARY} jumps away; use a larger jump")
        term = Term(arb(0), 1, {(Fraction(0), 1): -self._a, (Fraction(1), 1): self._a - self._b})
        # a - b z vanishes at the positive root of psi = q, so the residue left out is 0.
        time_value = self._jumps.less_root(term, offset)
        if time_value is None:
            time_value = self._jumps.whole(term, offset)
        return 1 - self._boundary * offset.exp() + time_value


def _one_is_a_root(process: Process, dividend: Fraction) -> bool:
    """Whether D(1) = dividend + intensity E exp(jump) is 0. The last product is the dual's intensity."""
    assert isinstance(process, JumpProcess) and isinstance(process.model, NormalJumpModel)
    model, tilt = process.model, process.shift + process.sign
    if isinstance(model, ConstantJump):
        return dividend == -model.intensity * (1 + model.jump) ** tilt
    # Under Merton's model the log jump is a nonzero rational, so its exponential is irrational.
    return not tilt and dividend == -model.intensity
