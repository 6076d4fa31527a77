"""Bermudan and American prices on a grid, against routes that share none of its code."""

import math
from fractions import Fraction

import pytest
from scipy import integrate, optimize, stats

from precise import (
    CGMY,
    NIG,
    AccuracyError,
    American,
    Bermudan,
    Beta,
    BlackScholes,
    ConstantJump,
    European,
    Gamma,
    InputError,
    Kou,
    Market,
    Merton,
    PhaseType,
    VarianceGamma,
    price,
    price_spots,
)
from tests.support import KOU, MARKET

VG = VarianceGamma(sigma=0.12, nu=0.2, theta=-0.14)
PUT = American("put", 100, "1/4")


def assert_holds(result, truth, error, slack=0):
    assert result.status == "estimated"
    assert result.error <= error
    assert abs(float(result.value) - float(truth)) <= float(result.error) + slack


def black_scholes_put(spot, rate, dividend, sigma, years):
    width = sigma * math.sqrt(years)
    d = (math.log(spot / 100) + (rate - dividend) * years) / width + width / 2
    cash, stock = 100 * math.exp(-rate * years), spot * math.exp(-dividend * years)
    return cash * stats.norm.cdf(width - d) - stock * stats.norm.cdf(-d)


@pytest.mark.parametrize(("rate", "dividend", "spot"), [(0.05, 0, 95), (0.02, 0.06, 40), (-0.01, -0.05, 50)])
def test_two_dates_match_a_quadrature(rate, dividend, spot):
    def gain(level):
        return 100 - level - black_scholes_put(level, rate, dividend, 0.2, 1)

    upper = optimize.brentq(gain, 25, 100, xtol=1e-13)
    lower = optimize.brentq(gain, 1, 25, xtol=1e-13) if rate < 0 else 0
    law = stats.lognorm(0.2, scale=spot * math.exp(rate - dividend - 0.02))
    premium = integrate.quad(lambda level: gain(level) * law.pdf(level), lower, upper, epsabs=1e-13)[0]
    result = price(Bermudan("put", 100, 2, 2), BlackScholes(0.2), Market(spot, rate, dividend))
    assert_holds(result, black_scholes_put(spot, rate, dividend, 0.2, 2) + math.exp(-rate) * premium, 1e-8)
    ends = {"lower_boundary": lower, "upper_boundary": upper} if lower else {"boundary": upper}
    for name, level in ends.items():
        assert abs(float(result.details[name].value) - level) <= result.details[name].error < 1e-2


@pytest.mark.parametrize(("kind", "jump", "dividend"), [("put", -0.1, 0), ("put", 0.15, 0), ("call", 0.1, 0.09)])
def test_pure_jumps_match_their_tree(kind, jump, dividend):
    dates, step, side = 6, 1 / 6, 1 if kind == "call" else -1
    weights = stats.poisson(2 * step).pmf(range(16))
    values = [0.0] * 120
    for date in range(dates, 0, -1):
        drifted = 97 * math.exp((0.05 - dividend - 2 * jump) * step * date)
        values = [max(value, side * (drifted * (1 + jump) ** k - 100)) for k, value in enumerate(values)]
        values = [math.exp(-0.05 * step) * weights @ values[k : k + 16] for k in range(len(values) - 16)]
    result = price(Bermudan(kind, 100, 1, dates), ConstantJump(0, 2, jump), Market(97, 0.05, dividend))
    assert_holds(result, values[0], 1e-8)


def test_fang_and_oosterlee_table_1():
    result = price(Bermudan("put", 110, 1, 10), BlackScholes(0.2), Market(100, 0.1), digits=11)
    assert_holds(result, 10.479520123, 2e-10, slack=5e-10)
    assert [Fraction(time.value) for time in result.details["boundary_times"]] == [
        Fraction(k, 10) for k in range(1, 10)
    ]
    levels = [boundary.value for boundary in result.boundaries]
    assert levels == sorted(levels, reverse=True)
    assert result.boundary == result.boundaries[-1]
    assert_holds(price(Bermudan("put", 80, 1, 10), CGMY(1, 5, 5, 1.5), Market(100, 0.1)), 28.829781986, 1e-8, 5e-9)


@pytest.mark.parametrize(
    ("contract", "model", "market"),
    [
        (PUT, KOU, MARKET),
        (American("call", 100, "1/4"), KOU, Market(100, 0.02, 0.06)),
        (American("put", 100, "1/8760"), KOU, MARKET),
        (American("put", 100, 1), Kou(0.2, 1, 0.3, 1.5, 0.5), MARKET),
        (American("put", 100, "1/4"), BlackScholes(0.2), Market(100, 0, -0.03)),
    ],
)
def test_american_matches_the_integral_equation(contract, model, market):
    exact = price(contract, model, market, method="integral-equation")
    result = price(contract, model, market, method="american-grid")
    assert_holds(result, exact.value, 1e-5)
    assert result.boundary.overlaps(exact.boundary)


def test_spots_beside_the_boundary():
    contract, model = American("put", 100, "1/12"), BlackScholes(0.2)
    boundary = float(price(contract, model, MARKET).boundary.value)
    spots = [round(boundary * share, 4) for share in (0.98, 0.9999, 1.0005, 1.004)]
    results = price_spots(contract, model, MARKET, spots, method="american-grid")
    for result, exact in zip(results, price_spots(contract, model, MARKET, spots), strict=True):
        assert_holds(result, exact.value, 1e-5)
    assert (results[0].value, results[0].error) == (100 - Fraction(str(spots[0])), 0)


def test_a_spot_where_two_extrapolations_agree():
    result = price(American("put", 100, 2), BlackScholes(0.5), Market(206.4, 0.05), method="american-grid")
    assert_holds(result, 5.7567911293, 1e-5)


@pytest.mark.parametrize(
    ("contract", "model", "market", "spots", "digits"),
    [
        (American("put", 100, 2), BlackScholes(0.5), MARKET, range(170, 290, 2), None),
        (American("call", 100, 2), BlackScholes(0.5), Market(100, 0, 0.05), range(30, 70), 5),
        (American("put", 100, 1), Kou(0.3, 1, 0.3, 20, 10), MARKET, range(120, 200, 2), None),
        (American("put", 100, 0.093), Kou(0.28, 0.23, 0.33, 5.6, 3.7), Market(100, 0.011, 0.04), range(100, 125), None),
        (American("put", 100, 0.093), Kou(0.28, 0.23, 0.33, 5.6, 3.7), Market(100, 0.001), range(116, 130), None),
    ],
)
def test_the_error_holds_at_every_spot(contract, model, market, spots, digits):
    """Runs agree by chance within each range. In the last two, ripples at the strike can pass for a premium."""
    spots, options = list(spots), {"digits": digits} if digits else {}
    results = price_spots(contract, model, market, spots, method="american-grid", **options)
    for result, exact in zip(results, price_spots(contract, model, market, spots), strict=True):
        assert_holds(result, exact.value, float(exact) * 10**-digits if digits else 1e-5)


@pytest.mark.parametrize("rate", ["1e-9", "5e-10"])
def test_the_boundary_when_every_run_ends_on_the_same_step(rate):
    case = American("put", 100, 1), BlackScholes(0.2), Market(100, rate)
    exact = price(*case, method="integral-equation").boundary
    boundary = price(*case, method="american-grid").boundary
    assert abs(boundary.value - exact.value) + exact.error <= boundary.error < 1


def test_one_process_under_two_names():
    """CGMY with y = -1 is Kou's model with no diffusion."""
    cgmy, kou = CGMY(c=20, g=10, m=20, y=-1), Kou(0, 3, "1/3", 20, 10)
    first, second = (price(PUT, model, MARKET) for model in (cgmy, kou))
    assert_holds(first, second.value, 1e-5)


def test_a_long_put_is_nearly_perpetual():
    model, market = Merton(0.3, 1, -0.1, 0.1), Market(200, 0.4)
    perpetual = price(American("put", 100, "inf"), model, market, digits=10)
    assert_holds(price(American("put", 100, 50), model, market), perpetual.value, 1e-5)


def test_two_boundaries_mirror_for_a_call():
    put = price(American("put", 100, 1), BlackScholes(0.2), Market(80, -0.005, -0.01))
    call = price(American("call", 80, 1), BlackScholes(0.2), Market(100, -0.01, -0.005))
    assert_holds(put, 21.002074, 1e-5, slack=1e-6)  # Healy's AQFED.jl
    assert_holds(call, put.value, 1e-5, slack=1e-5)
    assert put.details["lower_boundary"].value < 60 < put.details["upper_boundary"].value
    assert call.details["lower_boundary"].value < 8000 / 60 < call.details["upper_boundary"].value
    assert price(American("put", 100, 1), BlackScholes(0.2), Market(59, -0.005, -0.01)).value == 41


@pytest.mark.parametrize(
    "model",
    [
        VG,
        NIG(15, -5, 0.5),
        Merton(0.15, 0.1, -0.9, 0.45),
        Gamma(0.1, 3, 12),
        PhaseType.erlang(0.2, 1, 3, 20),
        Beta(sigma=0.2, c_down=2, alpha_down=2, beta_down=3, lambda_down=1.5),
    ],
)
def test_more_dates_are_worth_more_within_the_interest(model):
    european = price(European("put", 100, "1/4"), model, MARKET, digits=12)
    few, many = (price(Bermudan("put", 100, "1/4", dates), model, MARKET) for dates in (4, 32))
    american = price(PUT, model, MARKET)
    assert european.value < few.value < many.value < american.value < float(many.value) + 100 * 0.05 / 4 / 32
    assert max(few.error, many.error) <= 1e-8
    assert american.error <= 1e-5
    assert american.details["european"].overlaps(european)


def test_digits_beyond_doubles():
    contract = Bermudan("put", 100, 1, 4)
    with pytest.raises(InputError, match="at most 13"):
        price(contract, KOU, MARKET, digits=20)
    with pytest.raises(AccuracyError) as failure:
        price(contract, BlackScholes(0.2), Market(300, 0.05), digits=12)
    assert failure.value.best.error < 1e-9


def test_extreme_inputs():
    contract = Bermudan("put", 100, 1, 4)
    assert_holds(price(contract, BlackScholes("1e-30"), Market(90, 0.05)), 100 * math.exp(-0.0125) - 90, 1e-8)
    assert_holds(price(contract, BlackScholes("1e-30"), MARKET), 0, 1e-8)
    with pytest.raises(AccuracyError, match="extreme"):
        price(Bermudan("put", 100, 2000, 4), VG, Market(100, -0.5, -0.9))


@pytest.mark.slow
def test_a_few_hours_under_rare_wide_jumps():
    case = American("put", 100, 0.000244), Kou(0.142, 0.19, 0.49, 2.17, 6.51), Market(99.9884, 0.0263, 0.0263)
    result = price(*case, method="american-grid")
    assert result.error <= 1e-5
    assert result.contains(price(*case).value)


def test_a_ripple_does_not_end_a_region_with_two_boundaries():
    """The region holds the perpetual's, and lies above the break-even point of 25."""
    model, market = BlackScholes(0.04), Market(90, -0.05, -0.2)
    found = price(American("put", 100, 3), model, market, method="american-grid", digits=2)
    lower, perpetual = found.details["lower_boundary"], price(American("put", 100, "inf"), model, market)
    assert lower.value - lower.error < perpetual.details["lower_boundary"].value
    assert lower.value + lower.error > 25
    assert lower.error < 1
    assert (found.value, found.error) == (10, 0)


def test_a_boundary_in_a_layer_thinner_than_a_cell():
    """Three coarse grids give 97.6, 97.8 and 97.9. Grids 4 to 16 times finer, with 4 times the dates, give 98.27."""
    option, model = American("put", 100, 3), Kou(0.04, 1, 0.3, 30, 20)
    upper = price(option, model, Market(22.7, -0.05, -0.2), method="american-grid", digits=2).details["upper_boundary"]
    assert upper.contains("98.25")
    assert upper.contains("98.29")
    assert upper.error < 1
