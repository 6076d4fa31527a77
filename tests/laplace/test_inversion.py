"""The estimated inversions against closed forms, and on the transforms that defeat them."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp, mpf

from laplace import Delayed, NotSettledError, gaver_richardson, stehfest, talbot, vertical_line

every_method = pytest.mark.parametrize("invert", [stehfest, talbot, vertical_line])


def decay(s):
    return 1 / (s + 1)


def sine(s):
    return 1 / (s * s + 1)


def late_step(s):
    return mp.exp(-2 * s) / s


def assert_covers(result, truth):
    with mp.workdps(1200):
        assert abs(result.value - truth()) <= result.error < mp.inf


def assert_right(result, truth, digits=15):
    assert_covers(result, truth)
    assert result.error <= abs(result.value) / 10**digits


RIGHT = {
    "sine": (sine, 10, {}, lambda: mp.sin(10)),
    "far sine": (sine, 100, {}, lambda: mp.sin(100)),
    "hidden sine": (lambda s: 1 / s + sine(s), 100, {"height": 1}, lambda: 1 + mp.sin(100)),
    "growth": (lambda s: 1 / (s * s - 9), 10, {"abscissa": 3}, lambda: mp.sinh(30) / 3),
    "tiny value": (decay, 100, {}, lambda: mp.exp(-100)),
    "negative abscissa": (decay, 10**30, {"abscissa": -1}, lambda: mp.exp(-(10**30))),
    "tiny time": (decay, "1e-30", {}, lambda: mp.exp(-mpf("1e-30"))),
    "first passage": (lambda s: mp.exp(-20 * mp.sqrt(s)) / s, 1, {}, lambda: mp.erfc(10)),
    "logarithm": (lambda s: mp.log(s) / s, 2, {}, lambda: -mp.euler - mp.ln2),
    "stated delay": ([Delayed(2, lambda s: 1 / s)], 2.1, {}, lambda: 1),
    "just past a delay": ([Delayed(2, lambda s: s**-2)], 2 + Fraction(1, 10**90), {}, lambda: mpf("1e-90")),
    "delay and abscissa": ([Delayed("1/3", lambda s: 1 / (s - 5))], 2, {"abscissa": 5}, lambda: mp.exp(mpf(25) / 3)),
}


@every_method
@pytest.mark.parametrize("case", RIGHT)
def test_closed_forms(invert, case):
    transform, t, options, truth = RIGHT[case]
    assert_right(invert(transform, t, **options), truth)


@every_method
def test_many_digits(invert):
    assert_right(invert(decay, 1, digits=300), lambda: mp.exp(-1), 300)


@pytest.mark.parametrize(
    ("invert", "transform", "t", "truth"),
    [
        (talbot, lambda s: 1 / mp.sqrt(s * s + 1), 10, lambda: mp.j0(10)),
        (stehfest, late_step, 1, lambda: 0),
        (talbot, late_step, 1, lambda: 0),
        (talbot, late_step, 1.9995, lambda: 0),
        (vertical_line, late_step, 1, lambda: 0),
        (stehfest, late_step, 2.1, lambda: 1),
        (vertical_line, late_step, 2.1, lambda: 1),
        *[(invert, lambda s: decay(complex(s)), 1, lambda: mp.exp(-1)) for invert in (stehfest, talbot, vertical_line)],
        (stehfest, lambda s: mpf(decay(float(s))), 1, lambda: mp.exp(-1)),
    ],
)
def test_failures_are_reported_with_an_honest_best(invert, transform, t, truth):
    with pytest.raises(NotSettledError, match="did not settle") as failure:
        invert(transform, t, max_terms=120)
    assert_covers(failure.value.best, truth)


def test_the_vertical_line_passes_singularities_that_talbot_cannot_enclose():
    assert_right(vertical_line(lambda s: 1 / mp.sqrt(s * s + 1), 10, height=1), lambda: mp.j0(10))
    assert_right(vertical_line(lambda s: mp.tanh(s / 2) / s, 1.5, digits=8), lambda: -1, 8)


@pytest.mark.parametrize("invert", [talbot, vertical_line])
def test_doubles_give_a_few_digits(invert):
    assert_right(invert(lambda s: decay(complex(s)), 1, digits=6), lambda: mp.exp(-1), 6)


@every_method
@given(kink=st.integers(10, 190).filter(lambda k: k != 100), power=st.integers(0, 3), digits=st.integers(1, 6))
@pytest.mark.slow
def test_estimates_hold_near_an_unstated_kink(invert, kink, power, digits):
    def transform(s):
        return decay(s) + mp.exp(-s * kink / 100) / s ** (power + 1)

    try:
        result = invert(transform, 1, digits=digits, max_terms=60)
    except NotSettledError as failure:
        result = failure.best
    assert_covers(result, lambda: mp.exp(-1) + (kink < 100) * (1 - mpf(kink) / 100) ** power / mp.factorial(power))


@every_method
@pytest.mark.parametrize("terms", [1, 2, 5, 12, 40])
def test_fixed_terms_come_with_a_sharp_estimate(invert, terms):
    result = invert(decay, 1, terms=terms)
    assert (result.terms, result.method) == (terms, invert.__name__)
    assert_covers(result, lambda: mp.exp(-1))
    with mp.workdps(100):
        assert result.error < 1000 * abs(result.value - mp.exp(-1))


@every_method
def test_digits_apply_to_a_sum_of_delays_that_cancels(invert):
    # The 30th difference of exp(-t) with step 1/100 is 60 digits smaller than its terms.
    def term(k):
        weight = (-1) ** k * int(mp.binomial(30, k))
        return Delayed(Fraction(k, 100), lambda s: weight * decay(s))

    assert_right(invert([term(k) for k in range(31)], 1), lambda: mp.exp(-1) * mp.expm1(mpf("0.01")) ** 30)


@every_method
def test_a_vanishing_original_needs_atol(invert):
    def cosine(s):
        return s / (s * s + mp.pi**2)

    result = invert(cosine, "1/2", atol="1e-30", height=4)
    assert abs(result.value) <= result.error <= 1e-30
    with pytest.raises(NotSettledError, match="atol"):
        invert(cosine, "1/2", height=4, max_terms=80)


def gaver_functional(m):
    """Of exp(-t) at t = 1, from the law of an order statistic of exponentials."""
    return mp.fprod(j / (j + 1 / mp.ln2) for j in range(m, 2 * m + 1))


@pytest.mark.parametrize("burn_in", [0, 2])
def test_richardson_rows_match_their_definition(burn_in):
    rows = gaver_richardson(decay, 1, 25, burn_in=burn_in, digits=40)
    assert len(rows) == 25
    with mp.workdps(100):
        for n, row in enumerate(rows, start=1):
            weights = {k: (-1) ** (n - k) * k**n / (mp.factorial(k) * mp.factorial(n - k)) for k in range(1, n + 1)}
            assert abs(row - mp.fsum(w * gaver_functional(k + burn_in) for k, w in weights.items())) < 1e-41


def test_richardson_rows_honour_abscissa_and_delay():
    rows = gaver_richardson([Delayed(1, lambda s: 1 / (s - 3))], 3, 4, abscissa=3)
    assert [float(row) for row in rows] == pytest.approx([float(mp.exp(6))] * 4, rel=1e-15)


def test_richardson_rows_refuse_doubles():
    with pytest.raises(NotSettledError, match="doubles"):
        gaver_richardson(lambda s: decay(float(s)), 1, 10)
