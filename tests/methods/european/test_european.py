from fractions import Fraction

import mpmath
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from precise import BlackScholes, Digital, European, Hyperexponential, Kou, Market, PhaseType, price
from precise.laws.marginal import fourier as marginal
from precise.numerics.precision import working_precision
from tests.support import (
    KOU,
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
    models,
    mp,
)


def black_scholes(contract, sigma, market):
    with mpmath.workdps(400):
        side = 1 if contract.kind == "call" else -1
        years, strike = mp(contract.maturity), mp(contract.strike)
        spread, forward = (
            mp(sigma) * mpmath.sqrt(years),
            mp(market.spot) * mpmath.exp(mp(market.growth) * years),
        )
        d2 = mpmath.log(forward / strike) / spread - spread / 2
        value = mpmath.ncdf(side * d2)
        if isinstance(contract, European):
            value = side * (forward * mpmath.ncdf(side * (d2 + spread)) - strike * value)
        return value * mpmath.exp(-mp(market.rate) * years)


@given(st.sampled_from([European, Digital]), kinds, levels, maturities, grid(0.01, 1), markets)
def test_fourier_holds_the_black_scholes_formula(style, kind, strike, maturity, sigma, market):
    contract = style(kind, strike, maturity)
    truth = black_scholes(contract, sigma, market)
    for model in (BlackScholes(sigma), Kou(sigma, 0, 0.3, 50, 25), Hyperexponential(sigma, "0@3")):
        assert_encloses(price(contract, model, market, method="fourier"), truth)


@pytest.mark.parametrize("contract", [European("call", 50000, 1), Digital("put", 50, "1e-3")])
def test_digits_are_relative_for_tiny_prices(contract):
    result = price(contract, BlackScholes(0.2), MARKET, method="fourier")
    assert result.value < 1e-200
    assert_encloses(result, black_scholes(contract, "0.2", MARKET))


def test_rare_jumps_tend_to_black_scholes():
    contract = European("put", 105, 1)
    gap = mp(price(contract, KOU.replace(intensity="1e-12"), MARKET)) - black_scholes(contract, "0.2", MARKET)
    assert 0 < gap < 1e-12


def test_three_hundred_digits():
    contract = European("call", 110, 2)
    result = price(contract, BlackScholes(0.3), MARKET, method="fourier", digits=300)
    assert_encloses(result, black_scholes(contract, "0.3", MARKET), 300)


@given(models, levels, maturities, markets)
def test_put_call_parity(model, strike, maturity, market):
    with mpmath.workdps(80):
        discount = mpmath.exp(-mp(market.rate * maturity))
        forward = mp(market.spot) * mpmath.exp(-mp(market.dividend * maturity)) - mp(strike) * discount
    call, put = (price(European(kind, strike, maturity), model, market) for kind in ("call", "put"))
    assert_combination([(1, call), (-1, put)], forward)
    if model.process(market.growth).drift or market.spot != strike:
        call, put = (price(Digital(kind, strike, maturity), model, market) for kind in ("call", "put"))
        assert_combination([(1, call), (1, put)], discount)


@given(models, levels, maturities, markets)
def test_put_call_symmetry(model, strike, maturity, market):
    call = price(European("call", strike, maturity), model, market)
    swapped = Market(strike, market.dividend, market.rate)
    assert_agree(call, price(European("put", market.spot, maturity), model.dual(), swapped))


@given(models, st.sampled_from([European, Digital]), kinds, levels, maturities, markets, st.integers(1, 20))
def test_different_digits_overlap(model, style, kind, strike, maturity, market, digits):
    contract = style(kind, strike, maturity)
    assert_agree(price(contract, model, market, digits=digits), price(contract, model, market, digits=45), digits)


@given(models, kinds, levels, maturities, st.booleans(), st.sampled_from([2, 4, 8]), st.integers(20, 60))
def test_poor_cut_offs_only_widen_the_ball(model, kind, strike, maturity, digital, degree, spare):
    def expectation(**guesses):
        with working_precision(80):
            start, side = arb(int(strike)).log() - arb(101).log(), 1 if kind == "call" else -1
            law = marginal.FourierMarginal(model.process(MARKET.growth), maturity, **guesses)
            return law.option(start, side, digital=digital)

    fine = expectation()
    assert fine.is_zero() or fine.rel_accuracy_bits() > 30
    for coarse in (expectation(degree=lambda _: degree), expectation(spare_bits=spare + 14)):
        assert coarse.is_finite()
        assert coarse.overlaps(fine)


def test_without_diffusion_a_digital_is_a_poisson_mixture_of_gamma_tails():
    model = Kou(0, 2, 1, 10, 25)
    with mpmath.workdps(70):
        gap = mpmath.log(mp("1.1")) - (mp("0.05") - mp("2/9"))
        tails = (2**n / mpmath.factorial(n) * mpmath.gammainc(n, 10 * gap, regularized=True) for n in range(1, 80))
        truth = mpmath.fsum(tails) * mpmath.exp(-mp("2.05"))
    assert_encloses(price(Digital("call", 110, 1), model, MARKET), truth)


def test_an_atom_on_the_strike_does_not_pay():
    model, market = Kou(0, 1, 1, 11, 25), Market(100, 0.1)
    assert model.process(market.growth).drift == 0
    with mpmath.workdps(70):
        truth = mpmath.exp(-mp("0.1")) * (1 - mpmath.exp(-1))
    assert_encloses(price(Digital("call", 100, 1), model, market), truth)
    assert str(price(Digital("put", 100, 1), model, market)) == "0 +/- 0"


def test_an_unreachable_strike_is_worth_exactly_nothing():
    assert str(price(European("call", 200, 1), Kou(0, 3, 0, 50, 25), MARKET)) == "0 +/- 0"


def test_repeated_rates_merge():
    repeated = Hyperexponential(0.2, up="0.4@50 0.5@50", down=[(2, 25), (Fraction(1, 10), 25)])
    contract = European("call", 100, 1)
    assert_agree(price(contract, repeated, MARKET), price(contract, KOU, MARKET))


def test_phase_type_with_a_tiny_sigma_is_bounded_by_its_atom():
    """Past the drift's reach only the diffusion helps, and no jump may come."""
    model, contract = PhaseType.erlang("1e-6", 1, 2, 30), Digital("call", 130, 1)
    result = price(contract, model, Market(100, 0.05))
    assert_tight(result)
    no_jump = price(contract, BlackScholes("1e-6"), Market(100, 0.05, Fraction(900, 961) - 1))
    assert float((result.to_arb() / no_jump.to_arb()).log()) == pytest.approx(-1)
