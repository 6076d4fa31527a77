import math
from fractions import Fraction

import pytest
from flint import acb, arb, ctx
from hypothesis import given
from hypothesis import strategies as st

import laplace
from laplace.contour import Hyperbola

# On |arg(s - 1)| <= pi / 2 + 1, |s| >= cos(1) > 1/2, and the real part of sqrt(s) is not negative.
SECTOR = laplace.Sector(apex=1, angle=1.0, bound=2)
PAIRS = [
    (lambda s: 1 / s, lambda t: arb(1)),
    (lambda s: 1 / (s + 3), lambda t: (-3 * t).exp()),
    (lambda s: (-s.sqrt()).exp() / s, lambda t: (1 / (2 * t.sqrt())).erfc()),
    (lambda s: s.rsqrt(), lambda t: (arb.pi() * t).rsqrt()),
]


def truth(original, t):
    with ctx.workprec(600):
        return original(arb(t.numerator) / t.denominator)


@pytest.mark.parametrize(("transform", "original"), PAIRS)
@pytest.mark.parametrize("t", [Fraction(1, 1000), Fraction(1), Fraction(40)])
def test_known_pairs(transform, original, t):
    ball = laplace.enclose(transform, t, SECTOR, tolerance="1e-80")
    assert ball.contains(truth(original, t))
    assert ball.rad() < 1e-80


def test_a_transform_that_grows():
    sector = laplace.Sector(apex=1, angle=1.0, bound=2, growth=1)
    ball = laplace.enclose(acb.sqrt, 2, sector)
    assert ball.contains(truth(lambda t: -1 / (2 * t * (arb.pi() * t).sqrt()), Fraction(2)))
    assert ball.rad() < 1e-30


@given(st.sampled_from(PAIRS), st.floats(0.1, 0.95), st.floats(2, 40), st.floats(0.02, 0.6), st.floats(2, 4))
def test_poor_contours_only_widen_the_ball(pair, tilt, scale, step, reach):
    reach += math.acosh(1 + 1 / (scale * math.sin(tilt)))
    contour = Hyperbola(tilt, scale, step, math.ceil(reach / step) + 1, 100)
    ball = laplace.enclose(pair[0], 1, SECTOR, contour=contour)
    assert ball.is_finite()
    assert ball.contains(truth(pair[1], Fraction(1)))


def test_a_contour_outside_the_sector_proves_nothing():
    assert not laplace.enclose(PAIRS[0][0], 1, SECTOR, contour=Hyperbola(1.2, 10, 0.1, 50, 100)).is_finite()


def test_a_zero_transform():
    assert laplace.enclose(lambda s: acb(0), 1, laplace.Sector(0, 1.0, 0)).is_zero()


def test_nested_use():
    def transform(s):
        return laplace.enclose(PAIRS[0][0], 1, SECTOR, tolerance="1e-40") / s

    ball = laplace.enclose(transform, 1, SECTOR, tolerance="1e-5")
    assert ball.contains(1)
    assert ball.rad() < 1e-5


def test_a_transform_that_raises_leaves_the_precision_alone():
    with pytest.raises(ZeroDivisionError):
        laplace.enclose(lambda s: 1 / 0, 1, SECTOR)
    assert ctx.prec == 53


@pytest.mark.parametrize("t", [0, -1, float("nan"), "soon"])
def test_bad_times(t):
    with pytest.raises(laplace.ArgumentError, match=r"^t: "):
        laplace.enclose(PAIRS[0][0], t, SECTOR)
