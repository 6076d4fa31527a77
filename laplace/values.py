"""What goes into an inversion and what comes out. Importing this does not load mpmath."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from mpmath import mpf

Real: TypeAlias = "int | float | str | Decimal | Fraction | mpf"
Function: TypeAlias = Callable[[Any], Any]


@dataclass(frozen=True)
class Delayed:
    """The term exp(-s delay) transform(s). It contributes nothing while t <= delay."""

    delay: Real
    transform: Function


Transform: TypeAlias = Function | Delayed | Sequence[Delayed]


@dataclass(frozen=True)
class Inversion:
    """The original is estimated, not proved, to lie in value +/- error."""

    value: mpf
    error: mpf
    terms: int
    method: str

    def __str__(self) -> str:
        """The digits that the error leaves standing, with the error widened by their rounding."""
        from mpmath import mp

        if not self.error:
            return f"{self.value} +/- 0"
        with mp.workprec(53):
            shown = 1 + int(mp.log10(max(abs(self.value) / self.error, 1)))
            rounding = abs(self.value) * 5 / mp.mpf(10) ** shown
            # The extra 5% keeps a two-digit error from being rounded down.
            return f"{mp.nstr(self.value, shown, strip_zeros=False)} +/- {mp.nstr((self.error + rounding) * 1.05, 2)}"

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickling or copying an mpf would round it to the precision then in force.
        return _restore, (self.value._mpf_, self.error._mpf_, self.terms, self.method)


def _restore(value: tuple[int, ...], error: tuple[int, ...], terms: int, method: str) -> Inversion:
    from mpmath import mp

    return Inversion(mp.make_mpf(value), mp.make_mpf(error), terms, method)
