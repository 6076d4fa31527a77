"""Cases whose numbers are doubles, each standing for its binary value."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from precise.errors import InputError
from precise.models import MODELS
from precise.numerics.exact import as_text, brief
from precise.tables.case import FLAG_FIELDS

Case = dict[str, Any]

WORDS = ("model", "contract", "kind", "knock", "pay", "payout", "method", *FLAG_FIELDS)
COUNTS = ("dates", "digits", "stages")
LISTS = {key: MODELS["hyperexponential"].fields[key] for key in ("up", "down")} | {
    key: MODELS["phase-type"].fields[key] for key in ("initial", "generator")
}


def nearest_double(number: Fraction, field: str) -> float:
    try:
        double = float(number)
    except OverflowError:
        double = 0.0
    if number and not double:
        raise InputError(field, f"{brief(number)} is no double; use 0 or a size from 5e-324 to 1.7e308")
    return double


def list_of_doubles(entries: Sequence[Any], field: str) -> tuple[Any, ...]:
    """Each entry rounded, except where the rounding alone would make a phase-type law invalid."""
    if field == "initial":
        return _probabilities(entries)
    if field == "generator":
        return tuple(_rates(row, index) for index, row in enumerate(entries))
    return tuple(tuple(nearest_double(number, field) for number in pair) for pair in entries)


def _probabilities(law: Sequence[Fraction]) -> tuple[float, ...]:
    doubles = tuple(nearest_double(share, "initial") for share in law)
    if sum(law) != 1 or min(law) < 0 or sum(map(Fraction, doubles)) == 1:
        return doubles
    # Multiples of 2^-53 in [0, 1] are doubles, so the largest can take up the remainder exactly.
    units = [round(share * 2**53) for share in law]
    units[units.index(max(units))] += 2**53 - sum(units)
    return tuple(unit / 2**53 for unit in units)


def _rates(row: Sequence[Fraction], diagonal: int) -> tuple[float, ...]:
    doubles = [nearest_double(rate, "generator") for rate in row]
    others = [rate for index, rate in enumerate(row) if index != diagonal]
    if sum(row) <= 0 and diagonal < len(row) and min(others, default=0) >= 0:
        while sum(map(Fraction, doubles)) > 0:
            doubles[diagonal] = math.nextafter(doubles[diagonal], -math.inf)
    return tuple(doubles)


def binary_case(case: Mapping[str, Any]) -> Case:
    """The case with every float, also inside a list, replaced by the rational that its bits stand for."""
    return {field: _binary(value) for field, value in case.items()}


def _binary(value: Any) -> Any:
    if hasattr(value, "tolist"):  # numpy widens its floats exactly
        value = value.tolist()
    if isinstance(value, list | tuple):
        return tuple(map(_binary, value))
    return Fraction(value) if isinstance(value, float) and math.isfinite(value) else value


def exact_text(case: Mapping[str, Any]) -> dict[str, str]:
    """Each double in full, so that a reader of decimals and a reader of doubles get the same number."""
    return {field: _text(field, value) for field, value in binary_case(case).items()}


def _text(field: str, value: Any) -> str:
    if field in LISTS:
        return LISTS[field].write(value)
    return as_text(value) if isinstance(value, Fraction) else str(value)
