"""Which field a column's name stands for, and which names look like a slip."""

import re
from functools import lru_cache
from typing import NamedTuple

from precise.tables.case import FIELDS
from precise.tables.cells import tidy

ALIASES = {
    "sigma": ("vol", "volatility", "\N{GREEK SMALL LETTER SIGMA}"),
    "diffusion": ("diffusion vol", "diffusion volatility", "brownian vol", "brownian volatility"),
    "rate": ("r", "interest rate", "risk-free rate"),
    "dividend": ("q", "div", "dividends", "div yield", "dividend yield", "dividend rate", "foreign rate"),
    "spot": ("S", "S0", "spot price", "underlying price"),
    "strike": ("K", "strike price", "exercise price"),
    "maturity": ("T", "expiry", "time to maturity", "time to expiry"),
    "kind": ("type", "option type", "call/put", "put/call"),
    "lower": ("lower barrier",),
    "upper": ("upper barrier",),
}
# A column with one of these names may be there for the user's own ends, so `desk_names` has them.
_ALSO_USERS_OWN = {"valuation_date", "expiry_date", "days", "day_count", "forward", "carry"}
_ALSO_USERS_OWN |= {"barrier", "barrier_type", "payout"}
# Columns that the engine writes. Their numbers always have a decimal point.
RESULT_COLUMNS = {"value", "error", "status", "quantity", "methodused", "message", "boundary", "boundaries", "inputs"}
# Ordinary words that happen to be a letter away from a field.
_ORDINARY = {"date", "data", "gamma", "vega", "rho", "mode", "state", "states", "share", "power", "lot", "sort", "time"}
_ORDINARY |= {"account", "verified", "rectified", "certifier", "cert"}
# Ordinary words that happen to begin one.
_ORDINARY |= {"dif", "diff"}
HARMLESS_UNITS = {"years", "year", "yrs", "yr", "y", "pa", "annual", "decimal", "usd", "eur", "gbp", "chf", "jpy", ""}
PERCENT_UNITS = {"%", "%pa", "pct", "percent"}
DAY_UNITS = {"days", "day"}
OTHER_UNITS = {*DAY_UNITS, "weeks", "months", "bp", "bps"}
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[](?:in )?(.*)[)\]]|(.+?)[\s_]*(?:[\s_]in[\s_]*)?(%|(?<=[\s_])[a-z]+)")


class Meaning(NamedTuple):
    field: str
    percent: bool = False
    rank: int = 0
    """0 for a column that is always read; more for one that only fills a gap."""


def squeezed(name: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    return re.sub(r"[^\w%]|_", "", tidy(name).casefold())


def as_argument(name: str) -> str:
    """A column's name as it is typed after a flag."""
    return name if re.fullmatch(r"[\w./-]+", name) else f'"{name}"'


def is_ours(name: str) -> bool:
    """Whether a batch wrote this column."""
    return re.sub(r"^precise\d*", "", squeezed(name)) in RESULT_COLUMNS or name.startswith(("greek_", "precise_"))


_FIELD_NAMED = {squeezed(name): field for field in FIELDS for name in (field, *ALIASES.get(field, ()))}
_KNOWN = {name: field for name, field in _FIELD_NAMED.items() if field not in _ALSO_USERS_OWN}


def split_unit(name: str) -> tuple[str, str]:
    """The stem and the unit of a name such as "vol (%)" or "maturity_days", both squeezed."""
    found = _WITH_UNIT.fullmatch(tidy(name).casefold())
    return (squeezed(found[1] or found[3]), squeezed(found[2] or found[4] or "")) if found else ("", "")


def _field_and_unit(name: str) -> tuple[str | None, str]:
    stem, unit = split_unit(name)
    return _KNOWN.get(stem), unit


@lru_cache(maxsize=4096)
def meaning_of(name: str) -> Meaning | None:
    if squeezed(name) in _KNOWN:
        return Meaning(_KNOWN[squeezed(name)])
    field, unit = _field_and_unit(name)
    if field and unit in HARMLESS_UNITS | PERCENT_UNITS:
        return Meaning(field, unit in PERCENT_UNITS)
    return None


def field_named(name: str) -> str:
    """The field that a name or an alias stands for; any other name as it is."""
    return _FIELD_NAMED.get(squeezed(name), name)


def resembled_field(name: str) -> str | None:
    """The field that an unknown name was probably meant to be."""
    word = squeezed(name)
    field, unit = _field_and_unit(name)
    if field and (unit in OTHER_UNITS or tidy(name).endswith((")", "]"))):
        return field
    if len(word) < 3 or word in _ORDINARY | RESULT_COLUMNS:
        return None
    slips = {known: _slips(word, known) for known in _KNOWN if len(known) >= 3 and _may_be_close(word, known)}
    for known in sorted(slips, key=slips.__getitem__):
        if slips[known] <= (2 if len(known) >= 8 else 1) and (len(known) > 3 or word[0] == known[0]):
            return _KNOWN[known]
    if re.match(r"div(idend|yl?d|rate)|(yield|yld)(%|pct)?$", word):
        return "dividend"
    return next((field for known, field in _KNOWN.items() if known.startswith(word) and field == known), None)


def _may_be_close(word: str, known: str) -> bool:
    """A quick test that any two names within two slips pass."""
    return abs(len(known) - len(word)) <= 2 and sum(letter not in known for letter in word) <= 2


def _slips(one: str, other: str) -> int:
    """How many letters must be added, dropped, changed or swapped (the optimal string alignment distance)."""
    rows = [list(range(len(other) + 1))]
    for i, letter in enumerate(one, 1):
        row = [i]
        for j, wanted in enumerate(other, 1):
            best = min(rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (letter != wanted))
            if i > 1 and j > 1 and letter == other[j - 2] and one[i - 2] == wanted:
                best = min(best, rows[-2][j - 2] + 1)
            row.append(best)
        rows.append(row)
    return rows[-1][-1]
