"""The model of Carr, Geman, Madan and Yor (2002), The fine structure of asset returns."""

from precise.models.base import FINITE_MEAN
from precise.models.diffusion import Diffusion, OptionalDiffusionModel
from precise.models.tempered_jumps import TemperedModel, TemperedSide, check_index
from precise.numerics.record import Real, real


class CGMY(OptionalDiffusionModel, TemperedModel):
    """Jumps of size x have the density c exp(-m x) / x^(1 + y) upward, and the same with g downward."""

    name = "cgmy"
    c: Real = real("scale of the jump density", above=0)
    g: Real = real("decay rate of the downward jumps", above=0)
    m: Real = real("decay rate of the upward jumps", above=1, why=FINITE_MEAN)
    y: Real = real("index of the small jumps, from -1 to below 2", below=2)
    diffusion: Real = Diffusion()

    def _check(self) -> None:
        super()._check()
        check_index("y", self.y)

    def _sides(self) -> list[TemperedSide]:
        return [TemperedSide(1, self.c, self.m, self.y), TemperedSide(-1, self.c, self.g, self.y)]
