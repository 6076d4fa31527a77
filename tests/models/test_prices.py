"""European and digital prices under the models with infinitely many jump rates."""

from fractions import Fraction
from itertools import pairwise

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from precise import American, Bermudan, Digital, European, Hyperexponential, Market, greeks, price
from precise.models import (
    CGMY,
    NIG,
    Beta,
    BilateralGamma,
    Hypergeometric,
    Meixner,
    TemperedStable,
    Theta,
    VarianceGamma,
)
from tests.support import MARKET, assert_agree, assert_combination, assert_encloses, grid, kinds, levels, markets, mp
from verification.second_method import european
from verification.soundness import exponents
from verification.soundness.formulas import formula

sigmas = st.just(0) | grid(0.05, 0.5)
scales, rates = grid(0.1, 3), grid(1.5, 20, "0.5")
optional_scales = scales | st.just(0)
powers = st.sampled_from([1, 2]) | grid(0.1, 2.7)
beta_side = (scales, grid(1, 5), rates, powers)
theta_side = (scales, rates, rates)
factor = (optional_scales, st.just(0) | grid(0, 0.2), scales, grid(-4, -1), rates, grid(-0.9, 0.8, "0.1"))
indices = st.sampled_from([-1, 0, 1]) | grid(-1, 1.9)
FAMILIES = {
    "cgmy": st.builds(CGMY, scales, rates, rates, indices, sigmas),
    "variance-gamma": st.builds(VarianceGamma, grid(0, 0.6), grid(0.01, 1.5), grid(-0.5, 0.3), sigmas),
    "nig": st.builds(NIG, grid(6, 30), grid(-5, 4), scales, sigmas),
    "tempered-stable": st.builds(TemperedStable, optional_scales, scales, rates, rates, indices, indices, sigmas),
    "bilateral-gamma": st.builds(BilateralGamma, scales, rates, optional_scales, rates, sigmas),
    "meixner": st.builds(Meixner, grid(0.02, 1), grid(-3.1, 2.1), scales, sigmas),
    "beta": st.builds(Beta, sigmas, *beta_side, *beta_side),
    "theta": st.builds(Theta, sigmas, grid(0.5, 2.5, "0.5"), *theta_side, *theta_side),
    "hypergeometric": st.builds(Hypergeometric, sigmas, *factor, *factor),
}
maturities = st.just(Fraction(1, 8760)) | grid(0.02, 3)


def assert_parity(model, strike, maturity, market, digits):
    with mpmath.workdps(digits + 50):
        discount = mpmath.exp(-mp(market.rate) * mp(maturity))
        forward = mp(market.spot) * mpmath.exp(-mp(market.dividend) * mp(maturity)) - mp(strike) * discount
    for style, weight, total in ((European, -1, forward), (Digital, 1, discount)):
        call, put = (price(style(kind, strike, maturity), model, market, digits=digits) for kind in ("call", "put"))
        assert call.status == put.status == "certified"
        assert_combination([(1, call), (weight, put)], total, digits)


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=8)
@given(data=st.data(), strike=levels, maturity=maturities, market=markets)
def test_put_call_parity(family, data, strike, maturity, market):
    # Half a unit keeps the strike off any atom.
    assert_parity(data.draw(FAMILIES[family]), strike + Fraction(1, 2), maturity, market, 15)


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=8)
@given(st.data(), st.sampled_from([European, Digital]), kinds, levels, maturities, markets, st.integers(1, 12))
def test_different_digits_overlap(family, data, style, kind, strike, maturity, market, digits):
    model, contract = data.draw(FAMILIES[family]), style(kind, strike, maturity)
    assert_agree(price(contract, model, market, digits=digits), price(contract, model, market, digits=25), digits)


@pytest.mark.parametrize(
    ("model", "strike", "maturity"),
    [
        (VarianceGamma(0.12, 0.2, -0.14), "100", "1e-9"),
        (VarianceGamma(0.12, 0.2, -0.14), "100.001", "1/8760"),
        (VarianceGamma(0.12, 0.2, -0.14), "1e6", "1/365"),
        (VarianceGamma(0, 0.2, 0.3), "90", "1/365"),
        (NIG(15, -5, 0.5), "0.01", "1/365"),
        (CGMY(1, 5, 5, 1.98), "110", "5"),
        (TemperedStable(1, 0.01, 5, 5, -1, 1.98), "110", "1/365"),
        (Meixner(0.4, -3.14159, 0.35), "90", "1/8760"),
        (Meixner("1e-6", 1, "1e11"), "110", "1"),
        (Beta(0, 100, 10, 0.5, 0.95, 100, 100, 0.5, 0.95), "100", "0.2"),
        (Beta(0, 1, 3, 4, 2.5), "80", "0.1"),
    ],
    ids=repr,
)
def test_awkward_cases_get_thirty_digits(model, strike, maturity):
    assert_parity(model, strike, maturity, MARKET, 30)


@pytest.mark.parametrize("strike", [100, "100.01"])
def test_short_dated_variance_gamma_is_a_mixture_of_black_scholes(strike):
    result = price(European("call", strike, "1/365"), VarianceGamma(0.12, 0.2, -0.14), MARKET, digits=12)
    assert_encloses(result, european(result.inputs), 12)


def test_cgmy_holds_exponential_jumps_and_variance_gamma():
    contract = European("put", 95, 0.5)
    exponential = Hyperexponential(0, up="0.5@6", down="0.75@4")
    assert_agree(price(contract, CGMY(3, 4, 6, -1), MARKET), price(contract, exponential, MARKET))
    assert_agree(price(contract, CGMY(2, 5, 20, 0), MARKET), price(contract, VarianceGamma(0.2, 0.5, -0.3), MARKET))


def test_a_hypergeometric_model_with_one_constant_factor_is_a_beta_model():
    contract, model = European("call", 105, 1), Hypergeometric(0.2, 5, 0, 1, -1.5, 4, 0.5, kappa_down=2)
    assert_agree(price(contract, model, MARKET), price(contract, Beta(0.2, 2, 3, 4, 1.5), MARKET))


def test_a_driftless_variance_gamma_digital_at_the_money_is_an_incomplete_beta_function():
    """X is A / 5 - B / 4 for independent gamma variables A and B, so it is positive when B / (A + B) < 4 / 9."""
    model, market = VarianceGamma(0.2, 2.5, -0.02), Market(100, 0)
    with mpmath.workdps(70):
        shape = 1 / (365 * mp("2.5"))
        truth = mpmath.betainc(shape, shape, 0, mp("4/9"), regularized=True)
        assert_encloses(price(Digital("call", 100, "1/365"), model, market), truth)
        assert_encloses(price(Digital("put", 100, "1/365"), model, market), 1 - truth)


@pytest.mark.parametrize(
    "model",
    [CGMY(1, 5, 6, -0.5), Beta(0, 1, 3, 2, 0.5, 1, 2.5, 2, 0.5), Theta(0, 0.5, 1, 4, 2, 1, 3, 2)],
    ids=repr,
)
def test_an_atom_on_the_strike_does_not_pay(model):
    """The digital is continuous as the strike moves out of the money."""
    for kind, strike in (("call", 100 + Fraction("1e-30")), ("put", 100 - Fraction("1e-30"))):
        at, beside = (price(Digital(kind, k, 0.5), model, Market(100, 0), digits=10) for k in (100, strike))
        assert_agree(at, beside, 10)


def test_meixner_prices_are_integrals_of_its_density():
    with mpmath.workdps(30):
        alpha, beta, delta = mp("0.4"), mp("-1.5"), mp("0.75")
        drift = mp("0.05") - 2 * delta * mpmath.log(mpmath.cos(beta / 2) / mpmath.cos((alpha + beta) / 2))
        scale = (2 * mpmath.cos(beta / 2)) ** (2 * delta) / (2 * alpha * mpmath.pi * mpmath.gamma(2 * delta))

        def above(payoff):
            def integrand(x):
                shape = abs(mpmath.gamma(mpmath.mpc(delta, x / alpha))) ** 2
                return payoff(100 * mpmath.exp(drift + x)) * scale * mpmath.exp(beta * x / alpha) * shape

            ends = [mpmath.log(mp("1.05")) - drift + step for step in (0, 0.25, 0.5, 1, 2, 4, 8)]
            return mpmath.exp(-mp("0.05")) * mpmath.quad(integrand, ends, method="gauss-legendre")

        model, call = Meixner(0.4, -1.5, 0.75), European("call", 105, 1)
        assert_encloses(price(call, model, MARKET, digits=20), above(lambda spot: spot - 105), 20)
        assert_encloses(price(Digital("call", 105, 1), model, MARKET, digits=20), above(lambda spot: 1), 20)
        assert_encloses(greeks(call, model, MARKET, digits=10).delta, above(lambda spot: spot / 100), 10)


def test_a_driftless_bilateral_gamma_digital_is_an_incomplete_beta_function():
    """X is A / 4 - B / 8 for gamma variables of the shapes 1 and 2, whose drift is 0 at this rate."""
    with mpmath.workdps(70):
        rate = mpmath.log(mp("4/3") * mp("8/9") ** 2)
        truth = mpmath.exp(-rate) * mpmath.betainc(2, 1, 0, mp("2/3"), regularized=True)
        market = Market(100, mpmath.nstr(rate, 60))
        assert_encloses(price(Digital("call", 100, 1), BilateralGamma(1, 4, 2, 8), market), truth)


@pytest.mark.parametrize(
    "model",
    [
        TemperedStable(0.5, 1, 5, 10, 1, 0.7, 0.1),
        TemperedStable(0.5, 1, 5, 10, 1.3, -0.5),
        BilateralGamma(4, 25, 3, 12, 0.3),
        Meixner(0.4, -1.5, 0.35, 0.3),
        NIG(15, -5, 0.5, 0.3),
        VarianceGamma(0.2, 0.5, -0.1, 0.3),
    ],
    ids=repr,
)
def test_a_european_is_lewis_integral_of_an_independent_exponent(model):
    result = price(European("put", 95, 2), model, MARKET, digits=12)
    theirs = formula(result.inputs).enclosure()
    assert_agree(result, theirs, 9)


@pytest.mark.parametrize(
    "model",
    [TemperedStable(0.5, 1, 5, 10, 0.3, 0.7), BilateralGamma(4, 25, 3, 12, 0.1), Meixner(0.4, -1.5, 0.35)],
    ids=repr,
)
def test_more_rights_to_exercise_are_worth_more(model):
    puts = [European("put", 100, 1), Bermudan("put", 100, 1, dates=2), American("put", 100, 1)]
    results = [price(put, model, MARKET, digits=2) for put in (*puts, American("put", 100, "inf"))]
    assert all(low.value + low.error < high.value - high.error for low, high in pairwise(results))
    assert [result.status for result in results] == ["certified", "estimated", "estimated", "certified"]


@pytest.mark.parametrize("model", [TemperedStable(0.5, 1, 5, 10, 1.3, 0, 0.1), Meixner(0.4, -1.5, 0.35)], ids=repr)
def test_a_perpetual_put_is_exercised_at_the_mean_infimum(model):
    """The boundary is K E exp(infimum), a Cauchy integral of log(1 - psi / rate) along Re z = -1/2."""
    result = price(American("put", 100, "inf"), model, Market(100, 0.4), digits=10)
    psi, context = exponents.exponent(result.inputs), exponents.mp

    def integrand(t):
        z = context.mpc(-0.5, context.sinh(t))
        return (context.log(1 - psi(z) / context.mpf("0.4")) / (z * (z - 1))).real * context.cosh(t)

    with context.workdps(40):
        integral = context.quad(integrand, [0, 1, 2, 4, 8, 16, 42], method="gauss-legendre", maxdegree=3)
        truth = str(100 * context.exp(integral / context.pi))
    assert_encloses(result.boundary, truth, 10)
