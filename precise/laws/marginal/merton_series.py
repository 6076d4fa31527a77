"""A diffusion with normal or constant log jumps: its parameters in balls, and Merton's series.

See docs/proofs/normal-jumps.md.
"""

from typing import NamedTuple

from flint import arb

from precise.errors import AccuracyError
from precise.models.jump_process import JumpProcess
from precise.models.normal_jumps import NormalJumpModel
from precise.numerics.balls import ball, plus_minus
from precise.numerics.decisions import ensure, guess, sign, surely
from precise.numerics.normal import normal_cdf
from precise.numerics.precision import epsilon
from precise.processes.process import Process

MAX_EXPECTED_JUMPS = 10**8
_MAX_TERMS = 400_000


class NormalJumps(NamedTuple):
    """psi(z) = variance z^2 / 2 + drift z + intensity (exp(jump_mean z + jump_variance z^2 / 2) - 1)."""

    variance: arb
    drift: arb
    intensity: arb
    jump_mean: arb
    jump_variance: arb

    def diffusion_roots(self, level: arb) -> list[arb]:
        """The roots of variance z^2 / 2 + drift z = level > 0. Each is finite and has a proved sign."""
        if self.variance.is_zero():
            roots = [level / self.drift] if sign(self.drift) else []
        else:
            spread = (self.drift * self.drift + 2 * self.variance * level).sqrt()
            large = -(self.drift + (spread if guess(self.drift) > 0 else -spread))
            roots = [large / self.variance, -2 * level / large]
        ensure(all(root > 0 or root < 0 for root in roots))
        return roots


def has_normal_jumps(process: Process) -> bool:
    return isinstance(process, JumpProcess) and isinstance(process.model, NormalJumpModel)


def normal_jumps(process: Process) -> NormalJumps:
    """The parameters at the precision in force. The dual and the mirror image are again of this kind."""
    assert isinstance(process, JumpProcess) and isinstance(process.model, NormalJumpModel)
    model, sign, shift = process.model, process.sign, process.shift
    intensity = ball(model.intensity) if model.jumps(1) or model.jumps(-1) else arb(0)
    mean, spread = model.log_jump_mean(), ball(model.log_jump_variance)
    tilt = (shift * (mean + shift * spread / 2)).exp()
    return NormalJumps(ball(model.variance), process.drift(), intensity * tilt, sign * (mean + shift * spread), spread)


def merton_series(law: NormalJumps, years: arb, start: arb, side: int, *, digital: bool) -> arb:
    """As `expected_payoff`, by conditioning on the number of jumps. Chesney and Jeanblanc (2004), (20)."""
    centre, spread = start + law.drift * years, law.variance * years
    jumps, weight = law.intensity * years, arb(1)
    if jumps.is_zero():
        return _normal_payoff(centre, spread, side, digital)
    # Each term is at most weight * Poisson(n; ceiling_jumps): for a call, that is its forward.
    ceiling_jumps = jumps
    if side > 0 and not digital:
        ceiling_jumps = jumps * (law.jump_mean + law.jump_variance / 2).exp()
        weight = (centre + spread / 2 + ceiling_jumps - jumps).exp()
    if guess(ceiling_jumps.max(jumps)) >= MAX_EXPECTED_JUMPS:
        raise AccuracyError(f"more than {MAX_EXPECTED_JUMPS:.0e} jumps are expected; lower intensity * maturity")

    def payoff(n: int) -> arb:
        return _normal_payoff(centre + n * law.jump_mean, spread + n * law.jump_variance, side, digital)

    def term(n: int) -> arb:
        return _poisson(n, jumps) * payoff(n)

    low = high = int(float(ceiling_jumps))
    value, fading = term(low), law.jump_variance.is_zero() and surely(side * law.jump_mean < 0)
    for _ in range(_MAX_TERMS):
        above = _poisson(high + 1, ceiling_jumps) / (1 - ceiling_jumps / (high + 2))
        below = _poisson(low - 1, ceiling_jumps) / (1 - (low - 1) / ceiling_jumps) if low else arb(0)
        if fading:
            # The payoff falls with each jump, so the terms above sum to no more than the next payoff.
            above = above.min(payoff(high + 1) / weight)
        if guess((weight * (above + below)).upper()) < guess(value.abs_upper() * epsilon()):
            break
        rising = not low or surely(above.upper() > below.upper())
        low, high = (low, high + 1) if rising else (low - 1, high)
        value += term(high if rising else low)
    else:
        raise AccuracyError(
            f"the price is too small for {_MAX_TERMS} terms of Merton's series; check the inputs' units"
        )
    return value + plus_minus(weight * (above + below))


def _poisson(n: int, mean: arb) -> arb:
    return (n * mean.log() - mean - arb(n + 1).lgamma()).exp()


def _normal_payoff(mean: arb, variance: arb, side: int, digital: bool) -> arb:
    if variance.is_zero():
        if surely(side * mean <= 0):
            return arb(0)
        paid = arb(1) if digital else side * mean.expm1()
        return paid if surely(side * mean > 0) else paid.union(0)
    spread = variance.sqrt()
    chance = normal_cdf(side * mean / spread)
    if digital:
        return chance
    return side * ((mean + variance / 2).exp() * normal_cdf(side * (mean / spread + spread)) - chance)
