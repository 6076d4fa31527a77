"""Models that are given by their jump exponent."""

from fractions import Fraction

from flint import arb

from precise.errors import InputError
from precise.models.base import Model
from precise.numerics.balls import ball
from precise.processes.capabilities import LaplaceExponent, PoleSequence
from precise.processes.jump_process import JumpProcess
from precise.processes.jumps import JumpFacts

_REQUIRED = ("variance", "jump_exponent", "strip_end")


class _ClassName:
    """The name of a model that gives none."""

    def __get__(self, model: object, kind: type) -> str:
        return kind.__name__


class JumpModel(Model, JumpFacts):
    """Give `variance`, `jump_exponent` and `strip_end`, and whichever other JumpFacts you can prove."""

    name = _ClassName()

    def process(self, growth: Fraction) -> JumpProcess:
        kind = type(self)
        if missing := [member for member in _REQUIRED if getattr(kind, member) is getattr(JumpFacts, member)]:
            problem = f"{kind.__name__} does not define {' or '.join(missing)}"
            raise InputError("model", f"{problem}; a JumpModel gives {', '.join(_REQUIRED)}; or use CustomModel")
        return JumpProcess(self, growth)


class MonotoneModel(JumpModel):
    """The jump density is completely monotone on each side. The exponent must be analytic off the real axis."""

    completely_monotone = True

    def jumps(self, side: int) -> bool:
        return self.strip_end(side) is not None


class MeromorphicModel(MonotoneModel):
    """On each side that has jumps, their density is an infinite sum of exponentials, all with positive weights."""

    def pole(self, side: int, index: int) -> Fraction | None:
        """The poles of the exponent on that side, with their sign, nearest first; None if it has no jumps."""
        raise NotImplementedError

    def jump_slope(self) -> LaplaceExponent:
        """The derivative of the jump exponent. Only real balls are asked for."""
        raise NotImplementedError

    def pole_sequence(self) -> PoleSequence:
        return PoleSequence(self.pole, self.jump_slope)

    def strip_end(self, side: int) -> arb | None:
        pole = self.pole(side, 0)
        return None if pole is None else ball(pole)
