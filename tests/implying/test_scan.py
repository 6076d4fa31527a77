"""Implied values where the price need not be monotone."""

import pickle
from fractions import Fraction

import mpmath
import pytest

from precise import (
    American,
    Barrier,
    BlackScholes,
    Digital,
    European,
    InputError,
    Kou,
    Lookback,
    Market,
    Merton,
    Touch,
    UnsupportedError,
    VarianceGamma,
    implied,
    price,
)

FLAT, MARKET, MODEL = Market(100, 0), Market(100, "0.05"), BlackScholes("0.2")
DIGITAL = Digital("call", 120, 1)


def digital_volatilities(quote):
    """At zero rates, d = -log(1.2) / sigma - sigma / 2 is a quadratic in sigma."""
    d = mpmath.findroot(lambda x: mpmath.log(mpmath.ncdf(x) / mpmath.mpf(quote)), -1)
    spread = mpmath.sqrt(d * d - 2 * mpmath.log(mpmath.mpf("1.2")))
    return -d - spread, -d + spread


def near_the_peak():
    with mpmath.workdps(30):
        return mpmath.nstr(mpmath.ncdf(-mpmath.sqrt(2 * mpmath.log(mpmath.mpf("1.2")))) - mpmath.mpf("1e-15"), 25)


@pytest.mark.parametrize("quote", ["0.2", "1e-200", near_the_peak()])
def test_both_volatilities_of_a_digital(quote):
    with pytest.raises(InputError, match="has 2 solutions") as caught:
        implied(DIGITAL, FLAT, price=quote, digits=20)
    with mpmath.workdps(60):
        truths = digital_volatilities(quote)
    for result, truth in zip(pickle.loads(pickle.dumps(caught.value)).solutions, truths, strict=True):
        assert result.status == "estimated" and result.contains(truth) and result.error * 10**20 <= result.value


@pytest.mark.parametrize(("strike", "years", "quote"), [("100.0001", "1", "0.4"), ("150", "0.002", "0.001")])
def test_a_second_solution_past_a_peak_beyond_the_grid(strike, years, quote):
    with pytest.raises(InputError, match="has 2 solutions") as caught:
        implied(Digital("call", strike, years), FLAT, price=quote, digits=12)
    with mpmath.workdps(40):
        d = mpmath.sqrt(2) * mpmath.erfinv(2 * mpmath.mpf(quote) - 1)
        spread = mpmath.sqrt(d * d - 2 * mpmath.log(mpmath.mpf(strike) / 100))
        truths = [(-d + side * spread) / mpmath.sqrt(mpmath.mpf(years)) for side in (-1, 1)]
    for result, truth in zip(caught.value.solutions, truths, strict=True):
        assert result.contains(truth) and result.error * 10**12 <= result.value


def test_a_steep_price_is_no_jump():
    """The day's law is nearly an atom at its drift, and this quote's strike is within 1e-20 of that."""
    model = VarianceGamma("0.2", "0.3", "-0.1")
    result = implied(Digital("call", 100, "1/365"), model, FLAT, price="0.4", solve_for="strike", digits=12)
    with mpmath.workdps(40):
        truth = 100 * mpmath.mpf("1.024") ** (mpmath.mpf(10) / 3 / 365)
    assert result.contains(truth) and result.error * 10**12 <= result.value


def test_a_faint_diffusion_is_no_jump():
    share = Digital("call", 100, 1, payout="asset")
    result = implied(share, BlackScholes("1e-10"), FLAT, price=30, solve_for="strike", digits=12)
    with mpmath.workdps(40):
        sigma, d = mpmath.mpf("1e-10"), mpmath.sqrt(2) * mpmath.erfinv(mpmath.mpf("-0.4"))
        truth = 100 * mpmath.exp(sigma**2 / 2 - sigma * d)
    assert result.contains(truth) and result.error * 10**12 <= result.value


def test_between_chooses():
    with mpmath.workdps(60):
        low, high = digital_volatilities("0.2")
    assert implied(DIGITAL, FLAT, price="0.2", between=(0, "0.6")).contains(low)
    assert implied(DIGITAL, FLAT, price="0.2", between=("0.6", "inf")).contains(high)
    with pytest.raises(InputError, match="no sigma was found"):
        implied(DIGITAL, FLAT, price="0.2", between=(2, 3))


def test_a_price_above_the_peak_gets_the_peak():
    with pytest.raises(InputError, match=f"runs from .* to {float(near_the_peak()):.6}"):
        implied(DIGITAL, FLAT, price="0.3")


def test_a_jump_is_no_solution():
    with pytest.raises(InputError, match="jumps from 0 to 1 at spot = 120;"):
        implied(DIGITAL, BlackScholes(0), FLAT, price="0.2", solve_for="spot", digits=2)


def test_a_level_stretch_is_no_solution():
    with pytest.raises(InputError, match=r"any upper from about \S+ to 100 .*only a range"):
        implied(Barrier("call", 90, 1, "out", upper=130), MODEL, MARKET, price=0, solve_for="upper")


@pytest.mark.parametrize(
    ("contract", "model", "field", "truth", "between"),
    [
        (Barrier("call", 100, 1, "out", upper=130), MODEL, "sigma", "0.2", ("0.1", 1)),
        (Barrier("call", 100, 1, "out", upper=130), MODEL, "upper", 130, None),
        (Barrier("put", 100, 1, "out", lower=80, rebate=3), MODEL, "rebate", 3, None),
        (Touch(1, "in", lower="99.9"), MODEL, "lower", "99.9", None),
        (Digital("put", 110, 1, payout="asset"), MODEL, "spot", 100, (95, 200)),
        (Lookback("put", 1), MODEL, "sigma", "0.2", None),
        (European("call", 100, "1/12"), MODEL, "maturity", Fraction(1, 12), None),
        (European("put", 80, 1), Kou("0.2", 3, "0.99", 50, 5), "p_up", "0.99", None),
        (European("call", 100, 1), Merton("0.1", 1, "-0.1", "0.2"), "jump_sigma", "0.2", None),
        (European("put", 90, 1), VarianceGamma("0.2", "0.3", "-0.15"), "sigma", "0.2", None),
    ],
)
def test_round_trips(contract, model, field, truth, between):
    worth = price(contract, model, MARKET)
    result = implied(contract, model, MARKET, price=worth, solve_for=field, between=between, digits=12)
    assert result.status == "estimated" and result.contains(truth) and result.error * 10**12 <= result.value


def test_a_solution_beside_values_that_no_method_prices():
    perpetual, market = American("put", 100, "inf"), Market(100, "0.0001", "0.02")
    result = implied(perpetual, MODEL, market, price=price(perpetual, MODEL, market), solve_for="rate", digits=12)
    assert result.contains("0.0001")


def test_no_proof_is_claimed():
    with pytest.raises(UnsupportedError, match="not proved monotone in sigma"):
        implied(DIGITAL, FLAT, price="0.2", certified=True)
