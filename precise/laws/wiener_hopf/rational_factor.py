"""Wiener-Hopf factors that are rational functions: Kou and Wang (2004), Theorem 3. See docs/proofs/roots.md."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Generic

from flint import arb

from precise.laws.wiener_hopf.factor import Factor
from precise.laws.wiener_hopf.first_root import first_root
from precise.laws.wiener_hopf.rational_roots import real_roots
from precise.numerics.balls import Ball, ball, total
from precise.processes.hyperexponential import HyperexponentialProcess
from precise.processes.process import Process


class RootProduct(Generic[Ball]):
    """prod(1 - z / pole) / prod(1 - z / root): the factor's formula, which also serves at complex q."""

    def __init__(self, roots: list[Ball], poles: list[arb]) -> None:
        self.roots: list[Ball] = roots
        self.poles = poles

    def at(self, z: Ball) -> Ball:
        return self._product(self.roots, z)

    @cached_property
    def weights(self) -> list[Ball]:
        """The product is a constant plus the sum of weights[j] / (1 - z / roots[j])."""
        return [self._product(self.roots[:j] + self.roots[j + 1 :], root) for j, root in enumerate(self.roots)]

    def _product(self, roots: list[Ball], z: Ball) -> Ball:
        value = type(z)(1)
        for pole in self.poles:
            value *= 1 - z / pole
        for root in roots:
            value /= 1 - z / root
        return value


class RationalFactor(RootProduct[arb], Factor):
    """The extreme is 0 with probability `atom`, and with probability weights[j] exponential with mean 1 / roots[j].

    With positive roots it is a supremum. Either way it continues to every z that is not a root.
    """

    def __init__(self, roots: list[arb], poles: Sequence[Fraction]) -> None:
        super().__init__(roots, [ball(pole) for pole in poles])
        self.atom = arb(len(roots) == len(poles))
        if len(roots) == len(poles):
            for root, pole in zip(roots, self.poles, strict=True):
                self.atom *= root / pole

    def __call__(self, z: Fraction) -> arb:
        return self.at(ball(z))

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
