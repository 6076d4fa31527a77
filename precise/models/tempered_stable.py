"""The generalised tempered stable model: Cont and Tankov (2004), with the letters of CGMY."""

from precise.models.base import FINITE_MEAN
from precise.models.diffusion import Diffusion, OptionalDiffusionModel
from precise.models.tempered_jumps import TemperedModel, TemperedSide, check_index, side_values
from precise.numerics.record import OptionalReal, Real, real


class TemperedStable(OptionalDiffusionModel, TemperedModel):
    """Jumps of size x have the density c_up exp(-m x) / x^(1 + y_up) upward, and c_down exp(-g x) / x^(1 + y_down)
    downward. A side with c = 0 has no jumps, and needs no other field."""

    name = "tempered-stable"
    c_up: Real = real("scale of the upward jump density; 0 for no such jumps", least=0)
    c_down: Real = real("scale of the downward jump density; 0 for no such jumps", least=0)
    g: OptionalReal = real("decay rate of the downward jumps", above=0, default=None)
    m: OptionalReal = real("decay rate of the upward jumps", above=1, why=FINITE_MEAN, default=None)
    y_up: OptionalReal = real("index of the small upward jumps, from -1 to below 2", below=2, default=None)
    y_down: OptionalReal = real("index of the small downward jumps, from -1 to below 2", below=2, default=None)
    diffusion: Real = Diffusion()

    def _check(self) -> None:
        super()._check()
        check_index("y_up", self.y_up)
        check_index("y_down", self.y_down)
        self._sides()  # Refuses a side that lacks a field.

    def _sides(self) -> list[TemperedSide]:
        given = {1: side_values(self, "c_up", "m", "y_up"), -1: side_values(self, "c_down", "g", "y_down")}
        return [TemperedSide(sign, *values) for sign, values in given.items() if values]
