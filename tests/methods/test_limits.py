"""A spot or a strike of 0, against the prices that the ordinary methods give next to 0."""

import math

import pytest

from precise import (
    American,
    Barrier,
    Bermudan,
    BlackScholes,
    Digital,
    European,
    InputError,
    Kou,
    Lookback,
    Market,
    Touch,
    greeks,
    price,
    price_spots,
    streams,
)

MODEL, KOU = BlackScholes(0.25), Kou(0.2, 3, 0.3, 50, 25)
MARKETS = [Market(100, 0.05, 0.02), Market(100, -0.01, -0.03)]
KINDS = ("call", "put")
AT_MATURITY = [
    *(European(kind, 90, 2) for kind in KINDS),
    *(Digital(kind, 90, 2, payout) for kind in KINDS for payout in ("cash", "asset")),
]
BARRIERS = [
    Barrier(kind, 90, 2, knock, rebate=3, **level)
    for kind in KINDS
    for knock in ("in", "out")
    for level in ({"lower": 80}, {"upper": 120}, {"lower": 110})
]
STRUCK = [*AT_MATURITY, *BARRIERS, *(Lookback(kind, 2, strike=90) for kind in KINDS)]
OTHERS = [
    *(Touch(2, knock, **level) for knock in ("in", "out") for level in ({"lower": 80}, {"upper": 120})),
    Touch(2, "in", lower=80, pay="hit"),
    Lookback("put", 2, extremum=50),
    Lookback("call", 2),
]


def assert_limit(limit, near):
    assert limit.status == "certified"
    assert limit.error <= abs(limit.value) / 10**15
    assert abs(limit.value - near.value) < 1e-11


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("contract", STRUCK + OTHERS, ids=repr)
def test_spot_zero(contract, market):
    assert_limit(*(price(contract, MODEL, market.replace(spot=spot)) for spot in (0, 1e-12)))


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("contract", STRUCK, ids=repr)
def test_strike_zero(contract, market):
    assert_limit(*(price(contract.replace(strike=strike), MODEL, market) for strike in (0, 1e-12)))


def test_a_knock_in_and_a_knock_out_of_strike_zero_make_a_share():
    parts = [price(Barrier("call", 0, 1, knock, lower=80), KOU, MARKETS[0], digits=12) for knock in ("in", "out")]
    assert sum(map(float, parts)) == pytest.approx(100 * math.exp(-0.02), rel=1e-12)


@pytest.mark.parametrize(
    ("contract", "market", "expected"),
    [
        (American("put", 90, 2), Market(0, 0.05), 90),
        (American("put", 90, "inf"), Market(0, 0), 90),
        (American("put", 90, 2), Market(0, -0.01), 90 * math.exp(0.02)),
        (American("call", 90, 2), Market(0, 0.05), 0),
        (American("call", 0, "inf"), MARKETS[0], 100),
        (American("call", 0, 2), MARKETS[1], 100 * math.exp(0.06)),
        (Bermudan("put", 90, 2, 4), Market(0, 0.05), 90 * math.exp(-0.025)),
        (Bermudan("call", 0, 2, 4), MARKETS[0], 100 * math.exp(-0.01)),
        (Bermudan("call", 0, 2, 4), MARKETS[1], 100 * math.exp(0.06)),
    ],
)
def test_early_exercise(contract, market, expected):
    result = price(contract, KOU, market, certified=True)
    assert float(result) == pytest.approx(expected, rel=1e-15)
    assert (result.error == 0) == isinstance(expected, int)


def test_spot_zero_among_others():
    put = American("put", 90, "inf")
    at_zero, other = price_spots(put, KOU, MARKETS[0], [0, 100])
    assert (at_zero.value, at_zero.method, other.value) == (90, "limit", price(put, KOU, MARKETS[0]).value)


def test_spot_zero_among_approximants_is_the_price():
    """Two stages discount by (1 + r / 2)^-2, so the approximant does not tend to the price's limit."""
    put, market = American("put", 100, 1), Market(100, "-0.05")
    at_zero, near = price_spots(put, MODEL, market, [0, "1e-20"], method="erlang", stages=2)
    assert (at_zero.quantity, near.quantity) == ("price", "approximant")
    assert float(at_zero) == pytest.approx(100 * math.exp(0.05), rel=1e-14)
    assert float(near) == pytest.approx(100 / 0.975**2, rel=1e-14)


@pytest.mark.parametrize("maturity", [1, "inf"])
def test_a_put_of_strike_zero_is_level_at_spot_zero(maturity):
    found = greeks(American("put", 0, maturity), MODEL, Market(0, "0.05"))
    assert [(each.value, each.error) for each in (found.price, found.delta, found.gamma)] == [(0, 0)] * 3


@pytest.mark.parametrize("contract", [*AT_MATURITY, American("put", 90, "inf")], ids=repr)
def test_greeks_are_limits_too(contract):
    market = MARKETS[0]
    at_spot = [greeks(contract, MODEL, market.replace(spot=spot)) for spot in (0, 1e-3)]
    at_strike = [greeks(contract.replace(strike=strike), MODEL, market) for strike in (0, 1e-4)]
    for limit, near in (at_spot, at_strike):
        assert not limit.reasons
        for name, greek in near.items():
            assert float(getattr(limit, name)) == pytest.approx(float(greek), abs=1e-3), name


def test_a_greek_without_a_known_limit_has_a_reason():
    heavy = greeks(European("call", 90, 1), Kou(0.2, 3, 0.3, 1.5, 25), Market(0, 0.05))
    assert (heavy.delta.value, heavy.gamma, list(heavy.reasons)) == (0, None, ["gamma"])
    assert "strike of 0" in greeks(Lookback("call", 1, strike=0), MODEL, MARKETS[0]).reasons["delta"]


def test_what_has_no_limit_is_refused():
    with pytest.raises(InputError, match="no limit"):
        price(Digital("put", 0, 1), MODEL, Market(0, 0.05))
    with pytest.raises(InputError, match="rate: is negative"):
        price(American("put", 90, "inf"), MODEL, Market(0, -0.01))
    with pytest.raises(InputError, match="spot: got 0"):
        streams.epv("S", MODEL, Market(0, 0.05, 0.02))
