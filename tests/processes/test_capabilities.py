"""Each fact that a process states survives `dual` and `mirror`, and agrees with its exponent."""

from fractions import Fraction

import pytest
from flint import acb, arb

from precise import (
    CGMY,
    NIG,
    Beta,
    BilateralGamma,
    ConstantJump,
    Gamma,
    Meixner,
    Merton,
    PhaseType,
    TemperedStable,
    Theta,
    VarianceGamma,
)
from precise.numerics.balls import ball
from precise.numerics.precision import working_precision
from tests.support import HYPER

MODELS = [
    HYPER,
    Merton(0.2, 1, -0.1, 0.2),
    ConstantJump(0, 2, -0.1),
    PhaseType.erlang(0.2, 3, 1, 25),
    PhaseType.erlang(0, 3, 3, 25),
    Gamma(0.2, 2, 10),
    Beta(0, 1, 3, 4, 1.5, 2, 2, 3, 0.5),
    Beta(0, 1, 3, 4, 0.5),
    Theta(0.1, 1.5, 1, 3, 2, 0.5, 2, 3),
    CGMY(1, 4, 7, -1, 0.2),
    CGMY(1, 4, 7, 1.5, 0.2),
    NIG(15, -5, 0.5, 0.2),
    VarianceGamma(0.2, 0.5, -0.14, 0.2),
    TemperedStable(1, 2, 4, 7, -1, -1),
    TemperedStable(1, 2, 4, 7, -0.5, 0),
    TemperedStable(1, 2, 4, 7, -1, 0.5),
    TemperedStable(1, 2, 4, 7, 1, 0.5, 0.2),
    TemperedStable(3, 0, m=7, y_up=-0.5),
    BilateralGamma(4, 25, 3, 12),
    Meixner(0.4, -1.5, 0.35),
    Meixner(0.4, 1.5, 0.35, 0.2),
]
GROWTH = Fraction(3, 100)
POINTS = [acb(0.25), acb(0.5, 2), acb(-40, 3), acb(40, -3)]


@pytest.fixture(autouse=True)
def precision():
    with working_precision(400):
        yield


@pytest.fixture(params=MODELS, ids=repr)
def base(request):
    return request.param.process(GROWTH)


@pytest.fixture
def images(base):
    return [base, base.dual(), base.mirror(), base.dual().mirror()]


def close(first, second):
    return abs(first - second) < 1e-60


def jump_part(process):
    psi, half_variance, slope = process.exponent(), ball(process.variance / 2), process.linear_term()
    return lambda z: psi(z) - z * (half_variance * z + slope)


def stated(process):
    facts = [process.exponential_jumps, process.rational, process.phase_type, process.normal_jumps, process.meromorphic]
    facts += [process.small_jumps(), process.wedge_rise(arb(0)), process.activity(), process.net_drift()]
    return [fact is not None for fact in facts], process.completely_monotone, process.variance, process.basis


def test_the_images_have_the_right_exponents(base):
    psi, dual, mirror = (process.exponent() for process in (base, base.dual(), base.mirror()))
    assert close(psi(arb(1)), ball(GROWTH))
    for z in POINTS:
        assert close(dual(z), psi(1 - z) - ball(GROWTH)) and close(mirror(z), psi(-z))
    for side in (1, -1):
        assert base.jumps(side) == base.dual().jumps(-side) == base.mirror().jumps(-side)
        end, dual_end, mirror_end = base.strip_end(side), base.dual().strip_end(-side), base.mirror().strip_end(-side)
        assert dual_end is mirror_end is None if end is None else close(dual_end, 1 - end) and close(mirror_end, -end)


def test_no_fact_is_lost(base, images):
    assert all(stated(process) == stated(base) for process in images)


def test_each_description_of_the_jumps_gives_the_exponent(images):
    for process in images:
        psi, jumps = process.exponent(), jump_part(process)
        for z in POINTS:
            if found := process.exponential_jumps:
                assert close(jumps(z), sum(ball(rate) * z / (ball(pole) - z) for rate, pole in found.phases))
                assert close(process.linear_term(), ball(found.drift))
            if found := process.phase_type:
                assert close(jumps(z), found.exponent.in_balls()(z))
                assert jumps(acb(z.real, ball(found.height))).real <= ball(found.ceiling)
            if found := process.normal_jumps:
                power = z * (found.log_mean() + z * ball(found.variance / 2))
                assert close(jumps(z), found.intensity() * power.expm1())
        for point in (Fraction(1), Fraction(-1), Fraction(1, 4)):
            if (value := process.exact_exponent(point)) is not None:
                assert close(psi(ball(point)), ball(value))
        if found := process.meromorphic:
            step = arb(2) ** -110
            assert close(found.jump_slope()(arb(0)), (jumps(step) - jumps(-step)) / (2 * step))
            for side in filter(process.jumps, (1, -1)):
                assert all(psi(ball(found.pole(side, n)) - side * arb(1e-40)) > 1e30 for n in range(3))


def test_each_bound_on_the_jumps_holds(images):
    heights = [arb(2) ** n for n in range(-3, 40)]
    for process in images:
        jumps, centre = jump_part(process), arb(0.5)
        if (rise := process.wedge_rise(centre)) is not None:
            wedge = (acb(centre + lean * height / 2, height) for height in heights for lean in (1, -1))
            assert all((jumps(z) - jumps(centre)).real <= rise for z in wedge)
        if small := process.small_jumps():
            # 1 - cos(u) >= 0.45 u^2 for |u| <= 1.
            floor = 0.45 * small.density / ball(2 - small.order)
            far = [height for height in heights if height * small.length > 1]
            assert all(-jumps(acb(0, height)).real >= floor * height ** ball(small.order) for height in far)
        low, high = (-jumps(acb(0, arb(2) ** bits)).real for bits in (100, 101))
        order = process.texture().order
        if not process.normal_jumps:
            # A density of order / |x| damps each octave by order log 2.
            assert abs(high - low - order * arb(2).log()) < 1e-9 if order.is_finite() else high - low > 1e9


@pytest.mark.parametrize(
    "model",
    [
        CGMY(1, 5, 6, -0.5),
        TemperedStable(2, 2, 5, 6, 0.5, 0.5),
        BilateralGamma(2, 6, 2, 5),
        VarianceGamma(0.2, 2, -0.02),
    ],
    ids=repr,
)
def test_a_self_dual_process_has_no_drift_and_loses_the_fact_with_a_diffusion(model):
    process = model.process(Fraction(0))
    psi, activity = process.exponent(), process.self_dual_activity()
    assert all(close(psi(z), psi(1 - z)) for z in POINTS)
    assert process.net_drift().is_zero() and process.dual().self_dual_activity().overlaps(activity)
    far = -psi(acb(0, 1e40)).real
    assert abs(far - activity) < 1e-15 if activity.is_finite() else far > 50
    assert process.mirror().self_dual_activity() is None
    assert model.replace(diffusion=0.1).process(Fraction(0)).self_dual_activity() is None


def test_exponential_jumps_can_leave_a_drift_of_exactly_zero():
    growth = Fraction(1, 7 * 6) - Fraction(2, 4 * 5)
    assert TemperedStable(1, 2, 4, 7, -1, -1).process(growth).net_drift().is_zero()
