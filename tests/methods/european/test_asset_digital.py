"""Asset-or-nothing digitals."""

import mpmath
import pytest

from precise import BlackScholes, Digital, European, Market, greeks, price
from tests.processes.test_capabilities import MODELS

MARKET = Market(100, 0.05, 0.02)
KINDS = {"call": 1, "put": -1}


@pytest.mark.parametrize(("kind", "strike"), [("call", 90), ("call", 40_000), ("put", 110), ("put", 0.25)])
def test_black_scholes_price_and_greeks(kind, strike):
    def formula(spot, years, sigma, rate):
        dividend = mpmath.mpf("0.02")
        d1 = (mpmath.log(spot / strike) + (rate - dividend + sigma**2 / 2) * years) / (sigma * mpmath.sqrt(years))
        return spot * mpmath.exp(-dividend * years) * mpmath.ncdf(KINDS[kind] * d1)

    found = greeks(Digital(kind, strike, 0.5, "asset"), BlackScholes(0.25), MARKET, certified=True)
    orders = {"price": (0, 0, 0, 0), "delta": (1, 0, 0, 0), "gamma": (2, 0, 0, 0)}
    orders |= {"theta": (0, 1, 0, 0), "vega": (0, 0, 1, 0), "rho": (0, 0, 0, 1)}
    with mpmath.workdps(60):
        point = [mpmath.mpf(text) for text in ("100", "0.5", "0.25", "0.05")]
        for name, order in orders.items():
            expected, result = mpmath.diff(formula, point, order) * (-1 if name == "theta" else 1), getattr(found, name)
            assert abs(mpmath.mpf(str(result.value)) - expected) <= mpmath.mpf(str(result.error)) < abs(expected) / 1e14


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_it_is_a_vanilla_and_cash_digitals(model, kind):
    contracts = Digital(kind, 105, 0.5, "asset"), Digital(kind, 105, 0.5), European(kind, 105, 0.5)
    asset, cash, vanilla = (price(contract, model, MARKET, digits=12, certified=True) for contract in contracts)
    gap = asset.value - 105 * cash.value - KINDS[kind] * vanilla.value
    assert abs(gap) <= asset.error + 105 * cash.error + vanilla.error < 1e-9


@pytest.mark.parametrize("kind", KINDS)
def test_so_are_its_greeks_without_a_diffusion(kind):
    model = next(model for model in MODELS if model.name == "variance-gamma")
    contracts = Digital(kind, 105, 0.5, "asset"), Digital(kind, 105, 0.5), European(kind, 105, 0.5)
    found = [dict(greeks(contract, model, MARKET, digits=8, certified=True).items()) for contract in contracts]
    assert found[0].keys() == found[1].keys() >= {"delta", "gamma", "theta", "rho"}
    for name in found[0]:
        asset, cash, vanilla = (each[name] for each in found)
        gap = asset.value - 105 * cash.value - KINDS[kind] * vanilla.value
        assert abs(gap) <= asset.error + 105 * cash.error + vanilla.error < 1e-4


def test_only_an_asset_payout_is_among_the_inputs():
    cash, asset = (price(Digital("put", 105, 0, payout), BlackScholes(0.2), MARKET) for payout in ("cash", "asset"))
    assert (cash.value, cash.inputs.get("payout"), asset.value, asset.inputs["payout"]) == (1, None, 100, "asset")
