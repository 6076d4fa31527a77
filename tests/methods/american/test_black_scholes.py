import math
import random
from fractions import Fraction

import pytest

from precise import AccuracyError, American, BlackScholes, European, Market, price, price_spots
from precise.methods.american.integral_equation.method import INTEGRAL_EQUATION
from tests.support import assert_tight

PUT, MODEL, MARKET = American("put", 100, 1), BlackScholes(0.2), Market(100, 0.05)
# QuantLib's QdFpAmericanEngine with 48 nodes gives this to 1e-10.
VALUE = Fraction("6.090370590960")
COLLOCATION, FRONT = (INTEGRAL_EQUATION.guessing(solvers=[name]) for name in ("collocation", "front"))


def collocated(*case, digits=None):
    result = price(*case, digits=digits, method=COLLOCATION)
    assert result.method == "integral-equation"
    return result


def random_case(seed):
    draw = random.Random(seed)

    def size(low, high):
        return Fraction(f"{math.exp(draw.uniform(math.log(low), math.log(high))):.3g}")

    rate = size(0.005, 0.2)
    rates = [(rate, 0), (rate, rate), (rate, rate * 2), (rate, rate * Fraction(21, 20)), (rate, -rate), (0, -rate)]
    rate, dividend = rates[seed % len(rates)]
    kind = draw.choice(["put", "call"])
    market = Market(100, rate, dividend) if kind == "put" else Market(100, dividend, rate)
    return American(kind, 100, size(1e-4, 50)), BlackScholes(size(0.05, 3)), market


def test_eleven_digits_need_no_other_solver():
    result = collocated(PUT, MODEL, MARKET, digits=11)
    assert_tight(result, 11)
    assert result.contains(VALUE)


@pytest.mark.parametrize("seed", [*range(5), pytest.param(5, marks=pytest.mark.slow)])
def test_the_transform_solver_agrees(seed):
    contract, model, market = random_case(seed)
    boundary = float(collocated(contract, model, market).boundary)
    outward = float(model.sigma) * math.sqrt(contract.maturity) * (1 if contract.kind == "put" else -1)
    spots = [100, *(boundary * math.exp(outward * share) for share in (1e-4, 0.1))]
    quick = price_spots(contract, model, market, spots, method=COLLOCATION)
    for ours, theirs in zip(quick, price_spots(contract, model, market, spots, method=FRONT), strict=True):
        assert "route" not in ours.details | theirs.details
        assert ours.overlaps(theirs)
        assert all(one.overlaps(other) for one, other in zip(ours.boundaries, theirs.boundaries, strict=True))
    assert quick[0].error <= 1e-9


@pytest.mark.parametrize("spot", [49, 51, 100, 500])
def test_a_tiny_sigma_is_close_to_the_certain_path(spot):
    contract, market = PUT.replace(maturity=50), Market(spot, 0.05, 0.1)
    result = collocated(contract, BlackScholes("1e-6"), market)
    assert result.error <= 1e-9
    assert abs(result.value - price(contract, BlackScholes(0), market).value) < 2e-9


def test_a_tiny_sigma_with_an_upward_drift_gives_the_perpetual():
    model = BlackScholes("1e-4")
    result = collocated(PUT, model, MARKET)
    assert result.error <= 1e-9
    assert result.overlaps(price(PUT.replace(maturity="inf"), model, MARKET))
    assert result.value > 1000 * result.error + price(European("put", 100, 1), model, MARKET).value


def test_the_best_value_is_kept_when_a_finer_solve_is_out_of_reach():
    with pytest.raises(AccuracyError, match="of 20 digits") as failure:
        collocated(PUT, MODEL, MARKET, digits=20)
    assert_tight(failure.value.best, 12)
    assert abs(Fraction(failure.value.best.value) - VALUE) < 1e-12


def test_the_grid_takes_over_when_every_solver_is_out_of_reach():
    no_solver = INTEGRAL_EQUATION.guessing(solvers=[])
    result = price(PUT, MODEL, MARKET, method=no_solver)
    assert result.details["route"].startswith("grid")
    assert result.error <= 1e-5
    assert result.contains(VALUE)
    with pytest.raises(AccuracyError, match="out of reach"):
        price(PUT, MODEL, MARKET, digits=20, method=no_solver)
