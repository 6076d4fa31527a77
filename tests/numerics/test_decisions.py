"""No NaN, midpoint or undecided comparison picks a branch of a proof."""

import warnings
from fractions import Fraction

import mpmath
import pytest
from flint import acb, arb

from precise import American, ConstantJump, Market, Merton, price
from precise.numerics.balls import midpoint
from precise.numerics.decisions import ensure, guess, sign, surely
from precise.numerics.precision import Imprecise
from tests.support import assert_encloses


def test_a_sign_is_proved():
    assert [sign(x) for x in (arb(2, 1), arb(-2, 1), arb(0), Fraction(-1, 3), 0)] == [1, -1, 0, -1, 0]


@pytest.mark.parametrize("x", [arb.nan(), arb(1, 2), arb(0, 1e-300), arb(1, 1), arb(1, "inf")])
def test_an_open_sign_raises(x):
    with pytest.raises(Imprecise):
        sign(x)
    with pytest.raises(Imprecise):
        ensure(x > 0)
    assert not surely(x > 0) and not surely(x <= 0)


@pytest.mark.parametrize("x", [arb.nan(), arb(1, "inf"), arb.pos_inf(), acb(1, arb.nan())])
def test_no_guess_is_made_from_what_is_not_finite(x):
    with pytest.raises(Imprecise):
        guess(x)
    with pytest.raises(Imprecise):
        midpoint(acb(x).imag + acb(x).real)


def call_without_upward_jumps(sigma, intensity, jump_transform, rate, dividend, spot):
    """(b - K) (S / b)^p with psi(p) = rate and b = K p / (p - 1), by bisection in mpmath."""
    sigma, rate, dividend = map(mpmath.mpf, (sigma, rate, dividend))
    drift = rate - dividend - sigma**2 / 2 - intensity * (jump_transform(1) - 1)
    low, high = mpmath.mpf(1), mpmath.mpf(2)

    def excess(z):
        return z * (sigma**2 * z / 2 + drift) + intensity * (jump_transform(z) - 1) - rate

    while excess(high) < 0:
        high *= 2
    for _ in range(300):
        middle = (low + high) / 2
        low, high = (middle, high) if excess(middle) < 0 else (low, middle)
    boundary = 100 * low / (low - 1)
    assert mpmath.mpf(spot) < boundary
    return (boundary - 100) * (mpmath.mpf(spot) / boundary) ** low


@pytest.mark.parametrize("digits", [1, 3, 12])
@pytest.mark.parametrize("jumps", ["normal", "constant"])
def test_a_perpetual_whose_drift_nearly_cancels(jumps, digits):
    """The diffusion's roots are NaN at the first precision. Upward jumps have a chance of 1e-24000."""
    if jumps == "normal":
        model = Merton("1e-7", 1, -100, "0.3")

        def transform(z):
            return mpmath.exp(-100 * z + mpmath.mpf("0.045") * z * z)
    else:
        model = ConstantJump("1e-7", 1, Fraction(1, 10**44) - 1)

        def transform(z):
            return mpmath.mpf(10) ** (-44 * z)

    with warnings.catch_warnings(action="ignore"):
        market = Market("100.1", "-0.999999999", "1e-9")
    with mpmath.workdps(80):
        truth = call_without_upward_jumps("1e-7", 1, transform, "-0.999999999", "1e-9", "100.1")
    assert_encloses(price(American("call", 100, "inf"), model, market, digits=digits), truth, digits)


SAMPLE = """
from flint import arb
from precise.numerics.decisions import ensure, guess, sign, surely

def sample(x: arb, xs: list[arb], n: int) -> object:
    ensure(x > 0 and all(y < 1 for y in xs))
    fine = surely(x < 1), sign(x) > 0, guess(x) < 2, min(xs, key=guess), x.min(1), n < 3, max(n, 2)
    bare = x > 0
    negated = surely(not x > 0)
    middle = x.mid()
    least = min(x, xs[0])
    ordered = sorted(xs, key=lambda y: -y)
    equal = x == n
    return fine, bare, negated, middle, least, ordered, equal
"""


def test_the_check_finds_each_kind_of_undecided_use(tmp_path):
    pytest.importorskip("mypy")
    from verification.comparisons import findings

    (tmp_path / "sample.py").write_text(SAMPLE)
    lines = [SAMPLE.splitlines()[found.line - 1].split()[0] for found in findings([tmp_path / "sample.py"])]
    assert lines == ["bare", "negated", "middle", "least", "ordered", "equal"]
