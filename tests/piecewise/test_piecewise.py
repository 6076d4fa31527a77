"""The algebra of piecewise exponential polynomials, against quadrature and pointwise arithmetic."""

from fractions import Fraction

import mpmath
import pytest
from flint import arb, arb_poly
from hypothesis import given, settings
from hypothesis import strategies as st

from precise.numerics.balls import ball
from precise.numerics.precision import Imprecise, working_precision
from precise.piecewise.convolution import Divergent, Kernel
from precise.piecewise.exp_bounds import Weight, range_bound
from precise.piecewise.exp_poly import ExactPoint, ExpPoly, ExpTerm, Rate
from precise.piecewise.function import Piecewise
from precise.piecewise.maximum import maximum
from precise.piecewise.partial_fractions import PartialFractions

THIRD = Fraction(1, 3)


@pytest.fixture(autouse=True)
def _precision():
    with working_precision(160), mpmath.workdps(40):
        yield


def formula(*terms):
    return ExpPoly(ExpTerm(Rate(rate), arb_poly([ball(c) for c in coefficients])) for rate, coefficients in terms)


def whole(*terms):
    return Piecewise((), (formula(*terms),))


def assert_near(value, truth):
    assert value.rad() < 1e-35
    assert abs(value - arb(truth)) < 1e-30


def kernel():
    poles = [ball(7 * THIRD), arb(30).sqrt(), arb(-3)]
    return Kernel(PartialFractions(arb(0.25), poles, [arb(1), arb(2), arb(-0.5)]), [7 * THIRD])


@pytest.mark.parametrize("x", [-2, -0.25, 0.5, 3])
def test_convolution_matches_quadrature_with_rates_equal_to_poles(x):
    pieces = formula((7 * THIRD, [1, 2])), formula((-3, [1, 0, 1]), (7 * THIRD, [2]), (9, [1])), formula((1, [0, 1]))
    f = Piecewise((ExactPoint(-1), ExactPoint(ratio=2)), pieces)
    exp, rate, ends = mpmath.exp, mpmath.mpf(7) / 3, [-1, mpmath.log(2)]

    def plain(t):
        middle = (1 + t * t) * exp(-3 * t) + 2 * exp(rate * t) + exp(9 * t)
        return (1 + 2 * t) * exp(rate * t) if t < ends[0] else middle if t < ends[1] else t * exp(t)

    def integrand(t):
        y = t - x
        return plain(t) * (exp(-rate * y) + 2 * exp(-mpmath.sqrt(30) * y) if y > 0 else exp(3 * y) / 2)

    truth = plain(mpmath.mpf(x)) / 4 + mpmath.quad(integrand, sorted([-30, -8, *ends, x, 8, 25, 80]))
    assert_near(kernel()(f)(ExactPoint(Fraction(x))), truth)


@pytest.mark.parametrize("rate", [7 * THIRD, 3, -3, -4])
def test_a_tail_that_is_not_integrable_is_refused(rate):
    with pytest.raises(Divergent):
        kernel()(whole((rate, [1])))


def test_equal_rates_that_are_not_known_to_be_equal_are_not_guessed():
    f = whole((arb(30).sqrt(), [1])).restricted(high=ExactPoint(0))
    with pytest.raises(Imprecise):
        kernel()(f)


def test_shift_restrict_derivative_and_sum():
    f = whole((2, [0, 1])).restricted(ExactPoint(0), ExactPoint(ratio=3)).shifted(ExactPoint(1, 2))
    g = (f + f * 2 - whole((0, [5]))).derivative()
    t = 1 - mpmath.log(2)
    assert_near(g(ExactPoint(2)), 3 * (1 + 2 * t) * mpmath.exp(2 * t))
    assert_near(f(ExactPoint(1, 6), -1), 9 * mpmath.log(3))
    assert all(f(x).is_zero() for x in (ExactPoint(1, 6), ExactPoint(1), ExactPoint(9)))


def test_maximum_finds_close_crossings_and_ignores_a_tangency():
    roots = [Fraction(-5), THIRD, THIRD + Fraction(1, 10**12), Fraction(40)]
    polynomial = arb_poly.from_roots([ball(root) for root in [*roots, Fraction(7, 5), Fraction(7, 5)]])
    f = Piecewise((), (ExpPoly([ExpTerm(Rate(0), polynomial)]),))
    larger = maximum(f, Piecewise(), Weight(Fraction(-1), Fraction(1)))
    cuts = [end for interval in larger.second_wins for end in interval]
    assert all(abs(cut.offset - root) < 1e-25 for cut, root in zip(cuts, roots, strict=True))
    assert larger.error < 1e-35


def test_maximum_of_two_forms_of_one_function():
    f = whole((1, [THIRD]), (0, [THIRD]))
    larger = maximum(f, f * arb(3) * ball(THIRD), Weight(upper=Fraction(1)))
    assert larger.second_wins == []
    assert 0 < larger.error < 1e-40


coefficients = st.lists(st.integers(-5, 5), min_size=1, max_size=4)
sums = st.lists(st.tuples(st.integers(-40, 40), coefficients), max_size=4)
places = st.integers(-300, 300).map(lambda n: Fraction(n, 101))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(sums, sums, st.lists(places, min_size=5, max_size=5))
def test_maximum_is_within_its_error(first, second, points):
    f, g, weight = (
        whole(*first),
        whole(*second).restricted(ExactPoint(ratio=THIRD)),
        Weight(Fraction(-41), Fraction(41)),
    )
    larger = maximum(f, g, weight)
    assert larger.error < 1e-25
    for x in map(ExactPoint, points):
        assert not abs(f(x).max(g(x)) - larger.function(x)) > larger.error * weight(x.ball)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(sums, places, st.integers(-8, 3))
def test_a_span_holds_every_value(terms, start, scale):
    f, low, width = formula(*terms), ball(start).mid(), arb(2) ** scale
    bounds = range_bound(f, low, low + width)
    assert bounds.most.is_finite()
    for step in range(9):
        value = f(low + width * step / 8)
        assert not abs(value) > bounds.most
        assert not bounds.sign or (bounds.sign * value > 0 and not abs(value) < bounds.least)
