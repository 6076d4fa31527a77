"""The units in which desks quote Greeks, and how they are written: theta/day, vega/1%, -theta, delta/unit."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from precise.errors import InputError, quoted, suggestion

_SHIFTS = {"1%": Fraction(1, 100), "bp": Fraction(1, 10_000)}
# The move that each unit stands for. That of delta and gamma is a share of the spot.
_MOVES = {
    "delta": {"1%": Fraction(1, 100)},
    "gamma": {"1%": Fraction(1, 100)},
    "theta": {"day": Fraction(1, 365), "day360": Fraction(1, 360), "day252": Fraction(1, 252)},
    "vega": _SHIFTS,
    "rho": _SHIFTS,
}
GREEKS = tuple(_MOVES)
_NO_MOVES = {("theta", "year"), ("rho", "forward")}
_SPELLINGS = {"day365": "day", "1day": "day", "%": "1%", "1bp": "bp"}
_LETTERS = {"\N{GREEK SMALL LETTER DELTA}": "delta", "\N{GREEK SMALL LETTER GAMMA}": "gamma"}
_LETTERS |= {"\N{GREEK SMALL LETTER THETA}": "theta", "\N{GREEK SMALL LETTER RHO}": "rho"}


@dataclass(frozen=True)
class Convention:
    """per: the move that it is quoted for; empty for a year, or for 1 of spot, volatility or rate.
    per_unit: whether the notional is left out.
    forward: whether rho holds the forward fixed, as in Black's model, in place of the dividend.
    """

    greek: str
    per: str = ""
    negated: bool = False
    per_unit: bool = False
    forward: bool = False

    def __str__(self) -> str:
        parts = self.greek, self.per, "forward" * self.forward, "unit" * self.per_unit
        return "-" * self.negated + "/".join(filter(None, parts))

    def factor(self, spot: Fraction) -> Fraction:
        """Turns our Greek of one unit into this."""
        move = _MOVES[self.greek].get(self.per, Fraction(1))
        if self.per and self.greek in ("delta", "gamma"):
            move *= spot
        return -move if self.negated else move


def conventions(greek: str, with_notional: bool) -> Iterator[Convention]:
    """Every way to quote it, the usual ones first."""
    signs = (False, True) if greek == "theta" else (False,)
    forwards = (False, True) if greek == "rho" else (False,)
    sizes = (False, True) if with_notional else (False,)
    for per_unit, forward, negated, per in product(sizes, forwards, signs, ("", *_MOVES[greek])):
        yield Convention(greek, per, negated, per_unit, forward)


def read_convention(text: str) -> Convention:
    written = "".join(str(text).lower().split())
    greek, *units = written.removeprefix("-").split("/")
    if greek not in GREEKS:
        raise InputError("greek", f"{quoted(greek)} is not a Greek that we compute; {suggestion(greek, GREEKS)}")
    moves = [_SPELLINGS.get(unit, unit) for unit in units if unit != "unit" and (greek, unit) not in _NO_MOVES]
    if len(moves) > 1 or (moves and moves[0] not in _MOVES[greek]):
        offered = ", ".join(f"{greek}/{per}" for per in _MOVES[greek])
        raise InputError("greek", f"{quoted(text)} is not a convention; use one of {greek}, {offered}")
    return Convention(greek, "".join(moves), written.startswith("-"), "unit" in units, "forward" in units)


def read_greek_columns(given: Mapping[str, str] | Sequence[str] | None) -> dict[Convention, str]:
    """From {"theta/day": "Theta"} or ["theta/day=Theta"]."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        pairs = [str(entry).partition("=")[::2] for entry in ([given] if isinstance(given, str) else given or ())]
    columns: dict[Convention, str] = {}
    for name, column in pairs:
        if not (isinstance(column, str) and column.strip()):
            raise InputError("greek", f"{quoted(name)} names no column; write GREEK=COLUMN, such as delta=Delta")
        if (convention := read_convention(name)) in columns:
            raise InputError("greek", f"{convention} is given twice; check one column of it at a time")
        columns[convention] = column
    return columns


def greek_named(column: str) -> str | None:
    """The Greek that a column's name speaks of, as "BS Delta", "optVega" and "theta_1d" do."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column).casefold())
    return next((greek for word in words if (greek := _LETTERS.get(word, word)) in GREEKS), None)
