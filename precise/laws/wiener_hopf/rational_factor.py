"""Wiener-Hopf factors that are rational functions: Kou and Wang (2004), Theorem 3. See docs/proofs/roots.md."""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from precise.laws.wiener_hopf.factor import Factor
from precise.laws.wiener_hopf.first_root import first_root
from precise.laws.wiener_hopf.rational_roots import factor_value, mixture_weights, real_roots
from precise.numerics.balls import ball, total
from precise.processes.hyperexponential import HyperexponentialProcess
from precise.processes.process import Process


class RationalFactor(Factor):
    """The extreme is 0 with probability `atom`, and with probability weights[j] exponential with mean 1 / roots[j].

    With positive roots it is a supremum. Either way it continues to every z that is not a root.
    """

    def __init__(self, roots: list[arb], poles: Sequence[Fraction]) -> None:
        self.roots, self.poles = roots, [ball(pole) for pole in poles]
        self.weights = mixture_weights(roots, self.poles)
        self.atom = arb(len(roots) == len(poles))
        if len(roots) == len(poles):
            for root, pole in zip(roots, self.poles, strict=True):
                self.atom *= root / pole

    def __call__(self, z: Fraction) -> arb:
        return factor_value(self.roots, self.poles, ball(z))

    def put(self, offset: arb) -> arb:
        pairs = zip(self.roots, self.weights, strict=True)
        return total(weight * (root * offset).exp() / (1 - root) for root, weight in pairs)


def extremes(process: HyperexponentialProcess, q: Fraction) -> tuple[RationalFactor, RationalFactor]:
    """Supremum and infimum. With q = 0, only the one that the process drifts away from is meaningful."""
    roots = real_roots(process, q)
    return RationalFactor(roots[1], process.poles(1)), RationalFactor(roots[-1], process.poles(-1))


def rational_factor(process: HyperexponentialProcess, q: Fraction) -> RationalFactor:
    return extremes(process, q)[1]


def exponential_factor(process: Process, q: Fraction) -> RationalFactor:
    """A process that can fall, but not by jumps, passes every level on its way: its infimum is exponential."""
    return RationalFactor([first_root(process, ball(q), -1)], [])
