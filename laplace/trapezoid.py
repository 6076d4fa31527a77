"""The trapezoid rule on a line or over a period, with a proved error bound.

Trefethen and Weideman (2014), Section 5, with each edge of the strip taken by itself. docs/proofs/trapezoid.md has
the proof. `step_for` only guesses; `Trapezoid.aliasing` holds for any step.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from flint import arb


def step_for(width: float, nats: float) -> float:
    """The step at which an edge `width` from the line costs about exp(-nats) times the integral along it."""
    return 2 * math.pi * width / nats


@dataclass(frozen=True)
class Trapezoid:
    """The integral of g as `step` times the sum of g((k + shift) step) over all whole k.

    What a finite sum leaves out depends on how g decays, so the caller bounds it.
    """

    step: arb
    shift: float = 0.0

    def node(self, index: int) -> arb:
        return self.step * (index + self.shift)

    def nodes(self, indices: Iterable[int]) -> Iterator[arb]:
        return map(self.node, indices)

    def sum(self, values: Iterable[arb]) -> arb:
        """The rule, from the values of g at its nodes."""
        return self.step * sum(values, arb(0))

    def aliasing(self, width: arb, integral: arb) -> arb:
        """What one edge of a strip adds to the error; not finite unless the width and the step are positive.

        g is analytic between the line and an edge `width` away, along which |g| has at most this `integral`.
        The whole error is at most the sum over an edge above and an edge below.
        """
        if not (width > 0 and self.step > 0):
            return arb.nan()
        return integral / (2 * arb.pi() * width / self.step).expm1()

    def error(self, width: arb, integral: arb) -> arb:
        """The whole error, where the same two numbers serve both edges."""
        return 2 * self.aliasing(width, integral)
