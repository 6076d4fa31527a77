"""A Wiener-Hopf factor from the Cauchy integral of log(q - psi), with no roots. See docs/proofs/perpetual.md."""

from fractions import Fraction

from flint import acb, acb_mat, arb, ctx

from laplace.contour import ContourPlan, enclose, plan
from laplace.sector import Sector
from precise.errors import AccuracyError
from precise.laws.wiener_hopf.factor import Factor
from precise.laws.wiener_hopf.vertical import MAX_INTEGRAL_BITS, bits_at, vertical_values
from precise.numerics.balls import ball, plus_minus
from precise.numerics.decisions import ensure, guess, surely
from precise.numerics.precision import epsilon, working_precision
from precise.numerics.sign_rule import SignRule
from precise.processes.moments import moment_reach
from precise.processes.process import Process

# A mixture of 1 / (s + p) over p >= 0, of mass at most 1, is at most 1 / cos(1.5) < 15 there.
_SECTOR = Sector(apex=1, angle=1.5, bound=15)


class CauchyFactor(Factor):
    """Under a completely monotone jump density. It has no singularity but on the real axis below `edge` < 0.

    Values are good to about `bits` bits: unless given, enough for `put` at the precision in force.
    """

    def __init__(self, process: Process, q: Fraction, bits: int | None = None, *, plan: ContourPlan = plan) -> None:
        # The terms of the contour in `put` cancel by about a fifth of the bits.
        bits = bits or ctx.prec + ctx.prec // 5 + 16
        if bits > MAX_INTEGRAL_BITS:
            raise AccuracyError(
                f"the Wiener-Hopf integral needs more than its limit of {MAX_INTEGRAL_BITS} bits;"
                " ask for fewer digits, or check the units of the inputs"
            )
        self._process, self._q, self._bits, self._plan = process, q, bits + 16, plan
        with working_precision(self._bits):
            below, above = moment_reach(process, q, -1), moment_reach(process, q, 1)
            ensure(below > 0)
            self.edge = -below
            # A centre far from 0 would only cost bits.
            cap = below.min(above).max(1)
            low, high = -below.min(cap), above.min(cap)
            self._centre = guess((low + high) / 2)
            self._rule = SignRule((self._centre - low).min(high - self._centre).lower(), bits)
            self._at_centre = ball(q) - process.exponent()(self._centre)
            self._squares: list[arb] = []
            self._rows: list[tuple[arb, arb, arb]] = []
            self._table = acb_mat(0, 3)
            self._at_zero = self._real_logarithm(arb(0))

    def __call__(self, z: Fraction) -> arb:
        with working_precision(self._bits):
            return self.real(ball(z))

    def put(self, offset: arb) -> arb:
        distance = guess(offset)
        with working_precision(self._bits):
            at_threshold = 1 - self.real(arb(1))

        def transform(s: acb) -> acb:
            # Shifted to the edge, so that a far spot keeps its relative accuracy.
            z = self.edge + s / distance
            return ((1 - self.off_axis(z)) / z - at_threshold) / ((1 - z) * distance)

        contour = self._plan(arb(1), _SECTOR, epsilon(4))
        scaled = enclose(transform, 1, _SECTOR, contour=contour, probe=False) + plus_minus(offset.rad())
        return (self.edge * offset).exp() * scaled

    def off_axis(self, z: acb) -> acb:
        with working_precision(self._bits):
            return (self._logarithm(z) - self._at_zero).exp()

    def real(self, z: arb) -> arb:
        """The factor at z >= 0."""
        with working_precision(self._bits):
            return (self._real_logarithm(z) - self._at_zero).exp()

    def _real_logarithm(self, z: arb) -> arb:
        """A short step off the axis keeps clear of the other factor's singularities."""
        clearance = z - self.edge
        lift = (clearance * self._rule.error).lower()
        return self._logarithm(acb(z, lift)).real + plus_minus(lift / clearance)

    def _logarithm(self, z: acb) -> acb:
        """log(factor(z) / factor(centre)). Lemma 2 of docs/proofs/perpetual.md."""
        s, rule = z - self._centre, self._rule
        size = abs(s).upper()
        bound = 2 + 4 * (size / rule.gap).log1p() + 4 * (2 * size / abs(s.imag)).asinh()
        ensure(bound.is_finite())
        self._extend(rule.count(size / rule.error))
        square = s * s
        sums = acb_mat(1, len(self._squares), [1 / (square + other) for other in self._squares]) * self._table
        with working_precision(bits_at(size)):
            whole = (self._at_centre / (ball(self._q) - self._process.exponent()(z))).log()
        if not surely(whole.rad() < bound):
            whole = acb(plus_minus(bound), plus_minus(bound))
        error = plus_minus(rule.error * (bound + 1 - 2 * rule.error.log()))
        return ((1 - s * sums[0, 0]) * whole + s * (sums[0, 1] + s * sums[0, 2])) / 2 + acb(error, error)

    def _extend(self, count: int) -> None:
        """Have at least `count` nodes. More never hurt the bound."""
        if count <= len(self._rows):
            return
        indices = range(len(self._rows), count + 32)
        for block in vertical_values(self._process, self._q, self._centre, self._rule, indices):
            for y, weight, value in block:
                logarithm = (self._at_centre / value).log()
                self._squares.append(y * y)
                self._rows.append((weight, weight * logarithm.real, weight * logarithm.imag / y))
        self._table = acb_mat([list(row) for row in self._rows])
