"""Expected call, put and digital payoffs at a fixed time, by a Fourier integral on a bent path.

docs/proofs/fourier.md derives the integral and each bound. The centre and the path are guesses:
any choice gives a valid ball.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise

from flint import acb, arb, ctx

from precise.laws.marginal.base import Marginal
from precise.numerics.balls import Ball, ball, log2_size, plus_minus, power_of_two, total
from precise.numerics.decisions import ensure, guess, surely
from precise.numerics.gauss import Panel, cheapest, ellipse_reach, standard_degree
from precise.numerics.precision import Imprecise, epsilon
from precise.numerics.progress import track
from precise.numerics.search import about_least
from precise.processes.hyperexponential import hyperexponential
from precise.processes.process import Process
from precise.processes.wedge import WedgeBound

_ELLIPSES = (2.5, 3.5, 4.75, 8.0, 16.0)
_MAX_SPLITS = 10
# A digital's integrand that does not halve over this many doublings of the height has nothing to make it decay.
_MAX_STALL = 400


class FourierMarginal(Marginal):
    name = "fourier"
    proved = True

    def __init__(
        self, process: Process, time: Fraction, *, degree: Callable[[float], int] = standard_degree, spare_bits: int = 6
    ) -> None:
        """Two guesses: a panel's even `degree`, given the nodes it needs; and the bits that the cut-offs give up."""
        super().__init__(process, time)
        self._degree, self._spare_bits = degree, spare_bits

    @staticmethod
    def covers(process: Process) -> bool:
        return process.completely_monotone

    def _option(self, start: arb, side: int, digital: bool) -> arb:
        process, years = hyperexponential(self.process) or self.process, ball(self.time)
        if digital and start.is_zero():
            if (density := self._density_beside_atom()) is not None:
                # The atom sits on the strike and does not pay, so move the strike off it by a negligible step.
                step = epsilon() / density
                return self.option(-side * step, side, digital=True) + plus_minus(step * density)
            if (rate := process.self_dual_activity()) is not None:
                # With no drift to bend the path towards, the integrand may barely decay. Symmetry gives the digital.
                moves = arb(1) if surely(rate == arb.pos_inf()) else -(-rate * years).expm1()
                return (moves - side * self.option(start, 1)) / 2
        return _PayoffIntegral(process, years, start, side, digital).evaluate(self._degree, self._spare_bits)

    def _density_beside_atom(self) -> arb | None:
        """If X has an atom at 0, a bound on the density of the rest of its law."""
        jumps = self.process.exponential_jumps
        if jumps is None or jumps.drift or self.process.variance:
            return None
        return ball(max(abs(pole) for _, pole in jumps.phases))


class _PayoffIntegral:
    """(1 / 2 pi i) times the integral of exp(z start + T psi(z)) / product of (z - pole), up through c."""

    def __init__(self, process: Process, years: arb, start: arb, side: int, digital: bool) -> None:
        psi = process.exponent()

        def exponent(z: Ball, /) -> Ball:
            return z * start + years * psi(z)

        self.poles = (0,) if digital else (0, 1)
        self.sign = side if digital else 1
        nearest = arb(max(self.poles) if side > 0 else 0)
        end = process.strip_end(side)
        self.centre = about_least(lambda c: exponent(c) - abs(self._kernel(c)).log(), *(nearest, end)[::side])
        gap = side * (self.centre - nearest)
        if end is not None:
            gap = gap.min(side * (end - self.centre))
        ensure(gap > 0)
        self.growth = WedgeBound(exponent, self.centre, gap.lower())
        ensure(self.growth.at_centre.rad() < 1e-3)

    def _kernel(self, z: Ball) -> Ball:
        return z * (z - 1) if len(self.poles) == 2 else z

    def _integrand(self, w: acb) -> acb:
        return self.growth(w).exp() / self._kernel(self.centre + w)

    def evaluate(self, degree: Callable[[float], int], spare_bits: int) -> arb:
        width = self._peak_width()
        tolerance = guess(width / abs(self._kernel(self.centre)) * epsilon(spare_bits))
        path = self._path(width, tolerance)
        panels = [panel for ends in pairwise(path) for panel in self._panels(*ends, tolerance, _MAX_SPLITS)]
        integral = total(
            panel.integrate(self._integrand, degree(needed)).imag for panel, needed in track(panels, "Fourier panels")
        )
        integral += plus_minus(self._remainder(path, [panel for panel, _ in panels], tolerance))
        return self.sign * integral * self.growth.at_centre.exp() / arb.pi()

    def _peak_width(self) -> arb:
        """A power of two: about the height at which the integrand starts to fall."""
        width = power_of_two(int(log2_size(self.growth.gap)) - 1)
        while surely(self.growth.decay(width) > 4):
            width /= 2
        return width

    def _path(self, height: arb, tolerance: arb) -> list[acb]:
        """Vertices at doubling heights, each bent to where the integrand is least, until the rest is negligible."""
        path, tails = [acb(0)], []
        for _ in range(3 * ctx.prec):
            path.append(self._vertex(height))
            tail = self.growth.ceiling_above(path[-1]).exp()
            tails.append(tail)
            stalled = len(self.poles) == 1 and len(tails) > _MAX_STALL and not surely(2 * tail < tails[-_MAX_STALL])
            if stalled or not tail.is_finite():
                break
            if surely((tail / height if len(self.poles) == 2 else tail * ctx.prec) < tolerance):
                return path
            height *= 2
        raise Imprecise

    def _vertex(self, height: arb) -> acb:
        """Straight up, or leaning to either side. A small handicap keeps it straight when bending gains nothing."""
        options = [acb(lean * height / 2, height) for lean in (0, 1, -1)]
        sizes = [self.growth(w).real + handicap for w, handicap in zip(options, (0, 0.25, 0.25), strict=True)]
        known = [index for index, size in enumerate(sizes) if size.is_finite()]
        return options[min(known, key=lambda index: guess(sizes[index]), default=0)]

    def _panels(self, start: acb, end: acb, tolerance: arb, splits: int) -> Iterator[tuple[Panel, float]]:
        panel, degree = cheapest(self._bounds(start, end), tolerance)
        if panel is not None and degree <= 12 + ctx.prec / 3:
            yield panel, degree
        elif splits:
            middle = (start + end) / 2
            yield from self._panels(start, middle, tolerance, splits - 1)
            yield from self._panels(middle, end, tolerance, splits - 1)
        else:
            raise Imprecise

    def _bounds(self, start: acb, end: acb) -> Iterator[Panel]:
        """Bounds on the integrand over ellipses of several sizes about one segment."""
        first, last = self.growth(start), self.growth(end)
        middle = (start + end) / 2
        slope = abs((last - first) / (end - start))
        curvature, clearance = self.growth.curvature(start, end), self.growth.clearance(middle)
        for ellipse in _ELLIPSES:
            reach = ellipse_reach(start, end, ellipse)
            if not surely(reach < clearance):
                return
            secant = (first.real + last.real) / 2 + slope * reach
            bound = (secant + curvature * reach * reach / (1 - reach / clearance)).upper().exp()
            for pole in self.poles:
                bound /= abs(self.centre + middle - pole) - reach
            yield Panel(start, end, ellipse, bound)

    def _remainder(self, path: list[acb], panels: list[Panel], tolerance: arb) -> arb:
        """A bound on what the finite path leaves out."""
        height = path[-1].imag
        ceiling = self.growth.ceiling_above(path[-1]).upper().exp()
        if len(self.poles) == 2:
            return ceiling / height
        # A digital lies between two narrow ramps, whose transforms do decay like 1 / z^2.
        # Lemma 3 of docs/proofs/fourier.md.
        mass = total(abs(panel.end - panel.start) * panel.bound for panel in panels)
        distortion = guess(tolerance / mass).min(0.5)
        ramp = distortion / (abs(self.centre) + 2 * height)
        return distortion * mass + 2 * ceiling * (1 + (2 / (ramp * height)).log())
