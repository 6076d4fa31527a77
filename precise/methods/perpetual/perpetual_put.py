"""The perpetual put of strike 1 from the infimum's transform alone. See docs/proofs/perpetual.md."""

from fractions import Fraction

from flint import acb, arb, ctx

from laplace.contour import enclose
from laplace.sector import Sector
from precise.laws.wiener_hopf.cauchy_factor import CauchyInfimum
from precise.numerics.balls import plus_minus
from precise.numerics.decisions import guess
from precise.numerics.precision import epsilon, working_precision
from precise.processes.process import Process

# A mixture of 1 / (s + p) over p >= 0, of mass at most 1, is at most 1 / cos(1.5) < 15 there.
_SECTOR = Sector(apex=1, angle=1.5, bound=15)


class PerpetualPut:
    """With I the infimum, exercise at `threshold` = log E exp(I), for E (1 - exp(x + I - threshold))^+."""

    def __init__(self, process: Process, rate: Fraction) -> None:
        # The contour's terms cancel by about a fifth of the bits.
        with working_precision(ctx.prec + ctx.prec // 5 + 16):
            self._infimum = CauchyInfimum(process, rate, ctx.prec)
            level = self._infimum.real(arb(1))
            self.threshold, self._at_threshold = level.log(), 1 - level

    def above(self, offset: arb) -> arb:
        """The value at a log-spot `offset` > 0 above the threshold."""
        edge, distance = self._infimum.edge, guess(offset)

        def transform(s: acb) -> acb:
            # Shifted to the edge, so that a far spot keeps its relative accuracy.
            z = edge + s / distance
            return ((1 - self._infimum(z)) / z - self._at_threshold) / ((1 - z) * distance)

        scaled = enclose(transform, 1, _SECTOR, tolerance=epsilon(4), probe=False) + plus_minus(offset.rad())
        return (edge * offset).exp() * scaled
