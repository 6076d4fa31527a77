"""What is on offer: the methods for a case, and the contracts for a model."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

from precise.contracts import American, Barrier, Bermudan, Contract, Digital, European, Lookback, Touch
from precise.errors import InputError
from precise.methods.base import Method, Offer, Request
from precise.methods.catalogue import methods
from precise.models import Model

# Rates at which every contract has a finite price, and early exercise pays.
_RATE, _DIVIDEND = Fraction(1, 20), Fraction(1, 50)


def offers(case: Request[Any]) -> Iterator[tuple[Method, Offer]]:
    """The methods that would price the case themselves, in the order of `auto`."""
    for method in methods():
        with suppress(InputError):
            if (offer := method.offer(case)) and not offer.instead:
                yield method, offer


def priced_contracts(model: Model) -> list[str]:
    """The labels of the contracts for which some method takes the model."""
    return [each.label for each in typical_contracts() if any(offers(Request(each, model, _RATE, _DIVIDEND)))]


def typical_contracts() -> list[Contract]:
    """One for each label."""
    return [
        European("put", 100, 1),
        Digital("put", 100, 1),
        American("put", 100, 1),
        American("put", 100, "inf"),
        Bermudan("put", 100, 1, dates=4),
        Barrier("put", 100, 1, knock="out", lower=80),
        Barrier("put", 100, 1, knock="out", lower=80, upper=120),
        Touch(1, "in", lower=80),
        Touch(1, "in", lower=80, upper=120),
        Lookback("put", 1),
    ]
