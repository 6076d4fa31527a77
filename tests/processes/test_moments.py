from fractions import Fraction

import pytest
from flint import arb

from precise import BlackScholes, Kou
from precise.numerics.precision import working_precision
from precise.processes.moments import has_moment, moment_reach, past_root

# psi(z) = z^2 / 2, so psi < 50 between -10 and 10.
BROWNIAN, Q = BlackScholes(1).process(Fraction(1, 2)), Fraction(50)


@pytest.mark.parametrize("side", [1, -1])
def test_the_reach_ends_just_short_of_the_root(side):
    with working_precision(100):
        assert 0 < 10 - moment_reach(BROWNIAN, Q, side) < 1e-17
        assert moment_reach(BROWNIAN, Q, side, bits=1) == 8
        assert moment_reach(BROWNIAN, Q, side, bits=1, most=0) == 1
        assert moment_reach(BROWNIAN, Q, side, bits=1, start=side * Fraction(97, 10)) == 0.25
        assert moment_reach(BROWNIAN, Fraction(0), side) == 0
        assert past_root(BROWNIAN.exponent(), arb(50)) == 16


def test_no_moment_lies_past_a_pole_where_psi_is_small_again():
    process = Kou(0.2, 3, 0.5, 10, 10).process(Fraction(0))
    assert [has_moment(process, Q, Fraction(power)) for power in (-11, -5, 0, 5, 11)] == [0, 1, 1, 1, 0]
