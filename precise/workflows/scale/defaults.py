"""Flags supply what a row lacks."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

from precise.contracts import CONTRACTS
from precise.errors import InputError
from precise.methods import METHODS
from precise.models import MODELS
from precise.numerics.record import one_of
from precise.tables.case import present
from precise.tables.values import applicable
from precise.workflows.scale.outcome import Case


def with_defaults(case: Case, defaults: Case) -> dict[str, Any]:
    """The case, with what it lacks taken from `defaults`, except for fields of another model, contract or method."""
    own = present(case)
    merged = present(defaults) | own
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
            taken = kinds[one_of(name, "", tuple(kinds))].fields
            foreign |= {key for kind in kinds.values() for key in kind.fields if key not in taken}
    with suppress(InputError):
        named = METHODS.get(one_of(method, "", ("auto", *METHODS)))
        if not (named and named.max_stages):
            foreign.add("stages")
    return frozenset(foreign)
