import cmath
import math
from fractions import Fraction

import pytest
from flint import acb, arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp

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


def at_high_precision(s):
    with mp.workprec(ctx.prec + 100):
        return acb(mp.exp(-mp.sqrt(s))) / s


LEAVING = {
    "mpc": lambda s: mp.exp(-mp.sqrt(s)) / s,
    "mpmath times a ball": lambda s: mp.mpc(1) * (1 / s),
    "complex": lambda s: 1 / complex(s),
    "float": lambda s: 0.1,
    "nothing": lambda s: None,
    "mpmath and back": lambda s: acb(mp.exp(-mp.sqrt(s))) / s,
    "precise mpmath and back": at_high_precision,
    "a ball times mpmath": lambda s: 1 / s * mp.exp(-mp.sqrt(s)),
    "cmath and back": lambda s: acb(cmath.exp(-cmath.sqrt(complex(s)))) / s,
    "midpoint": lambda s: 1 / s.mid(),
    "midpoint of the value": lambda s: (1 / s).mid(),
    "midpoint of one part": lambda s: 1 / acb(s.real, s.imag.mid()),
    "float factor": lambda s: 1 / s * float((s / (s + 1)).real),
    "small term in doubles": lambda s: 1 / s + acb(1e-9 / (complex(s) + 1)),
    "only on the left": lambda s: 1 / (s.mid() if s.real < 0 else s),
}


@pytest.mark.parametrize("tolerance", ["1e-3", "1e-30", "1e-100"])
@pytest.mark.parametrize("case", LEAVING)
def test_a_transform_that_leaves_balls_is_refused(case, tolerance):
    with pytest.raises(laplace.ArgumentError, match=r"^transform: .*python-flint alone"):
        laplace.enclose(LEAVING[case], 1, SECTOR, tolerance=tolerance)


def test_a_value_that_is_no_ball_is_refused_without_the_probe():
    with pytest.raises(laplace.ArgumentError, match="not a ball"):
        laplace.enclose(LEAVING["mpc"], 1, SECTOR, probe=False)


def test_the_first_passage_transform_in_balls():
    ball = laplace.enclose(PAIRS[2][0], 1, SECTOR)
    assert ball.str(20, radius=False) == "0.47950012218695346232"


def declines_wide_balls(s):
    if s.rel_accuracy_bits() < 50:
        raise ValueError("too wide")
    return 1 / s


@pytest.mark.parametrize(
    ("transform", "original"),
    [
        *[(lambda s, constant=constant: constant, 0) for constant in (0, 0.0, 1, fmpq(1, 3), arb(1), acb(1))],
        (lambda s: 0.5 / s + 0 * s, 0.5),
        (lambda s: 1 / s * mp.mpf(0.25), 0.25),
        (declines_wide_balls, 1),
    ],
)
def test_honest_transforms_pass(transform, original):
    ball = laplace.enclose(transform, 1, SECTOR)
    assert ball.contains(original)
    assert ball.rad() < 1e-30


def test_a_transform_that_is_not_finite_proves_nothing():
    ball = laplace.enclose(lambda s: acb(arb.nan()), 1, SECTOR)
    assert not ball.is_finite()
    assert not ball.is_nan()


@pytest.mark.parametrize("scale", [0, -1, float("nan")])
def test_a_contour_with_no_scale_proves_nothing(scale):
    assert not laplace.enclose(PAIRS[0][0], 1, SECTOR, contour=Hyperbola(0.7, scale, 0.1, 50, 100)).is_finite()


def test_a_wide_tolerance_is_a_guide():
    ball = laplace.enclose(PAIRS[0][0], 1, SECTOR, tolerance=arb("1e-20 +/- 0.999999e-20"))
    assert ball.contains(1)
    assert ball.rad() < 2e-20
