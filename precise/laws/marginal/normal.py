"""The law with no jumps: Black and Scholes (1973)."""

from flint import arb

from precise.laws.marginal.base import Marginal
from precise.numerics.balls import ball
from precise.numerics.decisions import surely
from precise.numerics.normal import normal_cdf
from precise.processes.process import Process


class NormalMarginal(Marginal):
    name = "closed-form"
    proved = True

    @staticmethod
    def covers(process: Process) -> bool:
        return not process.has_jumps

    def _option(self, start: arb, side: int, digital: bool) -> arb:
        mean = start + self.process.linear_term() * ball(self.time)
        return normal_option(mean, ball(self.process.variance * self.time), side, digital)


def normal_option(mean: arb, variance: arb, side: int, digital: bool) -> arb:
    """As `Marginal.option`, for a normal Y whose variance may be 0."""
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
