"""Raises the working precision until the digits are reached."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import filterfalse
from typing import Generic, TypeVar

from flint import arb

from precise.errors import AccuracyError
from precise.numerics.enclosure import Enclosure, correct_digits, enclose, negligible
from precise.numerics.exact import whole_number
from precise.numerics.precision import Imprecise, digits_to_bits, working_precision

DEFAULT_DIGITS = 30
MAX_DIGITS = 10_000
GUARD_BITS = 24
# The precision stops at this multiple of the first try, plus enough for inputs of the extreme sizes allowed to cancel.
_LIMIT_FACTOR, _LIMIT_BITS = 6, 6144

# A ball this much tighter than asked leaves room for decimal rounding.
SPARE_DIGITS = 0.5

_TINY = Decimal("1e-20")


def read_digits(digits: object, default: int = DEFAULT_DIGITS) -> int:
    return default if digits is None else whole_number(digits, "digits", MAX_DIGITS)


Key = TypeVar("Key", bound=Hashable)
Found = TypeVar("Found")


@dataclass(frozen=True)
class Attempt(Generic[Found]):
    """What one working precision gave."""

    reached: float
    """Correct digits."""
    package: Callable[[], Found]
    """Called at that precision. It raises AccuracyError if the numbers cannot be printed."""

    @classmethod
    def of(cls, numbers: Iterable[arb | Fraction], package: Callable[[], Found]) -> "Attempt[Found]":
        """All of `numbers` must have the digits, but for any that is proved too small to print."""
        return cls(min(map(correct_digits, filterfalse(negligible, numbers)), default=math.inf), package)


def raise_precision_for_each(
    solve: Callable[[], Callable[[Key], Attempt[Found]]], keys: Iterable[Key], digits: int, expected_loss: int = 0
) -> dict[Key, Found | AccuracyError]:
    """For each key, its first attempt that has the digits, or why there is none. The keys share each `solve`.

    Either function may raise Imprecise to ask for more bits. `expected_loss` is a guess at the bits that they lose.
    """
    bits = digits_to_bits(digits) + GUARD_BITS + expected_loss
    limit = _LIMIT_FACTOR * bits + _LIMIT_BITS
    outcomes: dict[Key, Found | AccuracyError] = {}
    pending: dict[Key, tuple[float, Found | None]] = dict.fromkeys(keys, (0.0, None))

    def bits_wanted(attempt: Attempt[Found], key: Key) -> int:
        """0 once the key is settled."""
        missing = digits + SPARE_DIGITS - attempt.reached
        if missing <= 0:
            outcomes[key] = attempt.package()
            return 0
        with suppress(AccuracyError):
            pending[key] = attempt.reached, attempt.package()
        if attempt.reached <= 0:
            raise Imprecise
        # The loss often grows a little with the precision.
        return bits + digits_to_bits(missing) + bits // 16

    while True:
        wanted = 0
        with working_precision(bits):
            solved = None
            for key in list(pending):
                try:
                    solved = solved or solve()
                    wanted = max(wanted, bits_wanted(solved(key), key))
                except Imprecise as failure:
                    wanted = max(wanted, int(bits * failure.growth))
                    if solved is None:
                        break
                except AccuracyError as failure:
                    if solved is None:
                        return outcomes | {k: AccuracyError(str(failure), best) for k, (_, best) in pending.items()}
                    outcomes[key] = failure
                if key in outcomes:
                    del pending[key]
        if not pending or bits >= limit:
            return outcomes | {key: _exhausted(digits, limit, *shortfall) for key, shortfall in pending.items()}
        bits = min(wanted + GUARD_BITS, limit)


def raise_precision(attempt: Callable[[], Attempt[Found]], digits: int, expected_loss: int = 0) -> Found:
    """The same for one quantity. Raises AccuracyError if it does not get there."""
    outcome = raise_precision_for_each(lambda: lambda _: attempt(), [None], digits, expected_loss)[None]
    if isinstance(outcome, AccuracyError):
        raise outcome
    return outcome


def first_success(compute: Callable[[], Found], digits: int = DEFAULT_DIGITS) -> Found:
    """What `compute` gives at the first precision at which it does not raise Imprecise."""

    def attempt() -> Attempt[Found]:
        found = compute()
        return Attempt(math.inf, lambda: found)

    return raise_precision(attempt, digits)


def to_digits(compute: Callable[[], Sequence[arb | Fraction]], digits: int, expected_loss: int = 0) -> list[Enclosure]:
    """Run `compute` at rising precision until every number it returns has `digits` digits."""

    def attempt() -> Attempt[list[Enclosure]]:
        numbers = compute()
        return Attempt.of(numbers, lambda: [enclose(number, digits) for number in numbers])

    try:
        return raise_precision(attempt, digits, expected_loss)
    except AccuracyError as failure:
        if isinstance(failure.best, list) and len(failure.best) == 1:
            raise AccuracyError(str(failure), failure.best[0]) from None
        raise


def _exhausted(digits: int, limit: int, reached: float, best: object) -> AccuracyError:
    if reached >= 1:
        remedy = "ask for fewer digits"
    elif _hugs_zero(best):
        remedy = "the value may be zero or extremely small"
    else:
        remedy = "the inputs may be too extreme for this method; check their units, or try another method"
    found = max(0, int(reached - SPARE_DIGITS))
    return AccuracyError(f"reached {found} of {digits} digits within the limit of {limit} bits; {remedy}", best)


def _hugs_zero(best: object) -> bool:
    """Whether some of the numbers in `best` have no known sign, and all of those are tiny."""
    numbers = best if isinstance(best, list) else [best]
    unsigned = [x for x in numbers if isinstance(x, Enclosure) and x.error and x.contains(0)]
    return bool(unsigned) and all(x.error < _TINY for x in unsigned)
