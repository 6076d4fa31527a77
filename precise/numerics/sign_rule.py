"""A rational function close to sign(p) on real |p| >= gap. See docs/proofs/roots.md."""

import math

from flint import arb

from precise.numerics.balls import power_of_two


class SignRule:
    """R(p) = sum of weight p / (p^2 + height^2): the trapezoid rule for (2 / pi) integral of p dy / (p^2 + y^2).

    With the first `count(Y)` nodes, |R(p) - sign(p)| <= error + min(1, |p| / Y). `gap` must be exact.
    """

    def __init__(self, gap: arb, bits: int) -> None:
        self.gap = gap
        self._step = arb(math.pi**2 / (bits * math.log(2) + 2))
        self.error = (4 / (arb.pi() ** 2 / self._step).expm1()).upper().max(power_of_two(-bits)).upper()

    def count(self, reach: arb) -> int:
        steps = (2 * reach / self.gap).max(2).log() / self._step
        return int(steps.upper().ceil().upper().fmpz())

    def node(self, index: int) -> tuple[arb, arb]:
        """Its height and its weight."""
        sinh, cosh = (self._step * (index + 0.5)).sinh_cosh()
        return self.gap * sinh, 2 * self._step * self.gap * cosh / arb.pi()
