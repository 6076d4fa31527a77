import decimal
import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from precise import AccuracyError, American, BlackScholes, Enclosure, European, Market, price, price_case, price_spots
from precise.numerics.driver import to_digits
from precise.numerics.enclosure import enclose
from precise.numerics.precision import working_precision
from tests.support import KOU, MARKET, assert_agree, assert_tight


@pytest.fixture(scope="module")
def result():
    return price(American("put", 100, 1), KOU, MARKET, method="erlang", stages=3)


@given(st.integers(-(10**40), 10**40), st.integers(-900, 900), st.integers(0, 160), st.integers(1, 50))
def test_rounding_keeps_the_whole_ball(mantissa, exponent, slack, digits):
    with working_precision(300):
        x = arb((mantissa, exponent), (1, exponent + slack - 40))
    rounded = enclose(x, digits)
    middle, radius = (Fraction(str(part.fmpq())) for part in (x.mid(), x.rad()))
    assert abs(middle - Fraction(rounded.value)) + radius <= Fraction(rounded.error)
    assert Fraction(rounded.error) <= 2 * radius + abs(middle) / 10**digits


def test_only_justified_digits_are_printed():
    assert str(enclose(arb("3.14159265 +/- 0.002"), 30)) == "3.142 +/- 2.5e-3"


def test_conversions(result):
    assert float(result) == float(Fraction(result.value))
    assert result.to_decimal() == result.value
    assert mpmath.nstr(result.to_mpf(), 31, strip_zeros=False) == str(result.value)
    assert mpmath.mpf(result) == float(result)
    ball = result.to_arb()
    middle, radius = (Fraction(str(part.fmpq())) for part in (ball.mid(), ball.rad()))
    assert abs(middle - Fraction(result.value)) + Fraction(result.error) <= radius < 2 * Fraction(result.error)
    assert f"{result:.3f}" == f"{float(result):.3f}"


def test_it_pickles_and_shows_in_a_notebook(result):
    assert pickle.loads(pickle.dumps(result)) == result
    assert pickle.loads(pickle.dumps(KOU)) == KOU
    assert str(result.value) in result._repr_html_()


def test_inputs_reproduce_it(result):
    assert price_case(json.loads(json.dumps(result.as_json()))["inputs"]) == result


def test_the_users_decimal_context_plays_no_part(result):
    with decimal.localcontext(prec=3):
        again = price_case(result.inputs)
        assert str(again) == str(result)


def test_more_digits_than_python_prints():
    long = price(American("put", 100, "inf"), KOU, MARKET, digits=6000)
    assert_tight(long, 6000)
    assert len(str(long)) > 6000
    assert long.to_arb().rel_accuracy_bits() > 19_900


def test_threads_do_not_disturb_each_other():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda d: price(European("put", 100, 1), KOU, MARKET, digits=d), [5, 60] * 4))
    for low, high in zip(results[::2], results[1::2], strict=True):
        assert_tight(high, 60)
        assert_agree(low, high, 5)


def test_failure_carries_the_best_result():
    with pytest.raises(AccuracyError, match="of 30 digits") as failure:
        to_digits(lambda: [arb("1 +/- 1e-10")], 30)
    assert pickle.loads(pickle.dumps(failure.value)).best.contains(Decimal("1.00000000009"))


def test_an_mpf_input_keeps_all_its_bits():
    spot = "100.123456789012345678901234567890"
    contract = European("call", 100, 1)
    result = price(contract, KOU, MARKET.replace(spot=mpmath.mpf(spot, prec=200)))
    assert result.value == price(contract, KOU, MARKET.replace(spot=spot)).value
    assert result.contains(result.to_mpf())


@given(st.lists(st.tuples(st.integers(-999, 999), st.integers(-4, 4)), min_size=4, max_size=4))
def test_overlap_is_exact(parts):
    a, b, c, d = (Decimal(coefficient).scaleb(exponent) for coefficient, exponent in parts)
    assert Enclosure(a, abs(b)).overlaps(Enclosure(c, abs(d))) == (abs(a - c) <= abs(b) + abs(d))
    assert Enclosure(a, abs(b)).contains(Fraction(c) / 3) == (abs(3 * a - c) <= 3 * abs(b))
    assert Enclosure(a, abs(b)).contains(a + b)


def test_comparing_an_extremely_small_result():
    tiny = price(European("call", 200, "1e-8"), BlackScholes(0.2), MARKET)
    assert tiny.overlaps(tiny)
    assert not tiny.contains(0)
    assert not tiny.contains(1)


def test_one_failed_spot_loses_no_other():
    with pytest.raises(AccuracyError, match=r"spots\[1\]") as failure:
        price_spots(European("call", 100, "1e-15"), BlackScholes(0.2), MARKET, [100, 50])
    assert_tight(failure.value.best[0])


def test_a_detail_too_small_to_print_does_not_spoil_the_price():
    result = price(American("put", 100, "1e17"), BlackScholes(0), Market(90, 0.05, 0.05))
    assert result.contains(10)
    assert_tight(result)
    assert result.details["european"].contains(0)
