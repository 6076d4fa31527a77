"""The difference of two gamma processes.

Küchler and Tappe (2008), Bilateral gamma distributions and processes in financial mathematics.
"""

from fractions import Fraction

from precise.models.base import FINITE_MEAN
from precise.models.diffusion import Diffusion, OptionalDiffusionModel
from precise.models.tempered_jumps import TemperedModel, TemperedSide, side_values
from precise.numerics.record import OptionalReal, Real, real


class BilateralGamma(OptionalDiffusionModel, TemperedModel):
    """On each side, jumps of size x have the density alpha exp(-lambda x) / x. With alpha = 0 it has none."""

    name = "bilateral-gamma"
    alpha_up: Real = real("shape of the gamma law of a year's upward log jumps; 0 for none", least=0)
    lambda_up: OptionalReal = real("decay rate of the upward jumps", above=1, why=FINITE_MEAN, default=None)
    alpha_down: Real = real("shape of the gamma law of a year's downward log jumps; 0 for none", least=0)  # type: ignore[misc]
    lambda_down: OptionalReal = real("decay rate of the downward jumps", above=0, default=None)
    diffusion: Real = Diffusion()

    def _check(self) -> None:
        super()._check()
        self._sides()  # Refuses a side that lacks its rate.

    def _sides(self) -> list[TemperedSide]:
        given = {1: side_values(self, "alpha_up", "lambda_up"), -1: side_values(self, "alpha_down", "lambda_down")}
        return [TemperedSide(sign, values[0], values[1], Fraction(0)) for sign, values in given.items() if values]
