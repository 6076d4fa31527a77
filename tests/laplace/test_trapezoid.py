import pytest
from flint import acb, arb, ctx

from laplace.trapezoid import Trapezoid, step_for


@pytest.mark.parametrize("shift", [0, 0.5])
@pytest.mark.parametrize("step", [0.25, 1, 2])
def test_the_bound_is_sharp_on_a_gaussian(step, shift):
    with ctx.workprec(700):
        rule, width = Trapezoid(arb(step), shift), arb.pi() / step
        miss = abs(rule.sum((-u * u).exp() for u in rule.nodes(range(-99, 99))) - arb.pi().sqrt())
        bound = rule.error(width, arb.pi().sqrt() * (width * width).exp())
        assert 0.9 * bound < miss < bound


def test_one_edge_is_attained_over_a_period():
    # The mean of 1 / (1 - w / 2) on the unit circle is 1, and its coefficients are 2**-n.
    with ctx.workprec(100):
        rule = Trapezoid(2 * arb.pi() / 8)
        miss = rule.sum((1 / (1 - acb(0, u).exp() / 2)).real for u in rule.nodes(range(8))) - 2 * arb.pi()
        assert abs(miss - rule.aliasing(arb(2).log(), 2 * arb.pi())) < 1e-25


def test_the_guessed_step_gives_about_the_nats_asked():
    assert abs(Trapezoid(arb(step_for(0.7, 30))).aliasing(arb(0.7), arb(1)).log() + 30) < 1e-6


@pytest.mark.parametrize(("step", "width"), [(0, 1), (-1, 1), (1, -1), (-1, -1), (1, "0 +/- 1")])
def test_no_strip_or_no_step_gives_no_bound(step, width):
    assert not Trapezoid(arb(step)).error(arb(width), arb(1)).is_finite()
