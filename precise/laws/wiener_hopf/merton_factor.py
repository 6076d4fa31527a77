"""The Wiener-Hopf factor under normal jumps. See docs/proofs/normal-jumps.md.

With D(z) = q + intensity - variance z^2 / 2 - drift z and A(z) = intensity E exp(z jump) / D(z), we have
q / (q - psi) = q / (D (1 - A)). D factors by its roots, and f = -log(1 - A) falls off like a Gaussian up a
vertical line, so the trapezoid rule splits it.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

from flint import acb, acb_poly, arb

from laplace.trapezoid import Trapezoid, step_for
from precise.errors import AccuracyError
from precise.laws.wiener_hopf.factor import Factor
from precise.numerics.balls import Ball, ball, log2_size, plus_minus
from precise.numerics.decisions import ensure, guess, sign
from precise.numerics.precision import epsilon
from precise.numerics.progress import track
from precise.processes.jump_diffusion import JumpDiffusion
from precise.processes.moments import moment_reach
from precise.processes.process import Process

MAX_NODES = 500_000


class MertonFactor(Factor):
    """For q > 0 and normal jumps of positive variance. Its line of integration lies halfway to `least` or nearer."""

    def __init__(
        self,
        process: Process,
        q: Fraction,
        least: Fraction = Fraction(1),
        *,
        step: Callable[[float, float], float] = step_for,
    ) -> None:
        self._process, self._q, self._least, self._step = process, q, least, step
        self._law = law = JumpDiffusion.of(process)
        self._level = ball(q) + law.intensity
        self._falling = [root for root in law.diffusion_roots(self._level) if sign(root) < 0]
        self._centre = guess(moment_reach(process, q, 1).min(ball(least)).lower() / 2)
        self._strip = guess(self._centre * 0.875)
        self._margin = self._centre - self._strip
        ceiling = self._log(self._margin).max(self._log(self._centre + self._strip))
        ensure(ceiling.is_finite() and self._margin > 0)
        # Along any vertical line in the strip, |f| and |A| have an integral of at most 2 pi times this.
        self._mass = ceiling / (2 * arb.pi() * law.jump_variance).sqrt()
        nats = max(0.0, log2_size(self._mass / self._margin)) - float(epsilon().log())
        self._rule = Trapezoid(guess(self._strip * step(1, nats)), shift=0.5)
        count = float((2 * nats / law.jump_variance).sqrt() / self._rule.step) + 2
        if not count < MAX_NODES:
            raise AccuracyError(
                "the Wiener-Hopf integral needs too many nodes; raise jump_sigma, or ask for fewer digits"
            )
        points = [acb(self._centre, y) for y in self._rule.nodes(range(int(count)))]
        self._nodes = [(w, self._log(w)) for w in track(points, "Wiener-Hopf nodes")]
        self._at_zero = self._cauchy(arb(0)) + self._log(arb(0))
        self._at_one = self(Fraction(1))

    def __call__(self, z: Fraction) -> arb:
        if z < self._least:
            return MertonFactor(self._process, self._q, z, step=self._step)(z)
        return self._diffusion_factor(ball(z)) * (self._cauchy(ball(z)) - self._at_zero).exp()

    def put(self, offset: arb) -> arb:
        value = self._after_a_jump(offset)
        for root in self._falling:
            value += (1 - self._at_one - self._after_a_jump(arb(0))) * (root * offset).exp()
        return value

    def _arrivals(self, w: Ball) -> Ball:
        law = self._law
        jump = (w * (law.jump_mean + law.jump_variance * w / 2)).exp()
        return law.intensity * jump / (self._level - w * (law.variance * w / 2 + law.drift))

    def _log(self, w: Ball) -> Ball:
        return -(-self._arrivals(w)).log1p()

    def _diffusion_factor(self, z: Ball) -> Ball:
        return 1 / (1 - z / self._falling[0]) if self._falling else type(z)(1)

    def _error(self, on_edges: arb, on_line: arb) -> arb:
        """The rule's error for f or A times a kernel with these bounds."""
        last = self._rule.step * (len(self._nodes) - 1)
        cut = (last * (self._law.jump_variance / 2).sqrt()).erfc()
        return plus_minus(self._mass * (self._rule.error(self._strip, on_edges) + on_line * cut))

    def _cauchy(self, z: arb) -> arb:
        """(1 / 2 pi i) times the integral of f(w) / (z - w), for z = 0 or z >= `least`."""
        value = self._rule.sum((f / (z - w)).real for w, f in self._nodes) / arb.pi()
        return value + self._error(1 / self._margin, 1 / self._margin)

    @cached_property
    def _integrand(self) -> list[tuple[acb, acb]]:
        """A(z) E exp(z I) / (z (z - 1)) midway between the nodes, where all the Cauchy sums are one convolution."""
        count, values = len(self._nodes), [f for _, f in self._nodes]
        samples = acb_poly([f.conjugate() for f in reversed(values)] + values)
        sums = samples * acb_poly([1 / arb(2 * k + 1) for k in range(-count, 2 * count)])
        error = self._error(1 / self._strip, 2 / self._rule.step)
        integrand = []
        for k in track(range(count), "Wiener-Hopf factor"):
            z = acb(self._centre, self._rule.step * k)
            below = self._log(z) / 2 + sums[k + 2 * count - 1] / acb(0, arb.pi()) + acb(error, error)
            factor = self._diffusion_factor(z) * (below - self._at_zero).exp()
            integrand.append((z, self._arrivals(z) * factor / (z * (z - 1)) / (1 if k else 2)))
        return integrand

    def _after_a_jump(self, offset: arb) -> arb:
        """The discounted mean of the put's value just after the first jump, ignoring the boundary until then."""
        integral = self._rule.sum((value * (z * offset).exp()).real for z, value in self._integrand) / arb.pi()
        kernel = ((self._centre + self._strip) * offset).exp() / (self._margin * self._margin)
        return integral + self._error(kernel, kernel) + self._law.intensity / self._level
