"""Implied values where the price is proved monotone."""

from fractions import Fraction

import mpmath
import pytest
import QuantLib as ql
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from precise import (
    CGMY,
    AccuracyError,
    American,
    Bermudan,
    BlackScholes,
    Digital,
    European,
    InputError,
    Kou,
    Market,
    Merton,
    UnsupportedError,
    VarianceGamma,
    implied,
    implied_case,
    price,
    smile,
)
from precise.implying.monotonicity import BROWNIAN, THEOREMS, proved_shape
from precise.implying.unknown import Case, Unknown

MARKET, FLAT = Market(100, "0.05", "0.02"), Market(100, 0)
CALL, PUT = European("call", 100, 1), American("put", 100, 1)
KOU = Kou("0.2", 3, "0.3", 50, 25)
HAIR = Fraction(1, 10**300)


def real(number):
    return mpmath.mpf(Fraction(number))


def black(contract, market, sigma):
    """The Black-Scholes formula, in mpmath."""
    side, years = 1 if contract.kind == "call" else -1, real(contract.maturity)
    share = real(market.spot) * mpmath.exp(-real(market.dividend) * years)
    cash, spread = real(contract.strike) * mpmath.exp(-real(market.rate) * years), sigma * mpmath.sqrt(years)
    d = mpmath.log(share / cash) / spread + spread / 2
    return side * (share * mpmath.ncdf(side * d) - cash * mpmath.ncdf(side * (d - spread)))


def tight(result, digits):
    return Fraction(result.error) <= abs(Fraction(result.value)) / 10**digits


@pytest.mark.parametrize(
    ("contract", "market", "quote"),
    [
        (CALL, MARKET, Fraction("10.45")),
        (European("call", 200, 1), MARKET, HAIR),
        (European("put", 1, "1/365"), MARKET, Fraction(1, 10**999)),
        (CALL, FLAT, HAIR),
        (European("call", 90, 1), FLAT, 10 + HAIR),
        (CALL, FLAT, 100 - HAIR),
        (European("put", 150, 30), Market(100, "-0.01", "0.07"), Fraction(200)),
    ],
)
def test_the_formula_changes_sign_across_the_result(contract, market, quote):
    result = implied(contract, market, price=quote)
    assert (result.status, result.quantity) == ("certified", "value") and tight(result, 30)
    with mpmath.workdps(720):
        low, high = (black(contract, market, real(result.value) + side * real(result.error)) for side in (-1, 1))
        assert low < real(quote) < high


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    kind=st.sampled_from(["call", "put"]),
    strike=st.integers(20, 500),
    days=st.integers(1, 10_000),
    sigma=st.fractions(Fraction(1, 20), 4, max_denominator=1000),
    rate=st.integers(-3, 12),
    digits=st.integers(1, 40),
)
def test_round_trips(kind, strike, days, sigma, rate, digits):
    contract, market = European(kind, strike, Fraction(days, 365)), Market(100, Fraction(rate, 100), "0.02")
    worth, floor = (price(contract, BlackScholes(each), market, digits=150) for each in (sigma, 0))
    assume(abs(worth.value - floor.value) * 10**90 > worth.value)
    result = implied(contract, market, price=worth, digits=digits)
    assert result.status == "certified" and result.contains(sigma) and tight(result, digits)


QUOTES = [("call", 100, 8.5), ("put", 80, 0.37), ("call", 300, 1e-9), ("put", 130, 33.0)]


@pytest.mark.parametrize(("kind", "strike", "quote"), QUOTES)
def test_against_quantlib(kind, strike, quote):
    side = ql.Option.Call if kind == "call" else ql.Option.Put
    theirs = ql.blackFormulaImpliedStdDev(side, strike, 100, quote, 1.0, 0.0, 0.2, 1e-14, 500)
    assert float(implied(European(kind, strike, 1), FLAT, price=quote)) == pytest.approx(theirs, rel=1e-8)


@pytest.mark.parametrize(("kind", "strike", "quote"), [*QUOTES, ("call", 200, 1e-250)])
def test_against_lets_be_rational(kind, strike, quote):
    peer = pytest.importorskip("py_lets_be_rational")
    theirs = peer.implied_volatility_from_a_transformed_rational_guess(
        quote, 100, strike, 2, 1 if kind == "call" else -1
    )
    assert float(implied(European(kind, strike, 2), FLAT, price=quote)) == pytest.approx(theirs, rel=1e-14)


def test_an_american_against_quantlib():
    today = ql.Settings.instance().evaluationDate
    rate, dividend = (ql.YieldTermStructureHandle(ql.FlatForward(today, r, ql.Actual365Fixed())) for r in (0.05, 0.02))
    surface = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.3, ql.Actual365Fixed()))
    process = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(100)), dividend, rate, surface)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, 100), ql.AmericanExercise(today, today + 365))
    option.setPricingEngine(ql.QdFpAmericanEngine(process, ql.QdFpAmericanEngine.highPrecisionScheme()))
    result = implied(PUT, MARKET, price=option.NPV())
    assert result.status == "estimated" and tight(result, 9) and float(result) == pytest.approx(0.3, abs=1e-8)


@pytest.mark.parametrize("spot", [100, 81])
def test_an_americans_error_covers_its_prices_error_over_the_slope(spot):
    market = Market(spot, "0.05")
    worth, bumped = (price(PUT, BlackScholes(sigma), market) for sigma in ("0.2", "0.200001"))
    result = implied(PUT, market, price=worth)
    least = float(worth.error) * 1e-6 / float(bumped.value - worth.value)
    assert result.contains("0.2") and least < result.error < 20 * least


def test_a_price_in_the_exercise_region_gives_only_a_range():
    with pytest.raises(InputError, match=r"any sigma from 0 to about (\S+), so it determines only") as caught:
        implied(American("put", 100, "inf"), Market(80, "0.05"), price=20)
    # The boundary 100 * 2r / (2r + sigma^2) is 80 at sigma^2 = r / 2.
    assert float(caught.value.problem.split("about ")[1].split(",")[0]) == pytest.approx(0.025**0.5, rel=1e-3)


def with_field(case, field, value):
    return Case(*(part.replace(**{field: value}) if field in part.fields else part for part in case))


def example(contract, kind):
    return contract(kind, 105, 1, 4) if contract is Bermudan else contract(kind, 105, 1)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(("theorem", "contract"), [(each, kind) for each in THEOREMS for kind in each.contracts])
def test_prices_follow_each_theorem(theorem, contract, kind):
    field = "sigma" if theorem.field == BROWNIAN else theorem.field
    case = Case(example(contract, kind), BlackScholes("0.3"), MARKET)
    unknown = Unknown(field, lambda value: with_field(case, field, value), case.as_fields())
    shape = proved_shape(unknown)
    values = [unknown.start * factor for factor in (Fraction(1, 2), 2)][:: shape.direction]
    chain = [shape.least, *(with_field(case, field, value) for value in values), shape.greatest]
    prices = [float(price(*each) if isinstance(each, Case) else each) for each in chain if each is not None]
    assert prices == sorted(prices) and prices[1] < prices[2]


@pytest.mark.parametrize(
    ("contract", "model", "field", "truth"),
    [
        (CALL, KOU, "sigma", "0.2"),
        (European("put", 70, "1/4"), Merton("0.15", 1, "-0.1", "0.2"), "sigma", "0.15"),
        (CALL, CGMY(1, 5, 10, "0.5", diffusion="0.1"), "diffusion", "0.1"),
        (American("put", 100, "inf"), KOU, "sigma", "0.2"),
        (American("call", 120, "inf"), BlackScholes("0.3"), "strike", 120),
        (European("put", 90, 2), BlackScholes("0.3"), "rate", "0.05"),
        (CALL, BlackScholes("0.3"), "dividend", "0.02"),
        (Digital("put", 90, 1), BlackScholes("0.3"), "spot", 100),
    ],
)
def test_other_models_and_fields(contract, model, field, truth):
    result = implied(contract, model, MARKET, price=price(contract, model, MARKET), solve_for=field, digits=15)
    assert result.status == "certified" and result.contains(truth) and tight(result, 15)


def test_the_start_and_the_way_of_naming_the_model_do_not_matter():
    first = implied(CALL, MARKET, price=9)
    assert implied(CALL, BlackScholes, MARKET, price=9) == implied(CALL, BlackScholes(3), MARKET, price=9) == first
    assert implied(CALL, market=MARKET, price=9) == implied_case(first.inputs) == first
    assert "sigma" not in first.inputs


def test_a_rate_that_also_sets_the_dividend_is_not_taken_for_the_rate_alone():
    case = {"contract": "european", "kind": "call", "strike": 100, "maturity": 1, "forward": 100, "sigma": "0.2"}
    worth = price(CALL, BlackScholes("0.2"), Market(100, "0.03", "0.03"))
    result = implied_case(case | {"price": worth, "solve_for": "rate"})
    assert result.status == "estimated" and result.contains("0.03") and tight(result, 25)
    assert implied_case(result.inputs).overlaps(result)


def test_the_error_of_a_quote_is_carried():
    wide = implied(CALL, MARKET, price="10 +/- 0.5")
    low, high = (implied(CALL, MARKET, price=end).value for end in ("9.5", "10.5"))
    assert wide.contains(low) and wide.contains(high) and wide.error < 2 * (high - low)
    with pytest.raises(AccuracyError, match="the error of the price given") as caught:
        implied(CALL, MARKET, price="10 +/- 0.5", digits=6)
    assert caught.value.best.contains(low)


def test_an_estimated_quote_gives_an_estimate():
    worth = price(PUT, BlackScholes("0.2"), MARKET)
    assert implied(CALL, MARKET, price=worth).status == "estimated"
    with pytest.raises(UnsupportedError, match="only estimated"):
        implied(CALL, MARKET, price=worth, certified=True)


def test_a_price_outside_the_range_gets_the_range():
    call = European("call", 90, 1)
    for quote, word in ((9, "low"), (-1, "low"), (101, "high")):
        with pytest.raises(InputError, match=rf"too {word} for any sigma: .* from 10 \(at sigma = 0\) up to 100;"):
            implied(call, FLAT, price=quote)
    with pytest.raises(InputError, match="100 is the end of the range"):
        implied(call, FLAT, price=100)
    jumps_alone = price(CALL, KOU.replace(sigma=0), MARKET)
    with pytest.raises(InputError, match=f"runs from {str(jumps_alone.value)[:8]}"):
        implied(CALL, KOU, MARKET, price=3)


@pytest.mark.parametrize(("strike", "market", "quote"), [("90.1", FLAT, "9.9"), (200, MARKET, 0)])
def test_the_least_price_gives_exactly_zero(strike, market, quote):
    result = implied(European("call", strike, 1), market, price=quote)
    assert (result.value, result.error, result.status) == (0, 0, "certified")


def test_the_smile_of_black_scholes_is_flat():
    results = smile(BlackScholes("0.3"), MARKET, [1, 100, 10**6], "1/52")
    assert all(each.status == "certified" and each.contains("0.3") and tight(each, 30) for each in results)


@pytest.mark.parametrize("model", [KOU, VarianceGamma("0.2", "0.3", "-0.15")])
def test_a_smile_gives_back_the_models_prices_for_both_kinds(model):
    for strike, result in zip((60, 140), smile(model, MARKET, [60, 140], 1, digits=20), strict=True):
        for contract in (European("call", strike, 1), European("put", strike, 1)):
            with mpmath.workdps(40):
                assert (
                    abs(black(contract, MARKET, real(result.value)) - price(contract, model, MARKET).to_mpf()) < 1e-18
                )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: implied(CALL, MARKET, price="nan"), "price: 'nan' is not a number"),
        (lambda: implied(CALL, MARKET, price="9 +/- -1"), "negative error"),
        (lambda: implied(CALL, MARKET, price=9, solve_for="rate"), "model: missing"),
        (lambda: implied(CALL, KOU, MARKET, price=9, solve_for="kind"), "solve_for: cannot vary kind"),
        (lambda: implied(CALL, KOU, MARKET, price=9, solve_for="strik"), "did you mean strike"),
        (lambda: implied(CALL, CGMY(1, 5, 10, "0.5"), MARKET, price=9), "write diffusion"),
        (lambda: implied(CALL, MARKET, price=9, between=(2, 1)), "between: is empty"),
        (lambda: implied(CALL, MARKET, price=9, between=3), "between: got 3"),
        (lambda: implied(CALL, MARKET, price=9, between=(1, 2)), "the only one is sigma = 0.19"),
        (lambda: implied(CALL, KOU, price=9), "market: expected a Market"),
        (lambda: implied(European("call", 90, 0), MARKET, price=9), "stays at 10"),
        (lambda: smile(KOU, MARKET, 100, 1), "strikes: expected a list"),
        (lambda: smile(KOU, MARKET, [100], 0), "maturity: is 0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_price_that_every_maturity_gives():
    """The spot is below the perpetual's boundary of 500 / 7, so the put is worth its payoff at every maturity."""
    with pytest.raises(InputError, match=r"40 cannot be told from the price at any maturity .* only a range"):
        implied(American("put", 100, 1), BlackScholes("0.2"), Market(60, "0.05"), price=40, solve_for="maturity")


def test_the_diffusion_beside_variance_gamma_is_certified():
    call, market = European("call", 100, 1), Market(100, "0.05")
    model = VarianceGamma("0.2", "0.3", "-0.1", diffusion="0.15")
    found = implied(call, model, market, price=price(call, model, market), solve_for="diffusion", digits=10)
    assert found.status == "certified" and found.contains("0.15") and found.error * 10**10 <= found.value
