from fractions import Fraction
from itertools import pairwise

import mpmath
import pytest
from hypothesis import given, settings

from precise import (
    NIG,
    American,
    Bermudan,
    BlackScholes,
    European,
    InputError,
    Kou,
    Market,
    price,
    price_spots,
)
from tests.support import (
    HYPER,
    KOU,
    MARKET,
    assert_agree,
    assert_encloses,
    assert_tight,
    diffusions,
    grid,
    kinds,
    levels,
    markets,
    maturities,
    mp,
    positive_markets,
)

PUT = American("put", 100, 1)


@pytest.fixture(scope="module")
def kou_put():
    return price(PUT, KOU, MARKET)


def test_the_default_is_within_1e_9(kou_put):
    assert (kou_put.status, kou_put.quantity, kou_put.method) == ("estimated", "price", "integral-equation")
    assert "digits" not in kou_put.inputs
    assert 0 < kou_put.error <= 1e-9
    assert abs(Fraction(kou_put.value) - Fraction("6.756630836338")) < 1e-9


def test_the_split_and_the_boundary(kou_put):
    assert_agree(kou_put.details["european"], price(European("put", 100, 1), KOU, MARKET))
    assert float(kou_put.details["premium"]) == pytest.approx(
        float(kou_put) - float(kou_put.details["european"]), abs=1e-9
    )
    assert all(near.value > far.value for near, far in pairwise(kou_put.boundaries))
    assert kou_put.details["boundary_times"][4].value == 0.5
    assert_agree(kou_put.boundaries[4], price(PUT.replace(maturity=0.5), KOU, MARKET).boundary, 7)


@pytest.mark.slow
def test_sixteen_digits(kou_put):
    sixteen = price(PUT, KOU, MARKET, digits=16)
    assert_tight(sixteen, 16)
    assert kou_put.contains(sixteen.value)


def test_few_digits_hold_at_every_spot():
    case = PUT.replace(maturity=0.24), Kou(0.62, 0.78, 0.39, 39, 27), Market(100, 0.014), list(range(40, 160, 4))
    for rough, fine in zip(price_spots(*case, digits=5), price_spots(*case), strict=True):
        assert_tight(rough, 5)
        assert rough.contains(fine.value)
        assert all(one.contains(other.value) for one, other in zip(rough.boundaries, fine.boundaries, strict=True))


def test_the_value_pastes_smoothly_onto_the_payoff(kou_put):
    boundary = Fraction(kou_put.boundary.value)
    spots = [50, boundary + Fraction(1, 100), boundary + Fraction(2, 100)]
    inside, near, further = price_spots(PUT, KOU, MARKET, spots)
    assert str(inside) == "50 +/- 0"
    gains = [Fraction(result.value) - (100 - spot) for result, spot in zip((near, further), spots[1:], strict=True)]
    assert gains[1] / gains[0] == pytest.approx(4, rel=2e-3)


def test_a_long_maturity_gives_the_perpetual():
    market = Market(100, 0.5, 0.1)
    assert_agree(price(PUT.replace(maturity=50), HYPER, market), price(PUT.replace(maturity="inf"), HYPER, market), 9)


@settings(max_examples=8)
@given(diffusions, kinds, maturities, positive_markets)
def test_it_lies_between_the_european_and_the_perpetual(model, kind, maturity, market):
    contracts = European(kind, 100, maturity), American(kind, 100, maturity), American(kind, 100, "inf")
    european, american, perpetual = (price(contract, model, market) for contract in contracts)
    assert american.error <= 1e-9
    assert european.value - american.error <= american.value <= perpetual.value + american.error


def test_a_small_diffusion_with_a_downward_drift():
    """The premium then travels away from the boundary as a wave."""
    market, contract = Market(100, 0.05, 0.1), PUT.replace(maturity=30)
    assert_agree(
        price(contract, Kou(0.01, "1e-12", 0.3, 50, 25), market), price(contract, BlackScholes(0.01), market), 9
    )


@pytest.mark.parametrize("model", [KOU, NIG(15, -5, 0.5)])
@pytest.mark.parametrize(
    ("kind", "market"), [("call", MARKET), ("put", Market(100, -0.01, 0.02)), ("put", Market(100, 0))]
)
def test_no_early_exercise_is_a_certified_european(model, kind, market):
    for contract in (American(kind, 100, 1), Bermudan(kind, 100, 1, 12)):
        result = price(contract, model, market)
        assert (result.status, result.boundary) == ("certified", None)
        assert_agree(result, price(European(kind, 100, 1), model, market))


@given(kinds, levels, grid(1, 50, "1"), markets, grid(1, 30, "1"))
def test_a_certain_path_takes_the_best_date(kind, strike, maturity, market, dates):
    with mpmath.workdps(70):
        times = [mp(maturity * k / dates) for k in range(1, int(dates) + 1)]
        gains = (
            mp(market.spot) * mpmath.exp(-mp(market.dividend) * t) - mp(strike) * mpmath.exp(-mp(market.rate) * t)
            for t in times
        )
        truth = max(0, *((1 if kind == "call" else -1) * gain for gain in gains))
    bermudan = price(Bermudan(kind, strike, maturity, dates), BlackScholes(0), market)
    assert_encloses(bermudan, truth)
    american = price(American(kind, strike, maturity), BlackScholes(0), market)
    assert american.value > bermudan.value or american.overlaps(bermudan)


def test_too_many_digits_are_refused_at_once():
    with pytest.raises(InputError, match=r"digits: .* at most 40"):
        price(PUT, KOU, MARKET, digits=41)
