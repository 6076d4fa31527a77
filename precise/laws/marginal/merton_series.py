"""Normal or constant log jumps, by conditioning on their number: Chesney and Jeanblanc (2004), (20).

See docs/proofs/normal-jumps.md.
"""

from flint import arb

from precise.errors import AccuracyError
from precise.laws.marginal.base import Marginal
from precise.laws.marginal.normal import normal_option
from precise.numerics.balls import ball, plus_minus
from precise.numerics.decisions import guess, surely
from precise.numerics.precision import epsilon
from precise.processes.jump_diffusion import JumpDiffusion
from precise.processes.process import Process

MAX_EXPECTED_JUMPS = 10**8
_MAX_TERMS = 400_000


class MertonSeries(Marginal):
    name = "merton-series"
    proved = True

    @staticmethod
    def covers(process: Process) -> bool:
        return process.normal_jumps is not None

    def _option(self, start: arb, side: int, digital: bool) -> arb:
        return _series(JumpDiffusion.of(self.process), ball(self.time), start, side, digital)


def _series(law: JumpDiffusion, years: arb, start: arb, side: int, digital: bool) -> arb:
    centre, spread = start + law.drift * years, law.variance * years
    jumps, weight = law.intensity * years, arb(1)
    if jumps.is_zero():
        return normal_option(centre, spread, side, digital)
    # Each term is at most weight * Poisson(n; ceiling_jumps): for a call, that is its forward.
    ceiling_jumps = jumps
    if side > 0 and not digital:
        ceiling_jumps = jumps * (law.jump_mean + law.jump_variance / 2).exp()
        weight = (centre + spread / 2 + ceiling_jumps - jumps).exp()
    if guess(ceiling_jumps.max(jumps)) >= MAX_EXPECTED_JUMPS:
        raise AccuracyError(f"more than {MAX_EXPECTED_JUMPS:.0e} jumps are expected; lower intensity * maturity")

    def payoff(n: int) -> arb:
        return normal_option(centre + n * law.jump_mean, spread + n * law.jump_variance, side, digital)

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
