"""Calls and puts that look only at the spot when they are exercised."""

import math
import re
from fractions import Fraction

from precise.contracts.base import KIND, MATURITY, STRIKE, Contract, intrinsic
from precise.contracts.term import read_years, write_years
from precise.numerics.exact import Number, whole_number
from precise.numerics.record import Field, Real, Word, is_infinity, one_of, real, word

MAX_DATES = 10_000


class Struck(Contract):
    """A call or a put with a strike."""

    kind: Word = word(KIND, "call", "put")
    strike: Real = real(STRIKE, least=0)

    def payoff(self, spot: Fraction) -> Fraction:
        return intrinsic(self.kind, spot, self.strike)


class European(Struck):
    """Pays (S - K)^+ or (K - S)^+ at maturity."""

    name = "european"
    maturity: Real = Field(MATURITY, read_years, write_years)


def _read_payout(value: object, name: str) -> str:
    short = re.sub(r"(?i)[-_ ]?or[-_ ]?nothing", "", value) if isinstance(value, str) else value
    return one_of(short, name, ("cash", "asset"))


class Digital(Struck):
    """Pays 1, or one share with payout="asset", at maturity if it ends strictly in the money."""

    name = "digital"
    maturity: Real = Field(MATURITY, read_years, write_years)
    payout: Word = Field(
        "what it pays, cash unless given: cash or asset",
        _read_payout,
        lambda payout: "" if payout == "cash" else payout,
        default="cash",
    )

    def __setstate__(self, state: dict[str, object]) -> None:
        """Release 0.1.0 pickled no `payout`."""
        vars(self).update({"payout": "cash"} | state)

    def payoff(self, spot: Fraction) -> Fraction:
        paid = spot if self.payout == "asset" else 1
        return Fraction(paid if super().payoff(spot) > 0 else 0)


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
