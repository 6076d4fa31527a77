from fractions import Fraction

import mpmath
import pytest
import QuantLib
from hypothesis import given

from precise import (
    American,
    BlackScholes,
    ConstantJump,
    European,
    InputWarning,
    Market,
    UnsupportedError,
    price,
)
from tests.support import (
    KOU,
    MARKET,
    assert_agree,
    assert_combination,
    assert_encloses,
    grid,
    kinds,
    maturities,
    mp,
    positive_markets,
)


def barone_adesi_whaley(side, sigma, years, spot, rate, dividend):
    spread = sigma * mpmath.sqrt(years)

    def european(s):
        d1 = (mpmath.log(s / 100) + (rate - dividend) * years) / spread + spread / 2
        delta = side * mpmath.exp(-dividend * years) * mpmath.ncdf(side * d1)
        return s * delta - side * 100 * mpmath.exp(-rate * years) * mpmath.ncdf(side * (d1 - spread)), delta

    n, m = 2 * (rate - dividend) / sigma**2, 2 / sigma**2 * (rate / -mpmath.expm1(-rate * years) if rate else 1 / years)
    power = (1 - n + side * mpmath.sqrt((n - 1) ** 2 + 4 * m)) / 2
    boundary = mpmath.findroot(
        lambda s: side * (s - 100) - european(s)[0] - (side - european(s)[1]) * s / power, 100 + 25 * side
    )
    return european(spot)[0] + (side - european(boundary)[1]) * boundary / power * (spot / boundary) ** power, boundary


@pytest.mark.parametrize(
    ("kind", "rate", "dividend"), [("call", "0.08", "0.12"), ("put", "0.08", "0"), ("call", "0", "0.1")]
)
@pytest.mark.parametrize("method", ["bates", "pseudo-american", "barone-adesi-whaley"])
def test_without_jumps_it_is_barone_adesi_whaley(kind, rate, dividend, method):
    with mpmath.workdps(60):
        value, boundary = barone_adesi_whaley(
            1 if kind == "call" else -1, mp("0.2"), mp(1), 100, mp(rate), mp(dividend)
        )
    result = price(American(kind, 100, 1), BlackScholes(0.2), Market(100, rate, dividend), method=method)
    assert (result.status, result.quantity) == ("certified", "approximant")
    assert_encloses(result, value)
    assert_encloses(result.boundary, boundary)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("spot", [90, 100, 115])
def test_barone_adesi_whaley_agrees_with_quantlib(kind, spot):
    today, days = QuantLib.Settings.instance().evaluationDate, QuantLib.Actual365Fixed()
    dividend, rate = (QuantLib.YieldTermStructureHandle(QuantLib.FlatForward(today, r, days)) for r in (0.06, 0.08))
    volatility = QuantLib.BlackConstantVol(today, QuantLib.NullCalendar(), 0.25, days)
    quote = QuantLib.QuoteHandle(QuantLib.SimpleQuote(spot))
    process = QuantLib.BlackScholesMertonProcess(
        quote, dividend, rate, QuantLib.BlackVolTermStructureHandle(volatility)
    )
    payoff = QuantLib.PlainVanillaPayoff(getattr(QuantLib.Option, kind.title()), 100)
    option = QuantLib.VanillaOption(payoff, QuantLib.AmericanExercise(today, today + 200))
    option.setPricingEngine(QuantLib.BaroneAdesiWhaleyApproximationEngine(process))
    market = Market(spot, 0.08, 0.06)
    result = price(American(kind, 100, days=200), BlackScholes(0.25), market, method="barone-adesi-whaley")
    # QuantLib stops its search for the boundary at a mismatch of 1e-6 of the strike.
    assert float(result) == pytest.approx(option.NPV(), abs=1e-4)


def test_barone_adesi_whaley_refuses_jumps():
    with pytest.raises(UnsupportedError, match="use bates"):
        price(American("put", 100, 1), KOU, MARKET, method="barone-adesi-whaley")


@given(kinds, grid(0.1, 0.5), maturities, positive_markets)
def test_european_and_premium_add_up(kind, sigma, maturity, market):
    model = ConstantJump(sigma, 1, -0.1 if kind == "call" else 0.1)
    result = price(American(kind, 100, maturity), model, market, method="bates")
    assert_agree(result.details["european"], price(European(kind, 100, maturity), model, market))
    assert_combination([(1, result), (-1, result.details["european"]), (-1, result.details["premium"])], 0, 10)


def test_bates_warns_when_jumps_can_cross_the_boundary():
    with pytest.warns(InputWarning, match="cross the exercise boundary"):
        price(American("call", 100, 1), ConstantJump(0.2, 1, 0.1), Market(100, 0.05, 0.1), method="bates")


def test_kou_wang_tends_to_the_perpetual():
    long, perpetual = (
        price(American("put", 100, 4000), KOU, MARKET, method="kou-wang"),
        price(American("put", 100, "inf"), KOU, MARKET),
    )
    assert_agree(long, perpetual)
    assert_agree(long.boundary, perpetual.boundary)


def test_kou_wang_calls_are_near_the_randomised_price():
    case = American("call", 100, 0.25), KOU, Market(100, 0.03, 0.08)
    approximation = price(*case, method="kou-wang", digits=8)
    assert float(approximation) == pytest.approx(float(price(*case, method="erlang", stages=100)), rel=0.01)
    assert approximation.boundary.value > 100


def test_kou_wang_without_downward_jumps_is_the_limit_of_few():
    none, few = (
        price(American("put", 100, 1), KOU.replace(p_up=p), MARKET, method="kou-wang", digits=12)
        for p in (1, 1 - Fraction(1, 10**10))
    )
    assert float(none) == pytest.approx(float(few), rel=1e-9)


@pytest.mark.parametrize("method", ["bates", "pseudo-american", "kou-wang"])
def test_edges(method):
    call = price(American("call", 100, 1), KOU, MARKET, method=method)
    assert_agree(call, price(European("call", 100, 1), KOU, MARKET))
    assert call.boundary is None
    with pytest.raises(UnsupportedError, match="sigma"):
        price(American("put", 100, 1), KOU.replace(sigma=0), MARKET, method=method)
