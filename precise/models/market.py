"""Spot, interest rate and dividend yield."""

import warnings
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, ClassVar

from precise.errors import InputError, InputWarning
from precise.numerics.exact import brief, exact
from precise.numerics.record import Real, Record, real

# A carry and a dividend may differ by this much, since a program works one out from the other in doubles.
_ROUNDING = Fraction(1, 10**15)


class Market(Record):
    """Rates are continuously compounded, per year. For a currency, `dividend` is the foreign rate."""

    name = "market"
    spot: Real = real("price of the underlying today", least=0)
    rate: Real = real("interest rate, continuously compounded: 0.05 or 5%")
    dividend: Real = real("dividend yield or foreign rate; 0 unless given", default=0)
    stand_ins: ClassVar[dict[str, str]] = {
        "forward": "price of a future or forward, in place of spot and dividend",
        "carry": "cost of carry, which is rate less dividend; in place of dividend",
    }

    @classmethod
    def _resolved(cls, given: dict[str, Any]) -> dict[str, Any]:
        return with_dividend(given)

    def _check(self) -> None:
        if not -0.25 <= self.rate <= 0.5:
            warn_if_percent("rate", self.rate)
        if abs(self.dividend) > 0.5:
            warn_if_percent("dividend", self.dividend)

    @property
    def growth(self) -> Fraction:
        """The risk-neutral growth rate of the underlying, which is psi(1)."""
        return self.rate - self.dividend


def positive_spot(spot: object) -> Fraction:
    """For what has no limit at a spot of 0."""
    level: Fraction = real("", above=0, why="since only a contract's price is given at 0").read(spot, "spot")
    return level


def with_dividend(given: Mapping[str, Any]) -> dict[str, Any]:
    """The same fields, with `spot` and `dividend` in place of `forward` and `carry`."""
    rest = {key: value for key, value in given.items() if key not in Market.stand_ins}
    if "forward" in given:
        rest["spot"] = forward = Market.fields["spot"].read(given["forward"], "forward")
        if exact(given.get("spot", forward), "spot") != forward:
            raise InputError("forward", "stands for spot and dividend, but spot is given too; drop one")
    if given.keys().isdisjoint(Market.stand_ins) or "rate" not in given:
        return rest
    rate, carry = exact(given["rate"], "rate"), exact(given.get("carry", 0), "carry")
    if carry and "forward" in given:
        raise InputError("carry", f"got {brief(carry)}, but a forward has none; drop it, or give spot for forward")
    dividend = exact(rest.setdefault("dividend", rate - carry), "dividend")
    if abs(rate - carry - dividend) > _ROUNDING:
        source = "forward" if "forward" in given else "carry"
        problem = f"means a dividend of {brief(rate - carry)}, but dividend is {brief(dividend)}"
        raise InputError(source, f"{problem}; drop one")
    return rest


def warn_if_percent(field: str, value: Fraction, threshold: int = 0) -> None:
    """Warn about a value so large that it was probably meant as a percentage."""
    if abs(value) >= threshold:
        text = brief(value)
        message = f"{field}: {text} means {brief(value * 100)}%; for {text}% write {brief(value / 100)} or {text}%"
        warnings.warn(message, InputWarning, stacklevel=4)
