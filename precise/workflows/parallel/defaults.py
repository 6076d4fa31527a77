"""Flags supply what a row lacks."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any

from precise.contracts import CONTRACTS
from precise.contracts.barrier_type import read_barrier_type
from precise.contracts.dates import is_date, read_date
from precise.contracts.day_counts import read_day_count
from precise.contracts.term import needs_calendar
from precise.errors import InputError, InputWarning, suggestion
from precise.methods.catalogue import METHOD_CHOICES, most_stages
from precise.models import MODELS
from precise.models.market import Market
from precise.numerics.driver import MAX_DIGITS
from precise.numerics.exact import exact, whole_number
from precise.numerics.record import Record, one_of
from precise.tables.case import FIELDS, FLAG_FIELDS, present, with_plain_flags
from precise.tables.reading import Row
from precise.tables.values import applicable
from precise.tables.words import with_plain_words
from precise.workflows.parallel.outcome import Case

_RECORDS: list[type[Record]] = [*MODELS.values(), *CONTRACTS.values(), Market]
_WORDS = {"model": tuple(MODELS), "contract": tuple(CONTRACTS), "method": METHOD_CHOICES}
_READERS: dict[str, Callable[[object, str], object]] = {
    **dict.fromkeys(("valuation_date", "expiry_date"), read_date),
    **dict.fromkeys(("barrier_type", "knock"), read_barrier_type),
    **dict.fromkeys(("days", "barrier", "forward", "carry"), exact),
    "day_count": read_day_count,
}
_CALENDAR = ("valuation_date", "day_count")
# A row that has a field of one of these sets has settled the matter, and takes none of the others from the flags.
_RIVALS = (
    {"maturity", "expiry_date", "days"},
    {"spot", "forward"},
    {"dividend", "carry", "forward"},
    {"barrier", "lower"},
    {"barrier", "upper"},
    {"barrier_type", "knock"},
)


def read_defaults(defaults: Case | None) -> dict[str, Any]:
    """The defaults that are set. One that no row could accept is refused now, before it fails every row."""
    given = with_plain_words(present(defaults or {}))
    for key, value in given.items():
        if key not in FIELDS:
            raise InputError(str(key), f"not a field; {suggestion(str(key), FIELDS)}")
        if key in _WORDS:
            one_of(value, key, _WORDS[key])
        elif key == "digits":
            whole_number(value, key, MAX_DIGITS)
        elif key == "stages":
            whole_number(value, key, max(map(most_stages, METHOD_CHOICES)))
        elif key in _READERS:
            _READERS[key](value, key)
        elif key not in FLAG_FIELDS and not (key == "maturity" and is_date(value)):
            _check_value(key, value)
    return with_plain_flags(given)


def _check_value(key: str, value: object) -> None:
    refusals = []
    for kind in _RECORDS:
        if key in kind.fields:
            try:
                kind.fields[key].read(value, key)
                return
            except InputError as refusal:
                refusals.append(refusal)
    raise refusals[0]


def completed_cases(rows: Iterable[Row], defaults: Case) -> Iterator[Case | InputError]:
    """Each row's case with its defaults, or its problem. After the last, warns of the defaults that none took."""
    unused = set(defaults)
    for row in rows:
        case = with_defaults(row.case, defaults) if defaults else row.case
        # A row that cannot be read might have taken any of them.
        unused -= defaults.keys() if row.problem else case.keys() - row.case.keys()
        yield row.problem or case
    for key in sorted(unused):
        message = f"{key}: no row takes this from the flags, since each has its own or has no use for it"
        warnings.warn(message, InputWarning, stacklevel=1)


def with_defaults(case: Case, defaults: Case) -> dict[str, Any]:
    """The case, with what it lacks taken from `defaults`, except for fields of another model, contract or method."""
    own = with_plain_words(present(case))
    settled = {key for rivals in _RIVALS if not rivals.isdisjoint(own) for key in rivals}
    merged = {key: value for key, value in present(defaults).items() if key not in settled} | own
    if not ("expiry_date" in merged or "days" in merged or needs_calendar(merged.get("maturity"))):
        merged = {key: value for key, value in merged.items() if key in own or key not in _CALENDAR}
    foreign = _foreign_fields(str(merged.get("model")), str(merged.get("contract")), str(own.get("method", "")))
    merged = {key: value for key, value in merged.items() if key in own or key not in foreign}
    if foreign.isdisjoint(own):
        return merged
    # Only now may it be known that a column such as theta is a Greek and not a parameter of the row's model.
    texts = {key: value for key, value in merged.items() if isinstance(value, str)}
    ignored = texts.keys() - applicable(texts).keys()
    return {key: value for key, value in merged.items() if key not in ignored}


@lru_cache(maxsize=256)
def _foreign_fields(model: str, contract: str, method: str) -> frozenset[str]:
    foreign: set[str] = set()
    for name, kinds in ((model, MODELS), (contract, CONTRACTS)):
        with suppress(InputError):
            takes = kinds[one_of(name, "", tuple(kinds))].takes
            foreign |= {key for kind in kinds.values() for key in kind.fields | kind.stand_ins if not takes(key)}
    with suppress(InputError):
        if not most_stages(one_of(method, "", METHOD_CHOICES)):
            foreign.add("stages")
    return frozenset(foreign)
