"""A rational function close to sign(p) on real |p| >= gap. Lemma 1 of docs/proofs/roots.md."""

import math

from flint import arb

from laplace.trapezoid import Trapezoid, step_for
from precise.numerics.balls import power_of_two


class SignRule:
    """R(p) = sum of weight p / (p^2 + height^2): the trapezoid rule for (2 / pi) integral of p dy / (p^2 + y^2).

    With the first `count(Y)` nodes, |R(p) - sign(p)| <= error + min(1, |p| / Y). `gap` must be exact.
    """

    def __init__(self, gap: arb, bits: int) -> None:
        self.gap = gap
        self._rule = Trapezoid(arb(step_for(math.pi / 2, bits * math.log(2) + 2)), shift=0.5)
        self.error = self._rule.error(arb.pi() / 2, arb(2)).upper().max(power_of_two(-bits)).upper()

    def count(self, reach: arb) -> int:
        steps = (2 * reach / self.gap).max(2).log() / self._rule.step
        return int(steps.upper().ceil().upper().fmpz())

    def node(self, index: int) -> tuple[arb, arb]:
        """Its height and its weight."""
        sinh, cosh = self._rule.node(index).sinh_cosh()
        return self.gap * sinh, 2 * self._rule.step * self.gap * cosh / arb.pi()
