"""Each exponent against its Lévy density or its defining product, and the promises of its class."""

from fractions import Fraction

import mpmath
import pytest
from flint import acb, arb

from precise import InputError
from precise.models import (
    CGMY,
    NIG,
    Beta,
    BilateralGamma,
    Hypergeometric,
    Meixner,
    TemperedStable,
    Theta,
    VarianceGamma,
)
from precise.numerics.balls import ball
from precise.numerics.precision import working_precision
from tests.support import mp

BETAS = [Beta(0, 1, 3, 4, power, 2, 2, 3, power) for power in (0.4, 1, 1.5, 2, 2.5)]
BETAS += [Beta(0.2, 1, 3, 4, 1.5), Beta(0, c_down=2, alpha_down=0.5, beta_down=3, lambda_down=0.25)]
THETAS = [Theta(0, Fraction(n, 2), 1, 3, 2, 0.5, 2, 3) for n in range(1, 6)] + [Theta(0, 2, 1, 0, 4)]
HYPERGEOMETRICS = [
    Hypergeometric(0, 1, 0, 1, -2, 2, 0.5, 2, 0, 1, -1, 3, -0.5),
    Hypergeometric(0.1, 1, 0.2, 1, -2, 2, 0, 2, 0.3, 1, -1, 3, 0.7),
    Hypergeometric(0, 0, 0.2, 1, -2, 2, -0.6, 0, 0.3, 1, -1, 3, -0.5),
    Hypergeometric(0, 0, 0, 1, -2, 2, 0.5, 0, 0, 1, -1, 3, 0.5),
    Hypergeometric(0, 0, 0, 1, -2, 2, 0, delta_down=1),
    Hypergeometric(0, kappa_up=2, c_down=1, alpha_down=0, beta_down=3, gamma_down=0.6),
]
MEROMORPHIC = BETAS + THETAS + HYPERGEOMETRICS
TEMPERED = [CGMY(1, 4, 7, y) for y in (-1, -0.5, 0, 0.5, 1, 1.5)] + [NIG(15, -5, 0.5)]
TEMPERED += [VarianceGamma(0.2, 0.5, -0.14), VarianceGamma(0.2, 0.5, 0.1), VarianceGamma(0, 0.5, -0.2)]
TEMPERED += [TemperedStable(1, 2, 4, 7, *indices) for indices in ((-1, 0.5), (1, 0), (-0.5, 1.5))]
TEMPERED += [TemperedStable(1, 0, m=7, y_up=0.5), BilateralGamma(4, 25, 3, 12), BilateralGamma(4, 25, 0)]
TEMPERED += [Meixner(0.4, -1.5, 0.35), Meixner(0.5, 1, 2)]


def side_fields(model, side, names):
    values = [getattr(model, f"{name}_{'up' if side > 0 else 'down'}") for name in names.split()]
    return None if None in values else map(mp, values)


def theta_function(k, x):
    """The sum of |n|^(2 k) exp(-n^2 x) over the integers; for small x, by its expansion in zeta values."""
    if x > 0.05:
        return (k == 0) + 2 * mpmath.fsum(n ** (2 * k) * mpmath.exp(-n * n * x) for n in range(1, int(9 / x**0.5) + 2))
    rest = (mpmath.zeta(-2 * k - 2 * j) * (-x) ** j / mpmath.factorial(j) for j in range(12) if k % 1)
    return mpmath.gamma(k + 0.5) / x ** (k + 0.5) + 2 * mpmath.fsum(rest)


def density(model, side, y):
    if isinstance(model, CGMY):
        return mp(model.c) * mpmath.exp(-mp(model.m if side > 0 else model.g) * y) / y ** (1 + mp(model.y))
    if isinstance(model, NIG):
        alpha, beta, delta = mp(model.alpha), mp(model.beta), mp(model.delta)
        return alpha * delta / mpmath.pi * mpmath.exp(side * beta * y) * mpmath.besselk(1, alpha * y) / y
    if isinstance(model, VarianceGamma):
        theta, nu = mp(model.theta), mp(model.nu)
        mean = (mpmath.sqrt((theta * nu) ** 2 + 2 * nu * mp(model.sigma) ** 2) + side * theta * nu) / 2
        return mpmath.exp(-y / mean) / (nu * y) if mean > 1e-12 else 0
    if not model.jumps(side):
        return 0
    if isinstance(model, TemperedStable):
        c, index = side_fields(model, side, "c y")
        return c * mpmath.exp(-mp(model.m if side > 0 else model.g) * y) / y ** (1 + index)
    if isinstance(model, BilateralGamma):
        alpha, rate = side_fields(model, side, "alpha lambda")
        return alpha * mpmath.exp(-rate * y) / y
    if isinstance(model, Meixner):
        alpha, beta, delta = mp(model.alpha), mp(model.beta), mp(model.delta)
        return delta * mpmath.exp(side * beta * y / alpha) / (y * mpmath.sinh(mpmath.pi * y / alpha))
    if isinstance(model, Theta):
        c, alpha, beta = side_fields(model, side, "c alpha beta")
        return c * beta * mpmath.exp(-alpha * y) * theta_function(mp(model.chi) - 0.5, beta * y)
    c, alpha, beta, power = side_fields(model, side, "c alpha beta lambda")
    return c * mpmath.exp(-alpha * beta * y) / (-mpmath.expm1(-beta * y)) ** power


def evaluate(function, z, bits=400):
    with working_precision(bits):
        value = function()(z)
    assert value.rel_accuracy_bits() > 100
    return mpmath.mpmathify(value)


@pytest.mark.parametrize("model", TEMPERED + BETAS + THETAS, ids=repr)
def test_exponent_is_the_integral_of_the_density(model):
    """At infinite variation the linear term is free, so compare J(z) - z J(1)."""
    z, free = mpmath.mpc(-0.5, 1.5), not model.finite_variation

    def integrand(root):
        y = root**4
        with mpmath.extraprec(max(0, -mpmath.mag(y))):
            gains = {side: mpmath.expm1(side * z * y) - free * z * mpmath.expm1(side * y) for side in (1, -1)}
        return sum(gain * density(model, side, y) for side, gain in gains.items()) * 4 * root**3

    truth = mpmath.quad(integrand, mpmath.linspace(0, 2.75, 12), method="gauss-legendre", maxdegree=3)
    ours = evaluate(model.jump_exponent, acb(z)) - free * z * evaluate(model.jump_exponent, arb(1))
    assert abs(ours / truth - 1) < 1e-10


@pytest.mark.parametrize("real", [-400, -13, -4, 0, 11.6, 11.7, 30, 1e6])
def test_meixner_takes_the_branch_of_its_gamma_factors(real):
    """1 / cos(u) = gamma(1/2 + u / pi) gamma(1/2 - u / pi) / pi, and log gamma is cut only along the real axis."""

    def log_secant(z):
        u = (mp("0.4") * z - 1.5) / (2 * mpmath.pi)
        return mpmath.loggamma(0.5 + u) + mpmath.loggamma(0.5 - u)

    with mpmath.workdps(60):
        for height in (1e-20, 0.5, 5, 5.1, 1e4):
            for z in (mpmath.mpc(real, height), mpmath.mpc(real, -height)):
                ours = evaluate(Meixner(0.4, -1.5, 0.5).jump_exponent, acb(z))
                assert abs(ours / (log_secant(z) - log_secant(0)) - 1) < 1e-35


def test_meixner_has_no_value_on_its_cuts():
    """The cosine is positive again at 30."""
    jumps = Meixner(0.4, -1.5, 0.5).jump_exponent()
    assert not any(jumps(z).is_finite() for z in (arb(12), arb(30), acb(-30), acb(30, arb(0, 1e-9))))


def test_meixner_places_beta_against_pi_exactly():
    with mpmath.workdps(150):
        below = Fraction(int(mpmath.pi * 10**100), 10**100)
    above = below + Fraction(1, 10**100)
    assert Meixner(1, -below, 1).beta == -below and Meixner(1, below - 1, 1).beta == below - 1
    for beta, message in ((-above, "greater than -pi"), (above - 1, "no finite mean")):
        with pytest.raises(InputError, match=f"beta: .* {message}"):
            Meixner(1, beta, 1)


def subordinator(model, side, z):
    kappa, delta = side_fields(model, side, "kappa delta")
    if not model.jumps(side):
        return kappa + delta * z
    c, alpha, beta, gamma = side_fields(model, side, "c alpha beta gamma")
    gamma = gamma or mpmath.mpf("1e-40")
    first = 1 - alpha + gamma
    return kappa + delta * z + c / beta * (mpmath.beta(first, -gamma) - mpmath.beta(first + z / beta, -gamma))


@pytest.mark.parametrize("model", HYPERGEOMETRICS, ids=repr)
def test_hypergeometric_exponent_is_its_defining_product(model):
    def product(z):
        return mp(model.sigma) ** 2 * z * z / 2 - subordinator(model, 1, -z) * subordinator(model, -1, z)

    with mpmath.workdps(90):
        for z in (mpmath.mpc(-0.5, 1.5), mpmath.mpc(40, 3), mpmath.mpc(-1e4, 1e5)):
            truth = product(z) - product(0) - z * (product(1) - product(0))
            assert abs(evaluate(model.process(Fraction(0)).exponent, acb(z)) / truth - 1) < 1e-28


@pytest.mark.parametrize("model", TEMPERED + MEROMORPHIC, ids=repr)
def test_far_out_jumps_hold_no_diffusion_and_summable_ones_no_drift(model):
    with working_precision(400):
        jumps = model.jump_exponent()
        assert abs(jumps(arb(0))) < 1e-100
        assert all(jumps(acb(x, 1e30)).rel_accuracy_bits() > 150 for x in (0, 2e30, -2e30))
        # The jumps are summable just when the integral of -Re J(iy) / y^2 converges.
        near, far = (-jumps(acb(0, y)).real / y for y in (1e20, 1e30))
        assert 0 < far < 1e30 * 1e-5
        assert model.finite_variation == (far < near / 10)
        assert not model.finite_variation or abs(jumps(acb(0, 1e30))) < 1e30 * 1e-5


@pytest.mark.parametrize("model", TEMPERED + MEROMORPHIC, ids=repr)
def test_imaginary_part_along_the_cuts_is_a_positive_measure(model):
    """Im J(x + i0) has the sign of x outside the strip, and is zero inside it."""
    with working_precision(300):
        jumps = model.jump_exponent()
        for side in (1, -1):
            end = model.strip_end(side)
            assert (end is not None) == model.jumps(side)
            inside = arb(side * 1000) if end is None else end * 0.999
            assert abs(jumps(acb(inside, 1e-60)).imag) < 1e-52
            for factor in (1.0013, 2.317, 37.713) if end is not None else ():
                assert side * jumps(acb(end * factor, 1e-60)).imag > -1e-45
            assert end is None or side * jumps(acb(end * (1 + arb(1e-9)), 1e-60)).imag > 1e-50


@pytest.mark.parametrize("model", MEROMORPHIC, ids=repr)
def test_poles_are_complete_and_have_positive_weights(model):
    """J(z) / z rises between true poles, so it would fall across one that the list missed."""
    with working_precision(300):
        jumps = model.jump_exponent()
        for side in filter(model.jumps, (1, -1)):
            for index in (0, 1, 2, 1000):
                pole, last = model.pole(side, index), model.pole(side, index - 1) if index else 0
                assert jumps(ball(pole) - side * arb(1e-40)) > 1e30
                points = [ball(last + (pole - last) * Fraction(n, 64)) for n in range(1, 64)]
                ratios = [jumps(x) / abs(x) for x in points]
                assert all(ratios[n] < ratios[n + 1] for n in range(62))


@pytest.mark.parametrize("model", MEROMORPHIC, ids=repr)
def test_slope_is_the_derivative(model):
    with working_precision(600):
        jumps, slope, step = model.jump_exponent(), model.jump_slope(), arb(2) ** -100
        for x in map(arb, ("0", "0.3", "1", "3", "3.00002", "-2", "10", "17.3", "-41.7", "10000000.1", "-10000000.1")):
            if any(x == ball(model.pole(side, n)) for side in model.tails for n in range(5)):
                continue
            quotient = (jumps(x + step) - jumps(x - step)) / (2 * step)
            assert abs(slope(x) - quotient) < 1e-40 * (1 + abs(quotient))


@pytest.mark.parametrize("chi", [1, 1.5, 2, 2.5])
@pytest.mark.parametrize("offset", ["0", "1e-300", "1e-5", "-1e-5", "1e-4"])
def test_theta_keeps_its_digits_at_the_removable_singularity(chi, offset):
    model = Theta(0, chi, 1, "10/3", 2)

    def truth(z):
        t = (z - mpmath.mpf(10) / 3) / 2
        s = mpmath.sqrt(t)
        kernel = mpmath.cospi(s) / mpmath.sincpi(s) if chi % 1 else mpmath.digamma(1 + s) + mpmath.digamma(1 - s)
        return -mpmath.re(kernel) * t ** (int(chi) - 1)

    point = Fraction(10, 3) + Fraction(offset)
    with working_precision(200), mpmath.workdps(120):
        value, slope = model.jump_exponent()(ball(point)), model.jump_slope()(ball(point))
        for ours, theirs in ((value, truth(mp(point)) - truth(0)), (slope, mpmath.diff(truth, mp(point), h=1e-40))):
            assert ours.rel_accuracy_bits() > 150
            assert ours.contains(arb(theirs))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: CGMY(1, 5, 1, 0.5), "m: .* no finite mean"),
        (lambda: CGMY(1, 5, 5, 2), "y: .* less than 2"),
        (lambda: CGMY(1, 5, 5, -1.5), "y: .* at least -1"),
        (lambda: VarianceGamma(1, 1, 0.5), "nu: .* no finite mean"),
        (lambda: NIG(5, 4, 1), "beta: .* no finite mean"),
        (lambda: NIG(5, -5, 1), "beta: .* greater than -alpha"),
        (lambda: NIG(0.5, 0, 1), "alpha: .* greater than 1/2"),
        (lambda: TemperedStable(1, 1, 5, 1, 0.5, 0.5), "m: .* no finite mean"),
        (lambda: TemperedStable(1, 1, 5, 5, 0.5, -2), "y_down: .* at least -1"),
        (lambda: TemperedStable(1, 1, 5, 5, 2, 0.5), "y_up: .* less than 2"),
        (lambda: TemperedStable(1, 1, m=5, y_up=0.5), "g: missing; .* set c_down to 0"),
        (lambda: BilateralGamma(1, 1, 1, 5), "lambda_up: .* no finite mean"),
        (lambda: BilateralGamma(1, 5, 1), "lambda_down: missing"),
        (lambda: Meixner(6.3, -3, 1), "alpha: .* less than 2 pi"),
        (lambda: Beta(0, 1, 0.5, 2, 1.5), "alpha_up: times beta_up is 1, .* no finite mean"),
        (lambda: Beta(0, 1, 3, 2), "lambda_up: missing"),
        (lambda: Theta(0, 0.75), "chi: "),
        (lambda: Theta(0, 0.5, 1, 1, 5), "alpha_up: .* no finite mean"),
        (lambda: Theta(0, 0.5, c_down=1, alpha_down=0, beta_down=5), "alpha_down: .* must exceed 0"),
        (lambda: HYPERGEOMETRICS[0].replace(alpha_up=1), "alpha_up: .* no finite mean"),
        (lambda: HYPERGEOMETRICS[0].replace(alpha_down=0.5), "alpha_down: .* must exceed 0"),
        (lambda: HYPERGEOMETRICS[0].replace(gamma_up=-1), "gamma_up: "),
        (lambda: HYPERGEOMETRICS[0].replace(kappa_down=0, c_down=0), "kappa_down: the downward factor is zero"),
    ],
)
def test_parameters_outside_the_proofs_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()
