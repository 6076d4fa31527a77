"""Assertions for a test suite that checks its own pricer against this one. They need no test framework."""

import math
import sys
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from precise.errors import AccuracyError, InputError, quoted
from precise.numerics.enclosure import Enclosure
from precise.numerics.exact import Number, exact
from precise.result import Result
from precise.tables.case import price_case
from precise.workflows.checking.findings import Tolerance
from precise.workflows.checking.referee import QuotedNumber, Referee, Ruling
from precise.workflows.comparison import Comparison, compare, read_tolerance
from precise.workflows.oracle.doubles import Case, binary_case
from precise.workflows.oracle.rounding import price_until_rounded
from precise.workflows.parallel.outcome import Outcome
from precise.workflows.runner import price_rows

__all__ = ["Undecided", "assert_agrees", "reference"]

DEFAULT_ATOL, DEFAULT_RTOL = 1e-12, 1e-9


class Undecided(AssertionError):
    """The reference's own error is too large to tell whether the number is within the tolerance."""


def reference(case: Mapping[str, Any]) -> Result:
    """Like `price_case`, but a float means its binary value, which is what the pricer under test was given.

    Where the result is certified, digits rise as in an oracle until the nearest double is proved.
    """
    if not isinstance(case, Mapping):
        raise InputError("reference", f"expected a Result or a mapping of fields to values, got {quoted(case)}")
    errors: list[InputError | AccuracyError] = []

    def price_all(cases: list[Case]) -> Iterator[Outcome]:
        for each in cases:
            try:
                yield Outcome(result=price_case(each))
            except (InputError, AccuracyError) as error:
                errors.append(error)
                yield Outcome(message=str(error), best=getattr(error, "best", None))

    [outcome] = price_until_rounded([binary_case(case)], price_all)
    if not isinstance(outcome.result, Result):
        raise errors[0]
    return outcome.result


def assert_agrees(
    actual: Any,
    expected: Enclosure | Mapping[str, Any],
    *,
    atol: Number | None = None,
    rtol: Number | None = None,
    ulps: Number | None = None,
) -> Comparison:
    """Assert that |actual - true| <= atol + rtol |true| + ulps * (the spacing of doubles there).

    `expected` is a Result, or a case for `reference`, which is refined until it can decide unless it sets `digits`.
    With no tolerance, atol is 1e-12 and rtol 1e-9; with any, the others are 0.
    Raises AssertionError with an explanation, or its subclass Undecided.
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    given = {name: size for name, size in (("atol", atol), ("rtol", rtol), ("ulps", ulps)) if size is not None}
    given = given or {"atol": DEFAULT_ATOL, "rtol": DEFAULT_RTOL}
    limits = {name: read_tolerance(given.get(name, 0), name) for name in ("atol", "rtol", "ulps")}
    number = _read_actual(actual)
    truth = expected if isinstance(expected, Enclosure) else reference(expected)
    spacing = Fraction(math.ulp(min(abs(float(truth)), sys.float_info.max)))
    allowed = Tolerance(limits["atol"] + limits["ulps"] * spacing, limits["rtol"])
    found = compare(number, truth, atol=allowed.atol, rtol=allowed.rtol)
    if found.verdict == "undecided" and isinstance(expected, Mapping) and isinstance(truth, Result):
        ruling = _refined(QuotedNumber(binary_case(expected), number, allowed), truth)
        truth, found = ruling.reference or truth, ruling.comparison or found
    if found.verdict == "pass":
        return found
    tolerance = ", ".join(f"{name}={size}" for name, size in given.items())
    inputs = expected if isinstance(expected, Mapping) else getattr(expected, "inputs", {})
    details = _details(number, truth, found, inputs)
    if found.verdict == "undecided":
        remedy = "ask the reference for more digits, or widen the tolerance"
        raise Undecided(f"cannot tell at {tolerance}: the reference's own error is too large; {remedy}{details}")
    if isinstance(number, float) and not math.isfinite(number):
        raise AssertionError(f"{number} is not a finite number{details}")
    raise AssertionError(f"{number} differs from the reference by more than {tolerance}{details}")


def _refined(claim: QuotedNumber, first: Result) -> Ruling:
    referee = Referee(price_rows)
    referee.remember(claim.case, Outcome(first))
    return referee.rule([claim])[0]


def _read_actual(actual: Any) -> Number:
    number = actual.tolist() if hasattr(actual, "tolist") else actual  # numpy widens its floats exactly
    return number if isinstance(number, float | str | Decimal) else exact(number, "actual")


def _details(number: Number, truth: Enclosure, found: Comparison, inputs: Mapping[str, Any]) -> str:
    lines = {"inputs": " ".join(f"{field}={value}" for field, value in inputs.items()), "actual": str(number)}
    lines["reference"] = repr(truth)[1:-1]
    if not isinstance(number, float) or math.isfinite(number):
        lines["absolute error"] = f"{found.absolute:.2g}"
        lines["relative error"] = f"{found.relative:.2g}"
        lines["error in ulps"] = f"{found.ulps:.2g}"
        lines["correct digits"] = f"{found.correct_digits:.1f}"
    return "".join(f"\n  {label:<14}  {text}" for label, text in lines.items() if text)
