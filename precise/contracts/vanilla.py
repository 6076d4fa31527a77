"""Calls and puts that look only at the spot when they are exercised."""

import math
from fractions import Fraction

from precise.contracts.base import KIND, MATURITY, STRIKE, Contract, intrinsic
from precise.contracts.term import read_years, write_years
from precise.numerics.exact import Number, whole_number
from precise.numerics.record import Field, Real, Word, is_infinity, real, word

MAX_DATES = 10_000


class Struck(Contract):
    """A call or a put with a strike."""

    kind: Word = word(KIND, "call", "put")
    strike: Real = real(STRIKE, above=0)

    def payoff(self, spot: Fraction) -> Fraction:
        return intrinsic(self.kind, spot, self.strike)


class European(Struck):
    """Pays (S - K)^+ or (K - S)^+ at maturity."""

    name = "european"
    maturity: Real = Field(MATURITY, read_years, write_years)


class Digital(Struck):
    """Pays 1 at maturity if it ends strictly in the money."""

    name = "digital"
    maturity: Real = Field(MATURITY, read_years, write_years)

    def payoff(self, spot: Fraction) -> Fraction:
        return Fraction(1 if super().payoff(spot) > 0 else 0)


def _read_horizon(value: object, name: str) -> Fraction | float:
    return math.inf if is_infinity(value) else read_years(value, name)


def _write_horizon(value: Fraction | float) -> str:
    return write_years(value) if isinstance(value, Fraction) else "inf"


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


class Bermudan(Struck):
    """May be exercised on `dates` equally spaced dates: the last is at maturity, and none is today."""

    name = "bermudan"
    maturity: Real = Field(MATURITY, read_years, write_years)
    dates: Field[Number, int] = Field(
        f"number of exercise dates, up to {MAX_DATES}", lambda value, name: whole_number(value, name, MAX_DATES)
    )


def finite_american(contract: Contract) -> bool:
    return isinstance(contract, American) and not contract.perpetual


def exercisable_early(contract: Contract) -> bool:
    """Whether it is a Bermudan, or an American of finite maturity."""
    return isinstance(contract, Bermudan) or finite_american(contract)
