import math
from fractions import Fraction
from itertools import pairwise

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from precise import (
    American,
    BlackScholes,
    InputError,
    Kou,
    Market,
    UnsupportedError,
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
    kinds,
    levels,
    maturities,
    models,
    mp,
    positive_markets,
)


def erlang(kind, model, market, stages, strike=100, maturity=1, digits=30):
    return price(American(kind, strike, maturity), model, market, method="erlang", stages=stages, digits=digits)


def on_a_grid(kind, model, market, stages, points):
    """Each stage as an obstacle problem for a Markov chain, by policy iteration. Shares no formula with the engine."""
    process = model.process(market.growth)
    x, h = np.linspace(-2.5, 2.5, points, retstep=True)
    offsets = (np.arange(points)[None, :] - np.arange(points)[:, None]) * h
    rates = np.zeros((points, points))
    for intensity, pole in process.phases:
        near = np.clip(np.sign(float(pole)) * offsets[None] + np.array([-h, h])[:, None, None] / 2, 0, None)
        near[1][:, -1 if pole > 0 else 0] = np.inf
        rates += float(intensity) * (np.exp(-abs(float(pole)) * near[0]) - np.exp(-abs(float(pole)) * near[1]))
    for side in (1, -1):
        rates += np.eye(points, k=side) * (float(process.variance) / h**2 + side * float(process.drift) / h) / 2
    system = np.diag(rates.sum(axis=1) + stages + float(market.rate)) - rates
    value = payoff = np.maximum((1 if kind == "call" else -1) * (float(market.spot) * np.exp(x) - 100), 0)
    stop = np.zeros(points, dtype=bool)
    for _ in range(stages):
        source = stages * value
        for _ in range(points):
            matrix = np.where(stop[:, None], np.eye(points), system)
            value = np.linalg.solve(matrix, np.where(stop, payoff, source))
            stop, before = np.where(stop, system @ value > source, value < payoff - 1e-12), stop
            if (stop == before).all():
                break
    return value[points // 2]


@pytest.mark.parametrize(
    ("kind", "model", "market"),
    [
        ("put", KOU, Market(100, 0.05, 0.08)),
        ("call", KOU, Market(100, 0.03, 0.08)),
        ("put", HYPER, Market(100, 0, -0.05)),
        ("put", KOU, Market(100, -0.02, 0.01)),
        ("call", KOU, Market(100, -0.05, 0)),
    ],
)
def test_a_finite_difference_solution_agrees(kind, model, market):
    coarse, fine = (on_a_grid(kind, model, market, 3, points) for points in (401, 801))
    assert float(erlang(kind, model, market, 3)) == pytest.approx(fine + (fine - coarse) / 3, abs=2e-3)


def test_one_black_scholes_stage_holds_carrs_formula():
    with mpmath.workdps(70):
        rate, variance = mp("0.05"), mp("0.04")
        gamma = mp("1/2") - rate / variance
        epsilon = mpmath.sqrt(gamma**2 + 2 * (1 + rate) / variance)
        p, q, discount = (epsilon - gamma) / (2 * epsilon), (epsilon + gamma) / (2 * epsilon), 1 / (1 + rate)
        p_hat, q_hat = p + 1 / (2 * epsilon), q - 1 / (2 * epsilon)
        boundary = (p * discount * rate / (p_hat - p * discount)) ** (1 / (gamma + epsilon))
        truth = 100 * (q * discount - q_hat + q * discount * rate * boundary ** (epsilon - gamma))
        boundary *= 100
    result = erlang("put", BlackScholes(0.2), MARKET, 1)
    assert_encloses(result, truth)
    assert_encloses(result.boundary, boundary)


@given(models, levels, maturities, positive_markets, st.integers(1, 8))
def test_symmetry(model, strike, maturity, market, stages):
    call = erlang("call", model, market, stages, strike, maturity)
    put = erlang("put", model.dual(), Market(strike, market.dividend, market.rate), stages, market.spot, maturity)
    assert_agree(call, put)


@given(models, kinds, maturities, positive_markets, st.integers(1, 12), st.integers(1, 15))
def test_different_digits_overlap(model, kind, maturity, market, stages, digits):
    coarse, fine = (erlang(kind, model, market, stages, 100, maturity, d) for d in (digits, 50))
    for pair in zip((coarse, *coarse.boundaries), (fine, *fine.boundaries), strict=True):
        assert_agree(*pair, digits)


def test_boundaries_fall_and_the_value_pastes_onto_the_payoff():
    result = erlang("put", KOU, MARKET, 20, digits=40)
    assert len(result.boundaries) == 20
    assert all(earlier.value > later.value for earlier, later in pairwise(result.boundaries))
    spot = Fraction(result.boundary.value) + Fraction(1, 10**10)
    near = erlang("put", KOU, MARKET.replace(spot=spot), 20)
    assert 0 < Fraction(near.value) - (100 - spot) < 1e-20
    assert erlang("put", KOU, MARKET.replace(spot=50), 20).error == 0


def test_a_certain_path_has_a_closed_form():
    # The spot falls at 5% and reaches the boundary, 50, after 20 log 2 years, unless the clock rings first.
    with mpmath.workdps(70):
        hit = 20 * mpmath.log(2)
        rung = mpmath.quad(lambda t: mpmath.exp(-mp("0.15") * t) * 10 * (1 - mpmath.exp(-t / 20)), [0, hit])
        truth = rung + 50 * mpmath.exp(-mp("0.15") * hit)
    assert_encloses(erlang("put", BlackScholes(0), Market(100, 0.05, 0.1), 1, maturity=10), truth)


def test_a_call_without_dividends_has_no_boundary():
    call = erlang("call", KOU, MARKET, 5)
    assert (call.boundary, call.boundaries) == (None, ())


def test_one_solve_serves_many_spots():
    spots = [70, 85, 100, 100, 10**6]
    together = price_spots(American("put", 100, 1), KOU, MARKET, spots, method="erlang", stages=10)
    for spot, result in zip(spots, together, strict=True):
        assert result.inputs["spot"] == str(spot)
        assert_agree(result, erlang("put", KOU, MARKET.replace(spot=spot), 10))


@pytest.mark.parametrize("model", [Kou(0, 3, 0, 50, 25), Kou(0, 3, 1, 50, 25), Kou("1e-6", 3, 0.3, 50, 25)])
def test_degenerate_models_reach_their_digits(model):
    assert_tight(erlang("put", model, MARKET, 15))


def test_no_diffusion_is_the_limit_of_little():
    none, little = (erlang("put", KOU.replace(sigma=sigma), MARKET, 4) for sigma in (0, "1e-8"))
    assert math.isclose(none, little, rel_tol=1e-12)


def test_negative_rates_are_refused_where_the_scheme_fails():
    with pytest.raises(UnsupportedError, match="two exercise boundaries"):
        erlang("put", KOU, Market(100, -0.01, -0.05), 5)
    with pytest.raises(InputError, match="at least 6"):
        erlang("put", KOU, Market(100, -0.1), 5, maturity=50)


@pytest.mark.parametrize("model", [KOU, BlackScholes(0.2), Kou(0.2, 1e-9, 0.3, 50, 25), Kou(0.2, 1e-9, 0.3, 50, 80)])
def test_many_stages_hold_at_every_spot(model):
    """At 5 digits the residues run at a lowered precision, and at 250 they do not.

    The last model has two roots close together, so its lowered sum is too wide and is redone.
    """
    put, spots = American("put", 100, 1), [83, 100, 10_000]
    coarse, fine = (price_spots(put, model, MARKET, spots, method="erlang", stages=130, digits=n) for n in (5, 250))
    for rough, sharp in zip(coarse, fine, strict=True):
        assert_tight(rough, 5)
        assert_tight(sharp, 250)
        assert rough.contains(sharp.value)
