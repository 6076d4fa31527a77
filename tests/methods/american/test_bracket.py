"""The certified bracket, against the integral equation, the grid, published values and exact arithmetic."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import arb

from precise import (
    CGMY,
    AccuracyError,
    American,
    Bermudan,
    BlackScholes,
    ConstantJump,
    InputError,
    Kou,
    Market,
    Merton,
    price,
    price_spots,
)
from precise.methods.american.bracket.doubles import Average, line, powers
from precise.methods.american.bracket.method import Bracket
from precise.methods.base import Request
from precise.numerics.balls import ball
from precise.numerics.precision import working_precision
from tests.support import KOU, MARKET, assert_tight

BLACK_SCHOLES = BlackScholes(0.2)
SPOTS = [Fraction(spot) for spot in ("5", "70", "91.3", "100", "113", "900")]


def enclosures(contract, model, market, adjust):
    with working_precision(128):
        bracket = Bracket(Request(contract, model, market.rate, market.dividend, 0), adjust)
        return [bracket(spot).value for spot in SPOTS]


def assert_hold(balls, references, radius):
    with working_precision(128):
        for found, reference in zip(balls, references, strict=True):
            assert found.rad() < radius
            assert found.overlaps(ball(Fraction(reference.value)) + arb(0, str(reference.error)))


def coarser(factor, cells, dates=None):
    def adjust(plan):
        points = plan.points // factor + 2
        return replace(plan, dates=dates or plan.dates, spacing=plan.spacing * factor, points=points, cells=cells)

    return adjust


@pytest.mark.parametrize(("maturity", "radius"), [("0.25", 1e-3), ("1/8760", 5e-5)])
def test_default_holds_the_integral_equation(maturity, radius):
    contract, spots = American("put", 100, maturity), [*SPOTS, "100.1"]
    found = price_spots(contract, BLACK_SCHOLES, MARKET, spots, method="bracket")
    for result, reference in zip(found, price_spots(contract, BLACK_SCHOLES, MARKET, spots), strict=True):
        assert (result.status, result.quantity, reference.method) == ("certified", "price", "integral-equation")
        assert result.overlaps(reference) and result.error < radius
    assert found[1].error < 1e-9


@pytest.mark.parametrize(
    ("kind", "model", "rate", "dividend", "maturity", "radius"),
    [
        ("call", KOU, 0.03, 0.08, 0.25, 0.05),
        ("put", BLACK_SCHOLES, 0.03, 0.08, 1, 0.1),
        ("put", BLACK_SCHOLES, 0, -0.05, 1, 0.1),
        ("call", BLACK_SCHOLES, -0.05, 0, 1, 0.5),
        ("put", BLACK_SCHOLES, -0.01, -0.05, 0.25, 0.02),
        ("put", BLACK_SCHOLES, 0.05, 0, 50, 1.5),
    ],
)
def test_american_at_every_sign_of_the_rates(kind, model, rate, dividend, maturity, radius):
    contract, market = American(kind, 100, maturity), Market(100, rate, dividend)
    balls = enclosures(contract, model, market, coarser(8, 60, dates=50))
    assert_hold(balls, price_spots(contract, model, market, SPOTS), radius)


@pytest.mark.parametrize("sigma", [0, 0.001])
def test_constant_jumps_with_little_or_no_diffusion(sigma):
    model = ConstantJump(sigma, 3, -0.1)
    american = price(American("put", 100, 0.25), model, MARKET, method="bracket")
    bermudan = price(Bermudan("put", 100, 0.25, 2000), model, MARKET, method="bracket")
    assert american.error < 1e-3 and bermudan.error < 1e-3
    # The American exceeds the Bermudan by at most one period's interest on the strike.
    assert abs(american.value - bermudan.value) < float(american.error + bermudan.error) + 5 * 0.25 / 2000


def test_published_bermudans():
    """Fang and Oosterlee (2009), Table 1."""
    market = Market(100, rate=0.1)
    result = price(Bermudan("put", 110, 1, 10), BLACK_SCHOLES, market, method="bracket", digits=5)
    assert_tight(result, 5)
    assert abs(float(result.value) - 10.479520123) < result.error
    found = enclosures(Bermudan("put", 80, 1, 10), CGMY(c=1, g=5, m=5, y=1.5), market, coarser(4, 60))[3]
    assert found.contains(28.829781986) and found.rad() < 0.06


@pytest.mark.parametrize(
    ("contract", "model", "market"),
    [
        (American("put", 100, 1), BLACK_SCHOLES, Market(100, 0.1, 0.02)),
        (American("call", 100, 2), BLACK_SCHOLES, Market(100, -0.8, 0.05)),
        (Bermudan("call", 100, 1, 3), Merton(0.1, 2, -0.1, 0.2), Market(100, 0.02, 0.1)),
        (Bermudan("put", 100, 1, 4), ConstantJump(0.1, 1, 0.3), Market(100, -0.02, -0.1)),
        (Bermudan("put", 100, 1, 2), Kou(0, 3, 1, 10, 25), MARKET),
    ],
)
def test_poor_plans_only_widen_the_ball(contract, model, market):
    references, draw = price_spots(contract, model, market, SPOTS), random.Random(1)

    def spoil(plan):
        points = draw.choice([2, 5, 30, 300])
        return replace(
            plan,
            dates=plan.dates if isinstance(contract, Bermudan) else draw.choice([1, 2, 5, 40]),
            spacing=plan.points * plan.spacing * draw.choice([0.2, 1, 2]) / points,
            centre=draw.choice([plan.centre, 0, draw.uniform(-0.1, 0.1)]),
            left=plan.left * draw.choice([1, 0.2, -0.3]),
            points=points,
            cells=draw.choice([1, 20]),
            tail_error=draw.choice([plan.tail_error, 1e-3]),
        )

    for _ in range(6):
        assert_hold(enclosures(contract, model, market, spoil), references, 2000)


@pytest.mark.parametrize("side", [1, -1])
def test_doubles_fall_on_their_side(side):
    values = np.random.default_rng(1).random(9000)
    with working_precision(192):
        weights = {shift: arb(1) / (7 + shift) for shift in range(0, 60, 3)}
        sums = Average(weights, side)(values, 5, 8500, arb(side) / 3000)
        lines = line(arb(1) / 3, arb(1) / 7, powers(1e-4, -4000, 8500), side)
        for i in range(0, 8500, 17):
            exact = sum(weight * float(values[5 + i + shift]) for shift, weight in weights.items()) + arb(side) / 3000
            assert 0 < side * (float(sums[i]) - exact) < 1e-13
            assert 0 < side * (float(lines[i]) - arb(1) / 3 + (arb(1e-4) * (i - 4000)).exp() / 7) < 1e-13


def test_no_early_exercise_is_the_european():
    result = price(American("call", 100, 1), KOU, MARKET, method="bracket")
    assert_tight(result, 25)
    assert result.details["premium"].value == 0


def test_limits():
    contract = American("put", 100, "1/8760")
    with pytest.raises(InputError, match="at most 9"):
        price(contract, BLACK_SCHOLES, MARKET, method="bracket", digits=10)
    with pytest.raises(InputError, match="units"):
        price(American("put", 100, 5000), BLACK_SCHOLES, MARKET, method="bracket")
    with pytest.raises(AccuracyError, match="of 8 digits") as caught:
        price(contract, BLACK_SCHOLES, MARKET, method="bracket", digits=8)
    assert caught.value.best.overlaps(price(contract, BLACK_SCHOLES, MARKET))
