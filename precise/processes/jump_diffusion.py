"""A diffusion with normal or constant log jumps, in balls. See docs/proofs/normal-jumps.md."""

from typing import NamedTuple, Self

from flint import arb

from precise.numerics.balls import ball
from precise.numerics.decisions import ensure, guess, sign
from precise.processes.process import Process


class JumpDiffusion(NamedTuple):
    """psi(z) = variance z^2 / 2 + drift z + intensity (exp(jump_mean z + jump_variance z^2 / 2) - 1)."""

    variance: arb
    drift: arb
    intensity: arb
    jump_mean: arb
    jump_variance: arb

    @classmethod
    def of(cls, process: Process) -> Self:
        """At the precision in force, for a process with normal jumps."""
        jumps = process.normal_jumps
        assert jumps is not None
        intensity = jumps.intensity() if process.has_jumps else arb(0)
        return cls(ball(process.variance), process.linear_term(), intensity, jumps.log_mean(), ball(jumps.variance))

    def diffusion_roots(self, level: arb) -> list[arb]:
        """The roots of variance z^2 / 2 + drift z = level > 0. Each is finite and has a proved sign."""
        if self.variance.is_zero():
            roots = [level / self.drift] if sign(self.drift) else []
        else:
            spread = (self.drift * self.drift + 2 * self.variance * level).sqrt()
            large = -(self.drift + (spread if guess(self.drift) > 0 else -spread))
            roots = [large / self.variance, -2 * level / large]
        ensure(all(root > 0 or root < 0 for root in roots))
        return roots
