"""A diffusion whose jumps are a finite mixture of exponentials: Cai and Kou (2011), with positive weights."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias

from precise.errors import InputError, quoted
from precise.models.base import FINITE_MEAN, RationalModel
from precise.numerics.exact import Number, as_text, brief, exact
from precise.numerics.record import Field
from precise.processes.capabilities import Phase

Jumps: TypeAlias = tuple[tuple[Fraction, Fraction], ...]
JumpsField = Field[str | Iterable[tuple[Number, Number]] | None, Jumps]

MAX_PHASES = 100
_FORM = 'write intensity@rate pairs such as "1@20 0.2@6"'


def read_jumps(value: Any, field: str) -> Jumps:
    """Pairs of (intensity, rate), from text or from any iterable of pairs."""
    if isinstance(value, str):
        items: list[Any] = [item for item in re.split(r"[\s,;]+", re.sub(r"\s*@\s*", "@", value)) if item]
    elif isinstance(value, Iterable):
        items = list(value)
    else:
        raise InputError(field, f"{quoted(value)} is not a list of jumps; {_FORM}")
    if len(items) > MAX_PHASES:
        raise InputError(field, f"has {len(items)} entries; give at most {MAX_PHASES}")
    return tuple(_read_pair(item, field) for item in items)


def _read_pair(item: Any, field: str) -> tuple[Fraction, Fraction]:
    pair = item.split("@") if isinstance(item, str) else list(item) if isinstance(item, Iterable) else []
    if len(pair) != 2:
        raise InputError(field, f"{quoted(item)} is not a pair; {_FORM}")
    intensity, rate = (exact(number, field) for number in pair)
    if intensity < 0:
        raise InputError(field, f"has the intensity {brief(intensity)}, but each must be at least 0")
    if rate <= 0:
        raise InputError(field, f"has the rate {brief(rate)}, but each must be greater than 0 on both sides")
    return intensity, rate


def write_jumps(jumps: Jumps) -> str:
    return " ".join(f"{as_text(intensity)}@{as_text(rate)}" for intensity, rate in jumps)


class Hyperexponential(RationalModel):
    """Each (intensity, rate) pair adds exponential log jumps of mean size 1 / rate."""

    name = "hyperexponential"
    up: JumpsField = Field('upward jumps as intensity@rate: "1@20 0.2@6"', read_jumps, write_jumps, default=())
    down: JumpsField = Field("downward jumps, in the same form", read_jumps, write_jumps, default=())

    def _check(self) -> None:
        super()._check()
        for _, rate in self.up:
            if rate <= 1:
                raise InputError("up", f"has the rate {brief(rate)}, but each must exceed 1, {FINITE_MEAN}")

    def _phases(self) -> list[Phase]:
        return [Phase(*pair) for pair in self.up] + [Phase(size, -rate) for size, rate in self.down]

    def dual(self) -> "Hyperexponential":
        """The model of put-call symmetry."""
        return Hyperexponential(
            self.sigma,
            [(intensity * rate / (rate + 1), rate + 1) for intensity, rate in self.down],
            [(intensity * rate / (rate - 1), rate - 1) for intensity, rate in self.up],
        )
