"""What every contract provides, and the fields that contracts share."""

from fractions import Fraction
from typing import Any

from precise.contracts.term import TERM_FIELDS, with_maturity
from precise.numerics.record import Record

KIND = "the right held"
STRIKE = "strike price"
MATURITY = "years to expiry, or a tenor such as 3M; inf makes an American option perpetual"


class Contract(Record):
    stand_ins = TERM_FIELDS

    @classmethod
    def _resolved(cls, given: dict[str, Any]) -> dict[str, Any]:
        return with_maturity(given)

    @property
    def expired(self) -> bool:
        return bool(vars(self)["maturity"] == 0)

    @property
    def label(self) -> str:
        """The name under which support for this contract is listed."""
        return self.name

    def payoff(self, spot: Fraction) -> Fraction:
        """What the holder gets if the contract ends now."""
        raise NotImplementedError

    def check_spot(self, spot: Fraction) -> None:
        """Raise InputError if the contract's terms contradict this spot."""


def side_of(kind: str) -> int:
    """+1 for a call and -1 for a put."""
    return 1 if kind == "call" else -1


def intrinsic(kind: str, spot: Fraction, strike: Fraction) -> Fraction:
    return max(side_of(kind) * (spot - strike), Fraction(0))
