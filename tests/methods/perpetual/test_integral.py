"""Perpetual options under models whose exponent is not rational."""

from fractions import Fraction

import mpmath
import pytest
from flint import arb
from hypothesis import given, settings

from precise import American, Beta, BlackScholes, InputError, Kou, Market, UnsupportedError, price, price_spots, roots
from precise.laws.wiener_hopf.cauchy_factor import CauchyFactor
from precise.laws.wiener_hopf.meromorphic_roots import root_sequence
from precise.laws.wiener_hopf.rational_factor import extremes
from precise.models import CGMY, NIG, VarianceGamma
from precise.numerics.balls import ball
from precise.numerics.enclosure import correct_digits
from precise.numerics.precision import working_precision
from tests.laws.test_meromorphic_roots import FINITE_ACTIVITY, HYPERGEOMETRIC, THETA
from tests.support import MARKET, assert_agree, assert_encloses, assert_tight, models, mp, positive_markets

PUT, CALL = (American(kind, 100, "inf") for kind in ("put", "call"))
PAYING = Market(100, 0.05, 0.03)


@settings(max_examples=12)
@given(models, positive_markets)
def test_the_integral_holds_the_finite_products_of_rational_models(model, market):
    process = model.process(market.growth)
    if process.never_falls:
        return
    with working_precision(300):
        law = extremes(process, market.rate)[1]
        offsets = [arb(2) ** -30, arb(0.25), arb(8)]
        pairs = list(zip(law.roots, law.weights, strict=True))
        truths = [law(Fraction(1)).log(), *(sum(w * (z * d).exp() / (1 - z) for z, w in pairs) for d in offsets)]
    with working_precision(80):
        factor = CauchyFactor(process, market.rate)
        for ours, truth in zip([factor(Fraction(1)).log(), *map(factor.put, offsets)], truths, strict=True):
            assert ours.contains(truth)
            assert correct_digits(ours) > 12


def test_a_model_with_no_jumps_is_black_scholes():
    for contract in (PUT, CALL):
        assert_agree(price(contract, Beta(0.2), PAYING), price(contract, BlackScholes(0.2), PAYING))


def test_cgmy_at_minus_one_is_kou():
    ours, theirs = (price(CALL, model, PAYING) for model in (CGMY(30, 10, 15, -1), Kou(0, 5, 0.4, 15, 10)))
    assert_agree(ours, theirs)
    assert_agree(ours.boundary, theirs.boundary)


@pytest.mark.parametrize(("sigma", "power"), [(0, 0.5), (0, 2.5), (0.2, 1)])
def test_a_call_with_no_upward_jumps_has_a_closed_form(sigma, power):
    model = Beta(sigma, c_down=1, alpha_down=3, beta_down=2, lambda_down=power)
    result = price(CALL, model, PAYING)
    with mpmath.workdps(60):
        root = mp(roots(model, PAYING, PAYING.rate, digits=60).up.roots[0])
        boundary = 100 * root / (root - 1)
        assert_encloses(result, (boundary - 100) * (100 / boundary) ** root)
        assert_encloses(result.boundary, boundary)


def test_a_put_with_no_upward_jumps_is_a_sum_over_roots():
    # The supremum is exponential with rate 1, so the infimum's weights are known, and E exp(I) = q / psi'(1).
    model = Beta(0, c_down=1, alpha_down=3, beta_down=2, lambda_down=1.5)
    process, result = model.process(MARKET.growth), price(PUT, model, MARKET)
    with working_precision(250), mpmath.workdps(70):
        level = ball(MARKET.rate) / (
            ball(process.variance) + process.linear_term() + process.meromorphic.jump_slope()(arb(1))
        )
        truth = sum(w / -z * level**-z for z, w in root_sequence(process, MARKET.rate, -1, 200))
        assert_encloses(result.boundary, 100 * level)
        assert_encloses(result, 100 * truth)


@pytest.mark.parametrize("model", [FINITE_ACTIVITY.replace(lambda_up=0.5, lambda_down=0.5), THETA])
def test_the_boundary_holds_an_extrapolated_product(model):
    model = model.replace(alpha_down=4, c_down=1, c_up=1)
    process, sizes = model.process(PAYING.growth), range(200, 1001, 40)
    with working_precision(300), mpmath.workdps(90):
        products = [arb(1)]
        for index, (root, _) in enumerate(root_sequence(process, PAYING.rate, -1, sizes[-1])):
            products.append(products[-1] * (1 - 1 / ball(process.meromorphic.pole(-1, index))) / (1 - 1 / root))
        powers = mpmath.matrix([[mpmath.mpf(n) ** (-k / 2) for k in range(len(sizes))] for n in sizes])
        limit = mpmath.lu_solve(powers, [mpmath.mpf(products[n]) for n in sizes])[0]
        assert_encloses(price(PUT, model, PAYING, digits=15).boundary, 100 * limit, 15)


@pytest.mark.parametrize("model", [FINITE_ACTIVITY, HYPERGEOMETRIC, VarianceGamma(0.2, 0.3, -0.1), NIG(15, -5, 0.5)])
def test_spots_near_the_boundary_and_far_from_it(model):
    boundary = Fraction(price(PUT, model, MARKET, digits=20).boundary.value)
    spots = [boundary / 2, boundary, boundary + Fraction(1, 10**9), 100, 10**30]
    results = price_spots(PUT, model, MARKET, spots, digits=15)
    for result in results:
        assert_tight(result, 15)
    values = [Fraction(result.value) for result in results]
    assert values[0] == 100 - spots[0]
    assert abs(values[1] - (100 - boundary)) < 1e-13
    assert -1e-13 < values[2] - (100 - spots[2]) < 1e-9
    assert values[2] > values[3] > values[4] > 0


def test_rate_zero():
    at_zero, nearby = (price(PUT, THETA, Market(100, rate, -0.9), digits=20) for rate in (0, "1e-12"))
    assert 0 < at_zero.value - nearby.value < 1e-8
    for contract, market in ((CALL, Market(90, 0.05)), (PUT, Market(90, 0, -0.001))):
        result = price(contract, THETA, market)
        assert (result.value, result.boundary) == (90 if contract is CALL else 100, None)


def test_a_spot_that_only_rises_is_exercised_at_once():
    assert price(PUT, Beta(0, 0.01, 3, 1, 0.5), Market(99, 0.05)).value == 1


def test_refusals():
    with pytest.raises(InputError, match="more than any amount"):
        price(PUT, THETA, Market(100, -0.01))
    with pytest.raises(UnsupportedError, match="two exercise boundaries"):
        price(PUT, NIG(15, -5, 0.5), Market(100, -0.01, -0.2))
    with pytest.raises(InputError, match="digits: "):
        price(PUT, THETA, MARKET, digits=201)
