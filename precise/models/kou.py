"""The double exponential jump diffusion: Kou and Wang (2004), Section 2.1."""

from precise.models.base import FINITE_MEAN, RationalModel
from precise.numerics.record import Real, real
from precise.processes.capabilities import Phase


class Kou(RationalModel):
    """Log jumps are exponential: up with mean 1 / eta_up, or down with mean 1 / eta_down."""

    name = "kou"
    intensity: Real = real("jumps per year", least=0)
    p_up: Real = real("probability that a jump is upward", least=0, most=1)
    eta_up: Real = real("1 / mean upward log jump", above=1, why=FINITE_MEAN)
    eta_down: Real = real("1 / mean downward log jump", above=0)

    def _phases(self) -> list[Phase]:
        return [
            Phase(self.intensity * self.p_up, self.eta_up),
            Phase(self.intensity * (1 - self.p_up), -self.eta_down),
        ]

    def dual(self) -> "Kou":
        """The model of put-call symmetry: its exponent is psi(1 - z) - psi(1). Kou and Wang, Theorem 2, mirrored."""
        down, up = (intensity * pole / (pole - 1) for intensity, pole in self._phases())
        p_up = up / (up + down) if self.intensity else 1 - self.p_up
        return Kou(self.sigma, up + down, p_up, self.eta_down + 1, self.eta_up - 1)
