"""Spot, interest rate and dividend yield."""

import warnings
from fractions import Fraction

from precise.errors import InputWarning
from precise.numerics.exact import brief
from precise.numerics.record import Real, Record, real


class Market(Record):
    """Rates are continuously compounded, per year. For a currency, `dividend` is the foreign rate."""

    name = "market"
    spot: Real = real("price of the underlying today", above=0)
    rate: Real = real("interest rate, continuously compounded: 0.05 or 5%")
    dividend: Real = real("dividend yield or foreign rate; 0 unless given", default=0)

    def _check(self) -> None:
        warn_if_percent("rate", self.rate, 1)
        warn_if_percent("dividend", self.dividend, 1)

    @property
    def growth(self) -> Fraction:
        """The risk-neutral growth rate of the underlying, which is psi(1)."""
        return self.rate - self.dividend


def warn_if_percent(field: str, value: Fraction, threshold: int) -> None:
    """Warn about a value so large that it was probably meant as a percentage."""
    if abs(value) >= threshold:
        text = brief(value)
        message = f"{field}: {text} means {brief(value * 100)}%; for {text}% write {brief(value / 100)} or {text}%"
        warnings.warn(message, InputWarning, stacklevel=4)
