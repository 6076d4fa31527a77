"""Raises the working precision until the digits are reached."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction

from flint import arb

from precise.errors import AccuracyError
from precise.numerics.enclosure import Enclosure, correct_digits, enclose, printable
from precise.numerics.exact import whole_number
from precise.numerics.precision import Imprecise, digits_to_bits, working_precision

DEFAULT_DIGITS = 30
MAX_DIGITS = 10_000
GUARD_BITS = 24

# A ball this much tighter than asked leaves room for decimal rounding.
SPARE_DIGITS = 0.5

_TINY = Decimal("1e-20")


def read_digits(digits: object, default: int = DEFAULT_DIGITS) -> int:
    return default if digits is None else whole_number(digits, "digits", MAX_DIGITS)


class PrecisionSchedule:
    """The precisions to try in turn. After each try, say how it went; the next rung follows from that."""

    def __init__(self, digits: int, expected_loss: int = 0) -> None:
        self.digits = digits
        self.bits = digits_to_bits(digits) + GUARD_BITS + expected_loss
        self.limit = 6 * self.bits + 6144
        self._next = 0

    def __iter__(self) -> Iterator[int]:
        while True:
            self._next = 0
            yield self.bits
            if not self._next or self.bits >= self.limit:
                return
            self.bits = min(self._next, self.limit)

    def accepts(self, reached: float) -> bool:
        """Whether `reached` digits suffice. If not, plan a higher rung."""
        missing = self.digits + SPARE_DIGITS - reached
        if missing <= 0:
            return True
        if reached <= 0:
            self._failed(Imprecise())
        else:
            self._next = max(self._next, self.bits + digits_to_bits(missing) + GUARD_BITS + self.bits // 16)
        return False

    @contextmanager
    def retrying(self) -> Iterator[None]:
        """Plan a higher rung, instead of raising, if the block proves imprecise."""
        try:
            yield
        except Imprecise as failure:
            self._failed(failure)

    def _failed(self, failure: Imprecise) -> None:
        self._next = max(self._next, int(self.bits * failure.growth) + GUARD_BITS)

    def exhausted(self, reached: float, best: object) -> AccuracyError:
        if reached >= 1:
            remedy = "ask for fewer digits"
        elif _hugs_zero(best):
            remedy = "the value may be zero or extremely small"
        else:
            remedy = "the inputs may be too extreme for this method; check their units, or try another method"
        return AccuracyError(
            f"reached {max(0, int(reached - SPARE_DIGITS))} of {self.digits} digits"
            f" within the limit of {self.limit} bits; {remedy}",
            best,
        )


def _hugs_zero(best: object) -> bool:
    """Whether some of the numbers in `best` have no known sign, and all of those are tiny."""
    numbers = best if isinstance(best, list) else [best]
    unsigned = [x for x in numbers if isinstance(x, Enclosure) and x.error and x.contains(0)]
    return bool(unsigned) and all(x.error < _TINY for x in unsigned)


def to_digits(compute: Callable[[], Sequence[arb | Fraction]], digits: int, expected_loss: int = 0) -> list[Enclosure]:
    """Run `compute` at rising precision until every number it returns has `digits` digits."""
    ladder = PrecisionSchedule(digits, expected_loss)
    best, reached = None, 0.0
    for bits in ladder:
        with working_precision(bits), ladder.retrying():
            numbers = compute()
            reached = min(map(correct_digits, numbers), default=float("inf"))
            if ladder.accepts(reached):
                return [enclose(number, digits) for number in numbers]
            if all(map(printable, numbers)):
                best = [enclose(number, digits) for number in numbers]
    raise ladder.exhausted(reached, best[0] if best and len(best) == 1 else best)
