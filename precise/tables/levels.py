"""What neither a contract nor a market can settle alone: a barrier's side, and a forward beside a spot."""

import math
import warnings
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from precise.contracts import Contract, Digital, European
from precise.contracts.barrier_type import stated_type
from precise.errors import InputError, InputWarning
from precise.models.market import Market, with_dividend
from precise.numerics.exact import as_decimal, brief, exact

_BARRIER_TERMS = ("barrier", "barrier_type", "rebate", "lower", "upper", "knock")
_NO_BARRIER = {"none", "no", "na", "n/a", "nan", "-", "vanilla"}
# A forward that was worked out from the spot may be off by its rounding, within these relative limits.
_FINEST_ROUNDING, _COARSEST_ROUNDING = 1e-12, 1e-4


def without_fillers(given: Mapping[str, Any], kind: type[Contract]) -> dict[str, Any]:
    """Without the 0 or "none" that a file of mixed trades has in the barrier columns of the others."""
    unused = [key for key in _BARRIER_TERMS if key in given and not kind.takes(key)]
    fillers = {key for key in unused if _is_filler(given[key])}
    return {key: value for key, value in given.items() if key not in fillers}


def _is_filler(value: object) -> bool:
    with suppress(InputError):
        return exact(value, "") == 0
    return isinstance(value, str | float) and str(value).strip().lower() in _NO_BARRIER


def with_barrier_side(given: Mapping[str, Any]) -> Mapping[str, Any]:
    """A barrier whose type names no side, such as knock-out, is a lower one if it lies below the spot."""
    level = next((key for key in ("spot", "forward") if key in given), None)
    if "barrier" not in given or "lower" in given or "upper" in given or level is None:
        return given
    stated = stated_type(given)
    if stated is None or stated.side:
        return given
    below = exact(given["barrier"], "barrier") <= exact(given[level], level)
    return {**given, "lower" if below else "upper": given["barrier"]}


def read_market(given: Mapping[str, Any], contract: Contract) -> Market:
    fields = {key: value for key, value in given.items() if Market.takes(key)}
    if fields.keys() >= {"spot", "forward", "rate"} and isinstance(years := vars(contract)["maturity"], Fraction):
        del fields[_redundant(fields, contract, years)]
    return Market(**fields)


def _redundant(fields: Mapping[str, Any], contract: Contract, years: Fraction) -> str:
    """Which of the spot and the forward can be left out."""
    forward, spot = (Market.fields["spot"].read(fields[key], key) for key in ("forward", "spot"))
    on_spot = with_dividend({key: value for key, value in fields.items() if key != "forward"})
    rate, has_dividend = exact(fields["rate"], "rate"), "dividend" in on_spot
    growth = rate - exact(on_spot.get("dividend", 0), "dividend")
    if forward == spot and not has_dividend:
        return "spot"
    if not (forward and spot):
        raise InputError("forward", f"got {brief(forward)}, but spot is {brief(spot)}; drop one")
    ratio = forward / spot
    log_growth = Fraction(math.log(ratio.numerator) - math.log(ratio.denominator))
    if abs(log_growth - growth * years) <= _rounding(forward):
        return "forward"
    if not has_dividend and isinstance(contract, European | Digital):
        message = (
            "spot: left out, since the forward settles this price; delta and gamma are with respect to the forward"
        )
        warnings.warn(message, InputWarning, stacklevel=5)
        return "spot"
    implied = (
        f", which with this spot means a dividend of {brief(round(rate - log_growth / years, 10))}" if years else ""
    )
    remedy = "drop forward, or drop spot and the dividend or carry"
    if not has_dividend:
        remedy = "give that in place of forward, or drop spot for an option on the future"
    raise InputError("forward", f"got {brief(forward)}{implied}; {remedy}")


def _rounding(number: Fraction) -> float:
    """Half a unit of its last decimal place, relative to it."""
    decimal = as_decimal(number)
    half_unit = Fraction(10) ** int(decimal.as_tuple().exponent) / 2 if decimal else Fraction(0)
    return max(min(float(half_unit / number), _COARSEST_ROUNDING), _FINEST_ROUNDING)
