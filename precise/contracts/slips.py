"""Warnings about terms that are valid, but were probably given in the wrong units."""

import warnings
from collections.abc import Iterator, Sequence
from fractions import Fraction

from precise.contracts.base import Contract
from precise.errors import InputWarning
from precise.numerics.exact import brief

CHECK_UNITS = "so check its units"
"""Each of these warnings says this."""
_MOST_YEARS = 40
_MOST_STRIKE_RATIO = 700


def warn_of_slips(contract: Contract, spots: Sequence[Fraction]) -> None:
    for message in _slips(contract, [spot for spot in spots if spot]):
        warnings.warn(message, InputWarning, stacklevel=4)


def _slips(contract: Contract, spots: Sequence[Fraction]) -> Iterator[str]:
    years, strike = getattr(contract, "maturity", None), getattr(contract, "strike", None)
    if isinstance(years, Fraction) and years > _MOST_YEARS:
        text = brief(round(years, 4))
        yield f"maturity: {text} means {text} years, {CHECK_UNITS}; for {text} days write {text}D"
    if not (strike and spots):
        return
    if strike * _MOST_STRIKE_RATIO <= min(spots):
        meaning = f"if it is a share of the spot, write {brief(strike * min(spots))}"
        yield f"strike: {brief(strike)} is tiny beside the spot, {brief(min(spots))}, {CHECK_UNITS}; {meaning}"
    elif strike >= _MOST_STRIKE_RATIO * max(spots):
        meaning = f"if it is in thousandths, as in an option's symbol, write {brief(strike / 1000)}"
        yield f"strike: {brief(strike)} is huge beside the spot, {brief(max(spots))}, {CHECK_UNITS}; {meaning}"
