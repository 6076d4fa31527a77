"""What every model provides."""

from fractions import Fraction
from typing import NamedTuple

from precise.models.market import warn_if_percent
from precise.numerics.record import Real, Record, real
from precise.processes.capabilities import Phase
from precise.processes.hyperexponential import HyperexponentialProcess
from precise.processes.process import Process

SIGMA = "volatility of the Brownian part: 0.2 or 20%"
FINITE_MEAN = "or the underlying has no finite mean"


class Volatility(NamedTuple):
    """The input that vega shifts."""

    field: str
    value: Fraction
    brownian: bool
    """Whether its square enters the exponent only as the variance of the Brownian part."""


class Model(Record):
    """The law of the log-price up to its drift, which is always the risk-neutral one."""

    @property
    def volatility(self) -> Volatility | None:
        return Volatility("sigma", vars(self)["sigma"], brownian=True) if "sigma" in self.fields else None

    @property
    def diffusion_field(self) -> str:
        """The input that gives the Brownian part, for a refusal to name."""
        return "sigma"

    def process(self, growth: Fraction) -> Process:
        """The log-return X with E exp(X_t) = exp(growth t)."""
        raise NotImplementedError


class RationalModel(Model):
    """A model with a Brownian part and finitely many kinds of exponential jump."""

    sigma: Real = real(SIGMA, least=0)

    def _check(self) -> None:
        warn_if_percent("sigma", self.sigma, 5)

    def _phases(self) -> list[Phase]:
        raise NotImplementedError

    def process(self, growth: Fraction) -> HyperexponentialProcess:
        return HyperexponentialProcess.with_growth(self.sigma**2, self._phases(), growth)
