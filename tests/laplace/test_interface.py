"""How the estimated inversions treat their arguments, the transform and mpmath's global precision."""

import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from mpmath import mp, mpf

from laplace import ArgumentError, Delayed, gaver_richardson, stehfest, talbot
from tests.laplace.test_inversion import assert_right, decay, every_method


def broken(s):
    raise KeyError("from the transform")


@every_method
@pytest.mark.parametrize("transform", [lambda s: 0, lambda s: 0.0, [], [Delayed(1, broken), Delayed(5, broken)]])
def test_zero_transforms_and_pending_delays_give_zero(invert, transform):
    result = invert(transform, 1)
    assert (result.value, result.error) == (0, 0)


@every_method
def test_an_exception_passes_through_and_the_precision_is_restored(invert):
    with mp.workprec(101):
        with pytest.raises(KeyError, match="from the transform"):
            invert(broken, 1)
        assert mp.prec == 101


@every_method
def test_a_transform_may_leave_the_precision_changed(invert):
    def careless(s):
        value = decay(s)
        mp.prec = 20
        return value

    assert_right(invert(careless, 1), lambda: mp.exp(-1))


def test_nested_inversion():
    # The inner original is exp(-x) / (p + 2), whose own original is exp(-x - 2t).
    def outer(p):
        return stehfest(lambda s: decay(s) / (p + 2), 1, digits=mp.dps, probe=False).value

    assert_right(stehfest(outer, 2, digits=8), lambda: mp.exp(-5), 8)


@pytest.mark.parametrize("t", [0.1, "0.1", "1/10", Decimal("0.1"), Fraction(1, 10)])
def test_times_are_exact(t):
    assert_right(talbot(decay, t, digits=40), lambda: mp.exp(-mpf("0.1")), 40)


def test_an_mpf_keeps_all_its_bits():
    with mp.workdps(60):
        t = mp.sqrt(2)
    assert_right(talbot(decay, t, digits=40), lambda: mp.exp(-t), 40)
    assert_right(talbot(decay, mp.pi, digits=40), lambda: mp.exp(-mp.pi), 40)


@every_method
@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("t", [0, -1, "soon", "1/0", float("nan"), mp.inf, 1j, None, "1e999999999", mpf("1e999999999")]),
        ("digits", [0, 1.5, True, 10**9]),
        ("abscissa", [float("inf")]),
        ("height", [-1, 1e9]),
        ("atol", [-1]),
        ("terms", [0]),
        ("max_terms", [3]),
        ("transform", [3, "1/s", [decay], lambda s: mp.nan, lambda s: None, lambda s: 1 / (s - 1j)]),
    ],
)
def test_bad_arguments_are_named(invert, field, values):
    for value in values:
        with pytest.raises(ArgumentError, match=f"^{field} "):
            invert(**{"transform": decay, "t": 1, field: value})


def test_bad_delays_and_rows_are_named():
    with pytest.raises(ArgumentError, match=r"^delay "):
        talbot([Delayed(-1, decay)], 1)
    with pytest.raises(ArgumentError, match=r"^rows "):
        gaver_richardson(decay, 1, 0)


def test_a_result_survives_pickling_and_printing():
    result = talbot(decay, 1, digits=50)
    assert pickle.loads(pickle.dumps(result)) == result
    with mp.workdps(100):
        value, error = map(mpf, str(result).split(" +/- "))
        assert abs(value - result.value) + result.error <= error < 1e-49


def test_importing_does_not_load_mpmath():
    code = "import sys; from laplace import Delayed, talbot; sys.exit('mpmath' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2]).returncode == 0
