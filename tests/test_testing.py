"""The assertion helper."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from precise import Enclosure, InputError, price_case
from precise.testing import Undecided, assert_agrees, reference

CASE = {"model": "black-scholes", "sigma": 0.2, "contract": "european", "kind": "call"}
CASE |= {"strike": 100, "maturity": 1, "spot": 100, "rate": 0.05}
ONE = Enclosure(Decimal(1), Decimal(0))


def test_a_float_in_a_case_is_its_binary_value_and_text_is_not():
    assert reference(CASE) == price_case(CASE | {"sigma": Fraction(0.2), "rate": Fraction(0.05)})
    assert not reference(CASE).overlaps(price_case(CASE))
    assert reference(CASE | {"sigma": "0.2", "rate": "5%"}) == price_case(CASE)
    jumps = reference(CASE | {"model": "hyperexponential", "up": [(0.1, 20)], "maturity": 0})
    assert jumps.inputs["up"] == f"{Decimal.from_float(0.1)}@20"


@pytest.mark.parametrize("tolerance", [{"ulps": 3}, {"atol": Fraction(3, 2**52)}, {"rtol": Fraction(3, 2**52)}])
def test_each_tolerance_is_sharp(tolerance):
    assert assert_agrees(1 + 3 * 2.0**-52, ONE, **tolerance).ulps == 3
    with pytest.raises(AssertionError, match="differs from the reference"):
        assert_agrees(1 + 4 * 2.0**-52, ONE, **tolerance)


def test_the_nearest_double_is_within_half_an_ulp():
    assert assert_agrees(float(reference(CASE)), CASE, ulps=0.5).correct_digits > 15
    assert assert_agrees(0.0, CASE | {"strike": 1e6}, ulps=0.5).verdict == "pass"


@pytest.mark.parametrize("one", [1, 1.0, "1", Decimal(1), Fraction(1), np.float32(1), np.float64(1), np.array(1.0)])
def test_kinds_of_number(one):
    assert assert_agrees(one, ONE, atol=0).absolute == 0


def test_a_failure_is_explained():
    with pytest.raises(AssertionError) as failure:
        assert_agrees(10.4506, CASE)
    said = " ".join(str(failure.value).split())
    assert not isinstance(failure.value, Undecided)
    for words in ("rtol=1e-09", "sigma=0.2 ", "actual 10.4506", "reference 10.45058357218556", "certified price"):
        assert words in said
    assert said.endswith("absolute error 1.6e-05 relative error 1.6e-06 error in ulps 9.2e+09 correct digits 5.8")


@pytest.mark.parametrize("bad", [math.nan, math.inf, np.float32("nan")])
def test_nan_never_passes(bad):
    with pytest.raises(AssertionError, match="not a finite number"):
        assert_agrees(bad, ONE, atol=1e300)


def test_a_rough_reference_cannot_tell():
    rough = price_case(CASE | {"digits": 4})
    with pytest.raises(Undecided, match="own error is too large"):
        assert_agrees(float(rough), rough)
    assert assert_agrees(float(rough), rough, rtol=1e-3).verdict == "pass"


@pytest.mark.parametrize(
    ("actual", "expected", "tolerance", "field"),
    [
        (1.0, 1.0, {}, "reference"),
        (None, ONE, {}, "actual"),
        (1.0, ONE, {"ulps": -1}, "ulps"),
        (1.0, CASE | {"sigma": -1.0}, {}, "sigma"),
    ],
)
def test_misuse_is_not_a_failed_assertion(actual, expected, tolerance, field):
    with pytest.raises(InputError) as error:
        assert_agrees(actual, expected, **tolerance)
    assert error.value.field == field
