import mpmath
import pytest
from hypothesis import given

from precise import American, BlackScholes, InputError, Kou, Market, UnsupportedError, price, roots
from tests.support import (
    KOU,
    MARKET,
    assert_agree,
    assert_encloses,
    grid,
    kinds,
    levels,
    models,
    mp,
    positive_markets,
)


def perpetual(kind, model, market, strike=100):
    return price(American(kind, strike, "inf"), model, market)


@given(kinds, grid(0.05, 1), positive_markets)
def test_black_scholes_holds_mertons_formula(kind, sigma, market):
    result = perpetual(kind, BlackScholes(sigma), market)
    with mpmath.workdps(90):
        side, variance, spot = 1 if kind == "call" else -1, mp(sigma) ** 2, mp(market.spot)
        drift = mp(market.growth) - variance / 2
        power = (side * mpmath.sqrt(drift**2 + 2 * variance * mp(market.rate)) - drift) / variance
        boundary = 100 * power / (power - 1)
        waiting = side * (boundary - 100) * (spot / boundary) ** power
        truth = side * (spot - 100) if side * (spot - boundary) > 0 else waiting
    assert_encloses(result, truth)
    assert_encloses(result.boundary, boundary)


def test_kou_and_wang_theorem_3():
    found = roots(KOU, MARKET, 0.05, digits=60).down.roots
    with mpmath.workdps(60):
        b3, b4 = (-mp(root) for root in found)
        v0 = 100 * mp("26/25") * b3 / (1 + b3) * b4 / (1 + b4)
        a = (1 + b4) / (b4 - b3) * (b4 / (1 + b4) * 100 - v0)
        b = (1 + b3) / (b4 - b3) * (v0 - b3 / (1 + b3) * 100)
        truth = a * (v0 / 100) ** b3 + b * (v0 / 100) ** b4
    result = perpetual("put", KOU, MARKET)
    assert_encloses(result, truth)
    assert_encloses(result.boundary, v0)


@given(models, levels, positive_markets)
def test_symmetry(model, strike, market):
    swapped = Market(strike, market.dividend, market.rate)
    assert_agree(perpetual("call", model, market, strike), perpetual("put", model.dual(), swapped, market.spot))


@given(models, kinds, positive_markets)
def test_it_is_worth_at_least_any_finite_horizon(model, kind, market):
    finite = price(American(kind, 100, 30), model, market, method="erlang", stages=3)
    result = perpetual(kind, model, market)
    assert result.value > finite.value or result.overlaps(finite)


@pytest.mark.parametrize(("kind", "market", "value"), [("call", Market(90, 0.05), 90), ("put", Market(90, 0), 100)])
def test_no_finite_boundary(kind, market, value):
    result = perpetual(kind, KOU, market)
    assert (result.value, result.error, result.boundary) == (value, 0, None)


def test_a_put_at_rate_zero_is_the_limit_of_small_rates():
    at_zero, nearby = (perpetual("put", KOU, Market(100, rate, -0.1)) for rate in (0, "1e-25"))
    assert 0 < at_zero.value - nearby.value < 1e-20
    assert 0 < at_zero.boundary.value < 100


def test_an_unbounded_value_is_refused():
    with pytest.raises(InputError, match=r"dividend: .* more than any amount"):
        perpetual("call", KOU, Market(100, 0.05, -0.01))


@pytest.mark.parametrize(("spot", "truth"), [(25, "100"), (60, "40"), (100, "2700/256")])
def test_two_boundaries_at_a_negative_rate(spot, truth):
    # psi = rate at -1 and -3, so the exercise region is [50, 75].
    result = perpetual("put", BlackScholes(0.2), Market(spot, -0.06, -0.16))
    with mpmath.workdps(60):
        assert_encloses(result, mp(truth))
    assert_encloses(result.details["lower_boundary"], 50)
    assert_encloses(result.details["upper_boundary"], 75)


def test_two_boundaries_with_jumps_are_refused():
    with pytest.raises(UnsupportedError, match="two exercise boundaries"):
        perpetual("put", KOU, Market(100, -0.01, -0.2))


def test_a_spot_that_only_rises_is_exercised_at_once():
    assert perpetual("put", Kou(0, 0.1, 1, 50, 25), Market(99, 0.05)).value == 1


def test_a_certain_path():
    # 100 exp(-t / 20) falls to the boundary 50 when the discount factor is 1 / 2.
    assert_encloses(perpetual("put", BlackScholes(0), Market(100, 0.05, 0.1)), 25)
