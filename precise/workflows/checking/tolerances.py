"""The tolerance of each number: one for all, and others by contract or by Greek."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from precise.contracts import CONTRACTS
from precise.errors import InputError, quoted, suggestion
from precise.numerics.exact import Number
from precise.workflows.checking.conventions import GREEKS
from precise.workflows.checking.findings import Tolerance
from precise.workflows.comparison import read_tolerance

DEFAULT_ATOL, DEFAULT_RTOL = "1e-12", "1e-9"
_PLAIN = "default"

Given: TypeAlias = Number | Mapping[str, Number] | list[Number] | tuple[Number, ...] | None
"""A number; a mapping from a contract, a Greek or "default"; or a list such as ["1e-8", "american=1e-4"]."""


@dataclass(frozen=True)
class Tolerances:
    atol: Mapping[str, Fraction]
    rtol: Mapping[str, Fraction]

    @property
    def names(self) -> list[str]:
        """The contracts and Greeks that have their own."""
        return [name for name in {**self.atol, **self.rtol} if name != _PLAIN]

    def of(self, *names: str) -> Tolerance:
        """Where both a contract and a Greek have their own, the larger holds."""

        def chosen(sizes: Mapping[str, Fraction]) -> Fraction:
            return max((sizes[name] for name in names if name in sizes), default=sizes[_PLAIN])

        return Tolerance(chosen(self.atol), chosen(self.rtol))


def read_tolerances(atol: Given, rtol: Given) -> Tolerances:
    absolute, relative = _read(atol, "atol"), _read(rtol, "rtol")
    if _PLAIN not in absolute and _PLAIN not in relative:
        absolute[_PLAIN], relative[_PLAIN] = Fraction(DEFAULT_ATOL), Fraction(DEFAULT_RTOL)
    return Tolerances({_PLAIN: Fraction(0)} | absolute, {_PLAIN: Fraction(0)} | relative)


def _read(given: Given, field: str) -> dict[str, Fraction]:
    sizes = {}
    for written, size in _pairs(given):
        name, known = str(written).strip().lower(), (*CONTRACTS, *GREEKS, _PLAIN)
        if name not in known:
            raise InputError(field, f"{quoted(written)} is no contract or Greek; {suggestion(name, known)}")
        sizes[name] = read_tolerance(size, field if name == _PLAIN else f"{field} of {name}")
    return sizes


def _pairs(given: Given) -> Iterable[tuple[str, Number]]:
    if isinstance(given, Mapping):
        yield from given.items()
        return
    for entry in given if isinstance(given, list | tuple) else [] if given is None else [given]:
        if isinstance(entry, str) and "=" in entry:
            name, _, size = entry.partition("=")
            yield name, size
        else:
            yield _PLAIN, entry or 0
