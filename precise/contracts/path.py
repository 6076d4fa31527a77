"""Contracts that watch the whole path, continuously."""

from fractions import Fraction
from typing import Any

from precise.contracts.barrier_type import BARRIER_FIELDS, with_barriers
from precise.contracts.base import KIND, MATURITY, STRIKE, Contract, intrinsic
from precise.contracts.term import read_years, write_years
from precise.errors import InputError
from precise.numerics.exact import brief
from precise.numerics.record import Field, OptionalReal, Real, Word, real, word

LOWER, UPPER = "barrier below the spot", "barrier above the spot"
KNOCK = "whether touching a barrier starts or ends the contract"


class Watched(Contract):
    """A contract with one or two barriers. A spot on or past a barrier has touched it."""

    stand_ins = Contract.stand_ins | BARRIER_FIELDS

    @classmethod
    def _resolved(cls, given: dict[str, Any]) -> dict[str, Any]:
        resolved = with_barriers(super()._resolved(given))
        if "kind" in resolved and "kind" not in cls.fields:
            raise InputError("barrier_type", f"names a {resolved['kind']}, which a {cls.name} is not; leave that out")
        return resolved

    @property
    def barriers(self) -> tuple[Fraction | None, Fraction | None]:
        return vars(self)["lower"], vars(self)["upper"]

    @property
    def label(self) -> str:
        return self.name if None in self.barriers else f"double {self.name}"

    def touched(self, spot: Fraction) -> bool:
        lower, upper = self.barriers
        return (lower is not None and spot <= lower) or (upper is not None and spot >= upper)

    def _check(self) -> None:
        lower, upper = self.barriers
        if lower is None and upper is None:
            raise InputError("lower", f"missing; a {self.name} needs lower, upper or both")
        if lower is not None and upper is not None and lower >= upper:
            raise InputError("lower", f"got {brief(lower)}, but it must be below upper, {brief(upper)}")


class Barrier(Watched):
    """A European option that a touch starts (knock="in") or ends (knock="out").

    A knock-out pays its rebate at the hit. A knock-in that never starts pays it at maturity.
    """

    name = "barrier"
    kind: Word = word(KIND, "call", "put")
    strike: Real = real(STRIKE, least=0)
    maturity: Real = Field(MATURITY, read_years, write_years)
    knock: Word = word(KNOCK, "in", "out")
    lower: OptionalReal = real(LOWER, above=0, default=None)
    upper: OptionalReal = real(UPPER, above=0, default=None)
    rebate: Real = real("paid instead: at the hit if out, at maturity if in; 0 unless given", least=0, default=0)

    def payoff(self, spot: Fraction) -> Fraction:
        alive = self.touched(spot) == (self.knock == "in")
        return intrinsic(self.kind, spot, self.strike) if alive else self.rebate


class Touch(Watched):
    """Pays 1 if a barrier is touched (knock="in") or if none is (knock="out")."""

    name = "touch"
    maturity: Real = Field(MATURITY, read_years, write_years)
    knock: Word = word(KNOCK, "in", "out")
    lower: OptionalReal = real(LOWER, above=0, default=None)
    upper: OptionalReal = real(UPPER, above=0, default=None)
    pay: Word = word("when it pays, at expiry unless given", "expiry", "hit", default="expiry")

    def _check(self) -> None:
        super()._check()
        if self.pay == "hit" and self.knock == "out":
            raise InputError("pay", "a no-touch has no hit to pay at; use pay expiry, or knock in")

    def payoff(self, spot: Fraction) -> Fraction:
        pays = self.touched(spot) == (self.knock == "in")
        return Fraction(1 if pays else 0)


class Lookback(Contract):
    """Floating strike: a put pays max - S, a call S - min. Fixed: a call pays (max - K)^+, a put (K - min)^+."""

    name = "lookback"
    kind: Word = word(KIND, "call", "put")
    maturity: Real = Field(MATURITY, read_years, write_years)
    extremum: OptionalReal = real("maximum or minimum so far; the spot unless given", above=0, default=None)
    strike: OptionalReal = real(STRIKE, least=0, default=None)

    @property
    def side(self) -> int:
        """+1 if it watches the maximum and -1 if the minimum."""
        on_maximum = "put" if self.strike is None else "call"
        return 1 if self.kind == on_maximum else -1

    def record(self, spot: Fraction) -> Fraction:
        """The extremum so far."""
        return spot if self.extremum is None else self.extremum

    def check_spot(self, spot: Fraction) -> None:
        if self.side * (self.record(spot) - spot) < 0:
            watched, limit = ("maximum", "at least") if self.side > 0 else ("minimum", "at most")
            raise InputError(
                "extremum",
                f"got {brief(self.record(spot))}, but this lookback watches the {watched},"
                f" so it must be {limit} the spot, {brief(spot)}",
            )

    def payoff(self, spot: Fraction) -> Fraction:
        against = spot if self.strike is None else self.strike
        return max(self.side * (self.record(spot) - against), Fraction(0))
