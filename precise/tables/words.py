"""The usual spellings of the words that fields take."""

from collections.abc import Mapping
from typing import Any

from precise.contracts.barrier_type import barrier_type_named

_SPELLINGS = {
    "kind": {"c": "call", "p": "put"},
    "model": {"bs": "black-scholes", "bsm": "black-scholes", "blackscholes": "black-scholes", "vg": "variance-gamma"},
    "contract": {"vanilla": "european", "binary": "digital"},
    "method": {"baw": "barone-adesi-whaley"},
}


def with_plain_words(case: Mapping[str, Any]) -> dict[str, Any]:
    """The case with C as call, bs as black-scholes, and a contract such as down-and-out as a barrier of that type."""
    plain = dict(case)
    for field, spellings in _SPELLINGS.items():
        if isinstance(word := case.get(field), str):
            plain[field] = spellings.get(word.strip().lower(), word)
    if barrier_type_named(case.get("contract")):
        free = next((key for key in ("barrier_type", "knock") if key not in case), None)
        if free:
            plain |= {"contract": "barrier", free: case["contract"]}
    return plain
