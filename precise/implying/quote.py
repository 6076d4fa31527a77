"""The price to be matched."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from flint import arb

from precise.errors import InputError
from precise.numerics.balls import ball, plus_minus
from precise.numerics.enclosure import Enclosure, enclose
from precise.numerics.exact import as_decimal, as_text, exact
from precise.result import Result

_SHOWN_DIGITS = 11


@dataclass(frozen=True)
class Quote:
    """An exact number, or every number in an interval."""

    value: Fraction | Enclosure
    error: Fraction = Fraction(0)
    """Beside any that an Enclosure holds itself."""

    @classmethod
    def read(cls, price: object) -> "Quote":
        if price is None:
            raise InputError("price", "missing; give the price to be matched")
        if isinstance(price, Enclosure):
            return cls(price)
        if isinstance(price, str) and "+/-" in price:
            value, error = (exact(part, "price") for part in price.split("+/-", 1))
            if error < 0:
                raise InputError("price", 'has a negative error; write it as "10.45 +/- 0.005"')
            return cls(value, error)
        return cls(exact(price, "price"))

    @property
    def is_exact(self) -> bool:
        return not (self.value.error if isinstance(self.value, Enclosure) else self.error)

    @property
    def estimated(self) -> bool:
        return isinstance(self.value, Result) and self.value.status != "certified"

    @property
    def figures(self) -> int:
        """About how many figures it is written with, and so how close it can be to another price by design."""
        decimal = self.value.value if isinstance(self.value, Enclosure) else as_decimal(self.value)
        if isinstance(decimal, Decimal):
            return len(decimal.as_tuple().digits)
        assert isinstance(self.value, Fraction)
        return (self.value.numerator.bit_length() + self.value.denominator.bit_length()) // 3

    def equals(self, number: Fraction) -> bool:
        return self.is_exact and (
            self.value.contains(number) if isinstance(self.value, Enclosure) else self.value == number
        )

    def ball(self) -> arb:
        if isinstance(self.value, Enclosure):
            return self.value.to_arb()
        return ball(self.value) + plus_minus(ball(self.error))

    def __str__(self) -> str:
        """Text that `read` takes back."""
        if isinstance(self.value, Enclosure):
            return str(self.value)
        return as_text(self.value) + (f" +/- {as_text(self.error)}" if self.error else "")


def shown(number: arb | Fraction, digits: int = _SHOWN_DIGITS) -> str:
    """A number for a message."""
    value = enclose(ball(number), digits).value
    figures, mark, exponent = str(value).lower().partition("e")
    return (figures.rstrip("0").rstrip(".") if "." in figures else figures) + mark + exponent if value else "0"
