"""Assertions and random inputs that the tests share."""

from decimal import Decimal
from fractions import Fraction

import mpmath
from hypothesis import strategies as st

from precise import BlackScholes, Hyperexponential, Kou, Market

KOU = Kou(sigma=0.2, intensity=3, p_up=0.3, eta_up=50, eta_down=25)
HYPER = Hyperexponential(0.15, up="1@20 0.2@6", down="2@15 0.3@4")
MARKET = Market(spot=100, rate=0.05)


def mp(number):
    """An exact number or an enclosure's value, at mpmath's current precision."""
    return mpmath.mpf(str(getattr(number, "value", number)))


def assert_tight(result, digits=30):
    assert result.value.is_finite()
    # Not through Fraction, which would write out a power of ten with billions of digits.
    sign, figures, exponent = result.error.as_tuple()
    assert Decimal((sign, figures, exponent + digits)) <= result.value.copy_abs()


def assert_encloses(result, truth, digits=30):
    """The ball is tight and holds `truth`, which must be known to many more digits."""
    assert_tight(result, digits)
    with mpmath.workdps(digits + 60):
        assert abs(mp(result) - mpmath.mpf(truth)) <= mp(result.error), f"{result} misses {truth}"


def assert_agree(first, second, digits=30):
    assert_tight(first, digits)
    assert_tight(second, digits)
    assert first.overlaps(second), f"{first} against {second}"


def assert_combination(terms, expected, digits=30):
    """The sum of weight * result over `terms` holds `expected`, and every result is tight."""
    for _, result in terms:
        assert_tight(result, digits)
    with mpmath.workdps(digits + 60):
        value = sum(mpmath.mpf(weight) * mp(result) for weight, result in terms)
        error = sum(abs(mpmath.mpf(weight)) * mp(result.error) for weight, result in terms)
        rounding = abs(mpmath.mpf(expected)) * mpmath.mpf(10) ** -(digits + 20)
        assert abs(value - mpmath.mpf(expected)) <= error + rounding


def grid(low, high, step="0.01"):
    step = Fraction(step)
    return st.integers(int(Fraction(str(low)) / step), int(Fraction(str(high)) / step)).map(lambda n: n * step)


def rational_models(sigmas):
    phases = st.lists(st.tuples(grid(0, 4), grid(1.5, 60, "0.5")), max_size=3)
    probabilities = st.sampled_from([0, 1]) | grid(0, 1)
    return st.one_of(
        st.builds(Kou, sigmas, grid(0, 10), probabilities, grid(1.5, 60), grid(0.5, 60)),
        st.builds(Hyperexponential, sigmas, phases, phases),
        st.builds(BlackScholes, sigmas),
    )


diffusions = rational_models(grid(0.05, 0.8))
models = rational_models(grid(0.05, 0.8) | st.just(0))
kinds = st.sampled_from(["call", "put"])
levels = grid(60, 160, "1")
maturities = grid(0.02, 5)
markets = st.builds(Market, levels, grid(-0.03, 0.15), grid(-0.03, 0.15))
positive_markets = st.builds(Market, levels, grid(0.01, 0.15), grid(0.01, 0.15))
