import pytest
from flint import arb

from precise.numerics.bracketing import zero_of_rising
from precise.numerics.precision import working_precision
from precise.numerics.root_guess import guess_root


@pytest.mark.parametrize("tangent", [True, False])
def test_tangents_and_chords_both_beat_bisection(tangent):
    points = []

    def f(x):
        points.append(x)
        return x.exp() - 2, x.exp() if tangent else None

    with working_precision(300):
        assert abs(guess_root(f, arb(-5), arb(9)) - arb(2).log()) < 1e-85
    assert len(points) < 25


def test_a_steep_chord_does_not_pass_for_convergence():
    with working_precision(100):
        root = zero_of_rising(lambda x: (300 * (x - 1.25)).expm1(), arb(1), arb(4))
    assert root.contains(1.25)
    assert root.rad() < 1e-25
