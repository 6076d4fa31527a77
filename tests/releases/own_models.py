"""A user's models, written as the architecture page of release 0.1.0 says. Keep the imports as they are."""

from fractions import Fraction

from flint import acb
from precise.models.jump_process import JumpModel, MeromorphicModel, MonotoneModel
from precise.models.process import Exponent
from precise.models.rational import Phase

from precise.models.base import RationalModel
from precise.numerics.balls import ball
from precise.numerics.record import real


class Crashes(RationalModel):
    name = "crashes"
    eta = real("rate of the exponential falls", above=0)

    def _phases(self):
        return [Phase(Fraction(2), -self.eta)]


class Falls(JumpModel):
    """Two exponential falls a year."""

    name = "falls"
    eta = real("rate of the exponential falls", above=0)
    variance, finite_variation = Fraction(1, 25), True

    def jumps(self, side):
        return side < 0

    def strip_end(self, side):
        return -ball(self.eta) if side < 0 else None

    def jump_exponent(self) -> Exponent:
        return lambda z: -2 * z / (ball(self.eta) + z)


class MonotoneFalls(Falls, MonotoneModel):
    name = "monotone-falls"


class Ladder(MeromorphicModel):
    """Falls with the density sum over n >= 0 of exp(-(eta + n) |y|)."""

    name = "ladder"
    eta = real("the first rate", above=0)
    variance, finite_variation = Fraction(1, 25), True

    def pole(self, side, index):
        return -self.eta - index if side < 0 else None

    def jump_exponent(self):
        return lambda z: ball(self.eta).digamma() - (ball(self.eta) + z).digamma()

    def jump_slope(self):
        return lambda z: -acb(ball(self.eta) + z).polygamma(1).real
