"""The optional Brownian part of a model that otherwise moves by jumps alone."""

from fractions import Fraction
from typing import Any, ClassVar

from precise.models.base import Volatility
from precise.models.jump_model import MonotoneModel
from precise.models.market import warn_if_percent
from precise.numerics.exact import Number, as_text
from precise.numerics.record import Field, real


class Diffusion(Field[Number, Fraction]):
    """A volatility that is held as absent when it is 0, so that a pure-jump model is written in one way only."""

    def __init__(self) -> None:
        number = real("volatility of an added Brownian part: 0.2 or 20%; 0 unless given", least=0)
        super().__init__(number.meaning, lambda value, name: number.read(value, name) or None, as_text, default=None)  # type: ignore[arg-type, return-value]

    def __get__(self, record: object, owner: type | None = None) -> Fraction:
        return super().__get__(record, owner) or Fraction(0)


class OptionalDiffusionModel(MonotoneModel):
    """Each subclass declares `diffusion: Real = Diffusion()` itself, as its last field."""

    hints: ClassVar[dict[str, str]] = {"sigma": "for the volatility of an added Brownian part, write diffusion"}

    def _check(self) -> None:
        warn_if_percent("diffusion", self._diffusion, 5)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of version 0.1.0 lack the field.
        vars(self).update({"diffusion": None} | state)

    @property
    def _diffusion(self) -> Fraction:
        return vars(self)["diffusion"] or Fraction(0)

    @property
    def diffusion_field(self) -> str:
        return "diffusion"

    @property
    def variance(self) -> Fraction:
        return self._diffusion**2

    @property
    def volatility(self) -> Volatility | None:
        return Volatility("diffusion", self._diffusion, brownian=True) if self._diffusion else None
