from fractions import Fraction
from itertools import pairwise

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from precise import American, BlackScholes, ConstantJump, Digital, European, Market, Merton, price, price_spots
from tests.support import (
    MARKET,
    assert_agree,
    assert_combination,
    assert_encloses,
    assert_tight,
    grid,
    kinds,
    levels,
    markets,
    maturities,
    mp,
    positive_markets,
)

sigmas = grid(0.05, 0.5) | st.just(0)
constant_jumps = st.builds(ConstantJump, sigmas, grid(0, 5), grid(-0.5, 0.5))
mertons = st.builds(Merton, sigmas, grid(0, 5), grid(-0.5, 0.5), grid(0, 0.5))


@given(mertons | constant_jumps, levels, maturities, markets)
def test_put_call_parity(model, strike, maturity, market):
    with mpmath.workdps(80):
        forward = mp(market.spot) * mpmath.exp(-mp(market.dividend * maturity))
        forward -= mp(strike) * mpmath.exp(-mp(market.rate * maturity))
    call, put = (price(European(kind, strike, maturity), model, market) for kind in ("call", "put"))
    assert_combination([(1, call), (-1, put)], forward)


@given(constant_jumps, levels, maturities | st.just("inf"), positive_markets)
def test_put_call_symmetry(model, strike, maturity, market):
    style = American if maturity == "inf" else European
    swapped = Market(strike, market.dividend, market.rate)
    call = price(style("call", strike, maturity), model, market)
    assert_agree(call, price(style("put", market.spot, maturity), model.dual(), swapped))


def test_the_series_agrees_with_a_fourier_integral():
    with mpmath.workdps(45):

        def jumps(z):
            return 300 * mpmath.expm1(z * (mp("-0.01") + z * mp("0.0002")))

        def integrand(y):
            z = mpmath.mpc(3, y)
            exponent = z * (z - 1) / 50 + z / 20 + jumps(z) - z * jumps(1) - z * mpmath.log(mp("1.2"))
            return (mpmath.exp(exponent) / z).real

        truth = mpmath.quad(integrand, range(0, 62, 2)) / mpmath.pi * mpmath.exp(mp("-0.05"))
    assert_encloses(price(Digital("call", 120, 1), Merton(0.2, 300, -0.01, 0.02), MARKET), truth)


def test_a_tiny_price_comes_from_many_jumps():
    result = price(European("put", "1e-6", 1), ConstantJump(0, 1, -0.1), MARKET)
    with mpmath.workdps(60):
        paid = (max(mp("1e-6") - 100 * mpmath.exp(mp("0.15")) * mp("0.9") ** n, 0) for n in range(250))
        truth = mpmath.fsum(p / mpmath.factorial(n) for n, p in enumerate(paid)) * mpmath.exp(mp("-1.05"))
    assert result.value.adjusted() < -300
    assert_encloses(result, truth)


def test_an_atom_on_the_strike_does_not_pay():
    with mpmath.workdps(50):
        truth = mpmath.exp(mp("-0.1")) * -mpmath.expm1(-1)
    assert_encloses(price(Digital("call", 100, 1), ConstantJump(0, 1, 0.1), Market(100, 0.1)), truth)


@given(kinds, positive_markets)
def test_perpetuals_without_jumps_are_black_scholes(kind, market):
    contract = American(kind, 100, "inf")
    for model in (ConstantJump(0.2, 3, 0), Merton(0.2, 0, 0.1, 0.1)):
        assert_agree(price(contract, model, market), price(contract, BlackScholes(0.2), market))


@pytest.mark.parametrize("dividend", ["0.03", "0"])
def test_proposition_3(dividend):
    with mpmath.workdps(70):
        rate, delta = mp("0.05"), mp(dividend)

        def psi(u):
            return u * (rate - delta) + u * (u - 1) / 50 + mp("0.9") ** u - 1 + u / 10

        root = mpmath.findroot(lambda u: psi(u) - rate, 1.5)
        truth = 100 * rate * ((root - 1) / (delta * root) if delta else 1 / mpmath.diff(psi, 1))
    result = price(American("put", 100, "inf"), ConstantJump(0.2, 1, -0.1), Market(100, 0.05, dividend))
    assert_encloses(result.boundary, truth)


@pytest.mark.parametrize(
    ("kind", "model", "market", "field"),
    [
        ("put", ConstantJump(0.2, 0.1, -0.5), Market(100, 0.05, -0.05), "dividend"),
        ("put", ConstantJump(0, 0.1, -0.5), Market(100, 0.05, -0.05), "dividend"),
        ("call", ConstantJump(0.2, 0.05, 1), Market(100, -0.05, 0.05), "rate"),
        ("call", Merton(0.2, 0.05, 0.5, 0), Market(100, -0.05, 0.05), "rate"),
    ],
)
def test_a_perpetual_is_continuous_where_two_poles_merge(kind, model, market, field):
    contract, nearby = American(kind, 100, "inf"), market.replace(**{field: Fraction(-1, 20) + Fraction(1, 10**45)})
    assert_agree(price(contract, model, market), price(contract, model, nearby, digits=40))


def test_the_value_where_two_poles_merge():
    result = price(American("put", 100, "inf"), ConstantJump(0.2, 0.1, -0.5), Market(100, 0.05, -0.05))
    assert float(result) == pytest.approx(16.395270, abs=5e-7)


def test_a_perpetual_that_barely_rises_is_near_one_that_cannot():
    dividends = (Fraction(3, 20), Fraction(3, 20) - Fraction(1, 10**20))
    still, slow = (
        price(American("put", 100, "inf"), ConstantJump(0, 1, -0.1), Market(100, 0.05, d)) for d in dividends
    )
    assert 0 < still.value - slow.value < 1e-17


def test_the_overshoot_price_is_the_premium_integral_16():
    result = price(American("call", 100, "inf"), ConstantJump(0.2, 1, 0.1), Market(100, 0.08, 0.12))
    boundary = float(result.boundary)

    def premium_rate(s):
        total, weight = 0, mpmath.fp.exp(-1.08 * s)
        for n in range(int(s + 12 * s**0.5 + 20)):
            mean = mpmath.fp.log(100 * 1.1**n) - 0.16 * s
            d2 = (mean - mpmath.fp.log(boundary)) / (0.2 * s**0.5)
            share = mpmath.fp.exp(mean + 0.02 * s) * mpmath.fp.ncdf(d2 + 0.2 * s**0.5)
            total, weight = total + weight * (0.12 * share - 8 * mpmath.fp.ncdf(d2)), weight * s / (n + 1)
        return total

    assert float(result) == pytest.approx(mpmath.fp.quad(premium_rate, [1e-9, 0.1, 1, 5, 20, 80, 300]), rel=1e-9)


@pytest.mark.parametrize("sigma", [0.2, 0])
def test_the_merton_perpetual_solves_its_equation_and_meets_the_payoff(sigma):
    model, market = Merton(sigma, 1, -0.2, 0.3), Market(100, 0.05, 0.3)
    contract = American("put", 100, "inf")
    boundary = float(price(contract, model, market, digits=16).boundary)
    x, step = mpmath.fp.log(boundary * 1.3), 1e-4
    with mpmath.workprec(53):
        rule = mpmath.calculus.quadrature.GaussLegendre(mpmath.mp).calc_nodes(5, 53)
    ends = [mpmath.fp.log(boundary) - 3, mpmath.fp.log(boundary), x + 2.5]
    nodes = [((a + b + (b - a) * float(t)) / 2, (b - a) * float(w) / 2) for a, b in pairwise(ends) for t, w in rule]
    points = [x - step, x, x + step, *(y for y, _ in nodes)]
    spots = [boundary * (1 + 1e-7), *map(mpmath.fp.exp, points)]
    edge, low, here, high, *far = map(float, price_spots(contract, model, market, spots, digits=16))
    mean = sum(v * w * mpmath.fp.npdf(y, x - 0.2, 0.3) for v, (y, w) in zip(far, nodes, strict=True))
    drift = -0.25 - sigma**2 / 2 - mpmath.fp.expm1(-0.155)
    diffusion = sigma**2 / 2 * (high - 2 * here + low) / step**2 + drift * (high - low) / (2 * step)
    assert abs(diffusion + mean - 1.05 * here) < 1e-6
    assert edge == pytest.approx(100 - spots[0], abs=1e-11)


@given(st.builds(Merton, sigmas, grid(0.1, 3), grid(-0.5, 0.5), grid(0.2, 0.5)), kinds, positive_markets)
def test_merton_perpetuals_overlap_at_different_digits(model, kind, market):
    coarse, fine = (price(American(kind, 100, "inf"), model, market, digits=digits) for digits in (2, 12))
    assert_agree(coarse, fine, 2)
    assert_agree(coarse.boundary, fine.boundary, 2)
    assert Fraction(fine.value) >= American(kind, 100, "inf").payoff(market.spot)


def test_jumps_away_from_the_money_need_few_terms():
    result = price(European("put", 1, 1), ConstantJump("1e-4", 1, 0.1), MARKET)
    no_jump = price(European("put", 1, 1), BlackScholes("1e-4"), Market(100, 0.05, 0.1))
    assert_tight(result)
    assert float((result.to_arb() / no_jump.to_arb()).log()) == pytest.approx(-1)


@pytest.mark.parametrize("sigma", [0, "1e-45"])
def test_an_atom_on_the_strike_after_one_jump(sigma):
    """There is no drift, so only the path with no jump pays."""
    put = price(European("put", 110, 1), ConstantJump(sigma, 0.5, 0.1), Market(100, 0.05))
    call = price(European("call", 90, 1), ConstantJump(sigma, 1, -0.1), Market(100, 0, 0.1))
    with mpmath.workdps(60):
        assert_encloses(put, 10 * mpmath.exp(mp("-0.55")))
        assert_encloses(call, 10 / mpmath.e)
