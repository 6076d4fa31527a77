"""The probe for missed singularities: what it must catch, and what it must leave alone."""

import re

import pytest
from mpmath import mp, mpf

from laplace import Delayed, NotSettledError, stehfest, talbot, vertical_line
from precise import InputError, Market
from precise import spectrally_negative as sn
from tests.laplace.test_inversion import assert_covers, assert_right, decay, every_method, sine


def wave(s):
    return 1 / s + sine(s)


def square_wave(s):
    return mp.tanh(s) / s


@every_method
def test_missed_poles_are_cleared(invert):
    assert_right(invert(lambda s: decay(s) + 1 / (s * s + 100), 10), lambda: mp.exp(-10) + mp.sin(100) / 10)


def test_poles_are_found_under_a_delay_and_an_abscissa():
    result = vertical_line([Delayed(100, lambda s: wave(s - 2))], 500, abscissa=2, digits=8)
    assert_right(result, lambda: mp.exp(800) * (1 + mp.sin(400)), 8)


@pytest.mark.parametrize(("delay", "frequency", "digits"), [(5, 100, 4), (9, 500, 12)])
def test_poles_under_an_unstated_delay_are_refused(delay, frequency, digits):
    with pytest.raises(NotSettledError, match="missed singularities") as failure:
        talbot(lambda s: 1 / s + mp.exp(-delay * s) * sine(s / frequency) / frequency, 10, digits=digits)
    assert_covers(failure.value.best, lambda: 1 + mp.sin(frequency * (10 - delay)))


def test_a_row_of_poles_is_refused():
    with pytest.raises(NotSettledError, match="missed singularities") as failure:
        talbot(square_wave, 19, digits=6)
    assert_covers(failure.value.best, lambda: -1)


def test_poles_at_the_top_of_the_reach_are_refused_with_their_height():
    with pytest.raises(NotSettledError, match="missed singularities") as failure:
        talbot(wave, 10_000, digits=6)
    assert_covers(failure.value.best, lambda: 1 + mp.sin(10_000))
    assert 1 < float(re.search(r"height=(\S+)", str(failure.value))[1]) < 1.3


@pytest.mark.parametrize("t", [30, 47, 75, 110, 170, 290, 640, 1500])
@pytest.mark.parametrize("residue", ["1e-3", "3e-8", "1e-10"])
def test_the_error_covers_a_faint_pole_at_any_height(t, residue):
    result = talbot(lambda s: 1 / s + mpf(residue) * sine(s), t, digits=2)
    assert_right(result, lambda: 1 + mpf(residue) * mp.sin(t), 2)


@every_method
def test_fixed_terms_own_up_to_a_missed_pole(invert):
    result = invert(wave, 300, terms=12)
    assert result.terms == 12
    assert_covers(result, lambda: 1 + mp.sin(300))


ORDINARY = {
    "cut": (lambda s: 1 / mp.sqrt(s), 3),
    "growing": (lambda s: s * mp.sqrt(s), 1),
    "slowly falling": (lambda s: s ** mpf("-0.01"), 1),
    "logarithm": (lambda s: mp.log(1 + 1 / s), 5),
    "high power": (lambda s: s**-21, 1),
    "real poles": (lambda s: 1 / (s * mp.cosh(mp.sqrt(s))), "0.3"),
}


@every_method
@pytest.mark.parametrize("case", ORDINARY)
def test_ordinary_transforms_are_left_alone_at_little_cost(invert, case):
    transform, t = ORDINARY[case]
    calls = []

    def counted(s):
        calls.append(s)
        return transform(s)

    plain = invert(counted, t, probe=False)
    unprobed = len(calls)
    assert invert(counted, t) == plain
    assert len(calls) - 2 * unprobed < 600


@pytest.mark.parametrize(
    ("transform", "t"),
    [
        (lambda s: mp.exp(-2 * s) / s, "2.1"),
        (lambda s: mp.exp(-s / 2) / s, 1),
        (lambda s: 1 / s + 1 / ((s + 200) ** 2 + 10**6), 1),
    ],
)
def test_past_jumps_and_dead_oscillations_raise_no_alarm(transform, t):
    assert talbot(transform, t, digits=8) == talbot(transform, t, digits=8, probe=False)


def test_growth_that_the_contour_encloses_raises_no_alarm():
    assert_right(talbot(lambda s: 1 / (s - 1), 10), lambda: mp.exp(10))


def test_stehfest_takes_a_transform_of_real_numbers_only():
    assert_right(stehfest(lambda s: decay(mpf(s)), 1), lambda: mp.exp(-1))


@pytest.mark.parametrize(
    "exponent", [lambda z: mp.mpc(complex(z) ** 1.5) / 20, lambda z: z * z / 50 - 2 * z / (10 + mp.mpc(complex(z)))]
)
def test_a_supplied_exponent_that_goes_through_doubles_is_refused(exponent):
    with pytest.raises(InputError, match="fixed precision"):
        sn.positive_root(exponent, Market(100, 0.05, 0.02), 1)
