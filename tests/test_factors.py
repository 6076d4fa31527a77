import pickle
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given

from precise import Beta, BlackScholes, InputError, Kou, Market, roots, wiener_hopf
from precise.factors import WienerHopfFactor
from tests.support import (
    HYPER,
    KOU,
    MARKET,
    assert_combination,
    assert_encloses,
    assert_tight,
    grid,
    markets,
    models,
    mp,
)


@given(models, markets, grid(0.01, 50))
def test_each_root_ball_holds_a_sign_change(model, market, q):
    process, found = model.process(market.growth), roots(model, market, q)
    for root in (*found.up.roots, *found.down.roots):
        assert_tight(root)
        ends = (Fraction(root.value) + side * Fraction(root.error) for side in (-1, 1))
        low, high = (process.exact_exponent(end) - q for end in ends)
        assert low * high <= 0


def test_roots_interlace_with_the_poles():
    up = [root.value for root in roots(HYPER, MARKET, 2).up.roots]
    assert 1 < up[0] < 6 < up[1] < 20 < up[2]


def test_weights_and_tail_make_a_probability():
    found = roots(HYPER, MARKET, 2, count=2, digits=40)
    with mpmath.workdps(50):
        sides = (found.up, found.down)
        listed = sum(mp(w) / abs(mp(root)) for s in sides for root, w in zip(s.roots, s.weights, strict=True))
        assert abs(listed + mp(found.up.tail_mass) + mp(found.down.tail_mass) - 1) < 1e-39
    assert len(found.up.roots) == 2
    assert found.up.tail_mass.value > 0


@given(models, markets, grid(0.2, 50))
def test_the_factors_multiply_to_the_symbol(model, market, q):
    factors, z = wiener_hopf(model, market, q, digits=40), Fraction(1, 3)
    with mpmath.workdps(60):
        symbol = mp(q / (q - model.process(market.growth).exact_exponent(z)))
        assert abs(mp(factors.supremum(z)) * mp(factors.infimum(z)) / symbol - 1) < 3e-40
    for factor in (factors.supremum, factors.infimum):
        assert_combination([(1, part) for part in (factor.atom, *factor.weights)], 1, 40)


def test_a_root_is_exactly_one_without_dividends():
    assert_encloses(roots(KOU, MARKET, 0.05).up.roots[0], 1)
    with pytest.raises(InputError, match="infinite"):
        wiener_hopf(BlackScholes(0.2), MARKET, 0.05).supremum(1)


def test_q_must_be_positive():
    with pytest.raises(InputError, match="q: "):
        roots(KOU, MARKET, 0)


def test_every_model_has_one_class_of_factor_that_survives_pickling():
    for model in (Kou(0.2, 3, 0.3, 50, 25), Beta(0.2, 1, 3, 1, 1.5, 2, 2, 2, 2.5)):
        factor = wiener_hopf(model, Market(100, 0.05), 1, count=2, digits=8).supremum
        copy = pickle.loads(pickle.dumps(factor))
        assert type(copy) is WienerHopfFactor
        assert (repr(copy), copy(-1)) == (repr(factor), factor(-1))
