"""Inputs as exact rationals, and back to text."""

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from flint import fmpq, fmpz

from precise.errors import InputError, quoted

Number: TypeAlias = int | float | str | Decimal | Fraction

MAX_MAGNITUDE = 1000
MAX_INPUT_DIGITS = 20_000

_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,9})?", re.ASCII | re.IGNORECASE)
_LARGEST = 10**MAX_MAGNITUDE
_SMALLEST = Fraction(1, _LARGEST)
_FORMS = 'write a finite number such as 0.05, "1/3" or "5%"'


def exact(value: object, field: str) -> Fraction:
    """The rational that `value` stands for. A float means its shortest decimal."""
    if isinstance(value, numbers.Rational | fmpz | fmpq) and not isinstance(value, bool):
        number = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, str | Decimal | float) or (isinstance(value, numbers.Real) and hasattr(value, "dtype")):
        number = _parse(str(value), field)
    elif isinstance(value, numbers.Real) and hasattr(value, "_mpf_"):
        number = _binary_value(value, field)
    else:
        raise InputError(field, f"{quoted(value)} is not an exact number; {_FORMS}")
    if number and not _SMALLEST <= abs(number) <= _LARGEST:
        raise _out_of_range(field)
    if number.denominator.bit_length() > 4 * MAX_INPUT_DIGITS:
        raise _too_long(field)
    return number


def _binary_value(value: Any, field: str) -> Fraction:
    """A multiprecision float, bit for bit: its text would depend on a global precision."""
    sign, mantissa, exponent, bits = value._mpf_
    if value != value or abs(value) == math.inf:
        raise InputError(field, f"{quoted(value)} is not a number; {_FORMS}")
    if mantissa and abs(exponent + bits) > 4 * MAX_MAGNITUDE:
        raise _out_of_range(field)
    return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent) if mantissa else Fraction(0)


def _parse(text: str, field: str) -> Fraction:
    if len(text) > MAX_INPUT_DIGITS:
        raise _too_long(field)
    body = text.strip().replace("\N{MINUS SIGN}", "-")
    parts = [part.strip() for part in body.removesuffix("%").split("/")]
    if len(parts) > 2 or not all(_DECIMAL.fullmatch(part) for part in parts):
        raise InputError(field, f"{quoted(text)} is not a number; {_FORMS}")
    decimals = [Decimal(part) for part in parts]
    # Checked before expanding, since 1e999999999 would fill the memory.
    if any(part and abs(part.adjusted()) > MAX_MAGNITUDE + MAX_INPUT_DIGITS for part in decimals):
        raise _out_of_range(field)
    numerator, *rest = (Fraction(part) if part else Fraction(0) for part in decimals)
    denominator = rest[0] if rest else 1
    if denominator == 0:
        raise InputError(field, f"{quoted(text)} divides by zero; {_FORMS}")
    return numerator / denominator / (100 if body.endswith("%") else 1)


def _out_of_range(field: str) -> InputError:
    return InputError(field, f"out of range; use 0 or a size from 1e-{MAX_MAGNITUDE} to 1e{MAX_MAGNITUDE}")


def _too_long(field: str) -> InputError:
    return InputError(field, f"too long; round it to fewer than {MAX_INPUT_DIGITS} digits")


def whole_number(value: object, field: str, most: int, least: int = 1) -> int:
    """A count within its stated limits."""
    number = exact(value, field)
    if number.denominator != 1 or not least <= number <= most:
        raise InputError(field, f"got {brief(number)}; use a whole number from {least} to {most}")
    return int(number)


def as_decimal(number: Fraction) -> Decimal | None:
    """The same number as a decimal, if it has a finite expansion."""
    denominator = number.denominator
    twos = (denominator & -denominator).bit_length() - 1
    rest, fives = denominator >> twos, 0
    while rest % 5 == 0:
        rest, fives = rest // 5, fives + 1
    if rest != 1:
        return None
    places = max(twos, fives)
    return scaled_decimal(number.numerator * 10**places // denominator, -places)


def scaled_decimal(coefficient: int, exponent: int) -> Decimal:
    """coefficient * 10**exponent, whatever the decimal context and Python's limit on printing integers."""
    return Decimal(f"{fmpz(coefficient)}e{exponent}")


def as_text(number: Fraction) -> str:
    """Text that `exact` reads back as the same number."""
    decimal = as_decimal(number)
    if decimal is None:
        return f"{fmpz(number.numerator)}/{fmpz(number.denominator)}"
    return str(decimal).lower()


def brief(number: Fraction) -> str:
    """`as_text`, cut to fit in a message."""
    text = as_text(number)
    return text if len(text) <= 30 else f"{text[:20]}... ({len(text)} characters)"
