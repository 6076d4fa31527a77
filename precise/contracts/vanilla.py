"""Calls and puts that look only at the spot when they are exercised."""

import math
from fractions import Fraction

from precise.contracts.base import KIND, MATURITY, STRIKE, Contract, intrinsic, read_years
from precise.numerics.exact import Number, as_text
from precise.numerics.record import Field, Real, Word, is_infinity, real, word


class Struck(Contract):
    """A call or a put with a strike."""

    kind: Word = word(KIND, "call", "put")
    strike: Real = real(STRIKE, above=0)

    def payoff(self, spot: Fraction) -> Fraction:
        return intrinsic(self.kind, spot, self.strike)


class European(Struck):
    """Pays (S - K)^+ or (K - S)^+ at maturity."""

    name = "european"
    maturity: Real = Field(MATURITY, read_years, as_text)


class Digital(Struck):
    """Pays 1 at maturity if it ends strictly in the money."""

    name = "digital"
    maturity: Real = Field(MATURITY, read_years, as_text)

    def payoff(self, spot: Fraction) -> Fraction:
        return Fraction(super().payoff(spot) > 0)


def _read_horizon(value: object, name: str) -> Fraction | float:
    return math.inf if is_infinity(value) else read_years(value, name)


def _write_horizon(value: Fraction | float) -> str:
    return as_text(value) if isinstance(value, Fraction) else "inf"


class American(Struck):
    """May be exercised at any time up to maturity. With maturity="inf" it is perpetual."""

    name = "american"
    maturity: Field[Number, Fraction | float] = Field(MATURITY, _read_horizon, _write_horizon)

    @property
    def perpetual(self) -> bool:
        return not isinstance(self.maturity, Fraction)

    @property
    def label(self) -> str:
        return "perpetual american" if self.perpetual else self.name
