import csv
import json
from fractions import Fraction

import mpmath
import pytest
from flint import acb
from hypothesis import given, settings
from hypothesis import strategies as st

from precise import AccuracyError, Beta, BlackScholes, InputError, Market, UnsupportedError, roots, wiener_hopf
from precise.cli.main import run
from precise.laws.wiener_hopf.side_mass import side_masses
from precise.models import CGMY, Hypergeometric, Theta
from precise.numerics.balls import ball
from precise.numerics.enclosure import enclose
from precise.numerics.precision import working_precision
from precise.numerics.sign_rule import SignRule
from tests.support import HYPER, KOU, MARKET, assert_agree, assert_combination, assert_encloses, assert_tight, grid, mp
from verification.speed.roots import MODEL, plain_roots

FINITE_ACTIVITY = Beta(0, 100, 10, 0.5, 0.95, 100, 100, 0.5, 0.95)
THETA = Theta(0.2, 1.5, 1, 2, 1, 2, 1, 3)
HYPERGEOMETRIC = Hypergeometric(
    0.1, c_up=1, alpha_up=-2, beta_up=2, gamma_up=0.4, c_down=1, alpha_down=-1, beta_down=3, gamma_down=0.3
)

sigmas = st.just(0) | grid(0.05, 1)
tails = st.tuples(grid(0.1, 50), grid(2.5, 60), grid(0.5, 4), st.sampled_from([1, 2]) | grid(0.05, 2.95))
betas = st.builds(lambda sigma, up, down: Beta(sigma, *up, *down), sigmas, tails, tails)
thetas = st.builds(Theta, sigmas, grid(0.5, 2.5, "0.5"), *[grid(1.1, 9)] * 6)


def test_roots_hold_those_of_mpmath():
    found = roots(MODEL, MARKET, 100, count=12, digits=40)
    with mpmath.workdps(70):
        for ours, theirs in zip(found.up.roots + found.down.roots, plain_roots(12), strict=True):
            assert_encloses(ours, theirs, 40)


@given(betas | thetas | st.just(HYPERGEOMETRIC), st.sampled_from(["1e-30", "0.05", "100", "1e12"]))
def test_each_root_is_a_sign_change_between_its_poles(model, q):
    process, found = model.process(MARKET.growth), roots(model, MARKET, q, count=20)
    with working_precision(400):
        psi = process.exponent()
        for side, sequence in ((1, found.up), (-1, found.down)):
            for index, root in enumerate(sequence.roots):
                assert_tight(root)
                size, error = abs(Fraction(root.value)), Fraction(root.error)
                low = abs(process.meromorphic.pole(side, index - 1)) if index else 0
                high = abs(process.meromorphic.pole(side, index))
                assert low - error < size < high + error
                assert size - error <= low or psi(ball(side * (size - error))) < ball(Fraction(q))
                assert size + error >= high or psi(ball(side * (size + error))) > ball(Fraction(q))


@pytest.mark.parametrize("model", [MODEL, Beta(0.2, 1, 3, 1, 1, 2, 2, 2, 2), THETA, HYPERGEOMETRIC])
def test_a_weight_is_how_fast_its_root_moves_with_log_q(model):
    step = Fraction(1, 10**35)
    moved = [roots(model, MARKET, 3 * (1 + sign * step), digits=110).down.roots for sign in (1, -1)]
    with mpmath.workdps(120):
        for weight, later, earlier in zip(roots(model, MARKET, 3).down.weights, *moved, strict=True):
            assert_encloses(weight, (mp(earlier) - mp(later)) / (2 * mp(step)))


@pytest.mark.parametrize("gap", ["1/1024", "1", "48"])
def test_the_sign_rule_keeps_its_bound(gap):
    with working_precision(100):
        rule = SignRule(ball(Fraction(gap)), 30)
        reach = rule.gap * 10**12
        nodes = [rule.node(index) for index in range(rule.count(reach))]
        for p in (rule.gap * ball(Fraction(17, 10)) ** power for power in range(70)):
            assert abs(sum(weight * p / (p * p + y * y) for y, weight in nodes) - 1) < rule.error + (p / reach).min(1)


@pytest.mark.parametrize("model", [KOU, HYPER, HYPER.replace(sigma=0)])
def test_the_side_integral_holds_a_finite_sum(model):
    found = roots(model, MARKET, 2, digits=60).up
    with working_precision(130):
        mass = enclose(side_masses(model.process(MARKET.growth), Fraction(2))[1], 31)
    with mpmath.workdps(60):
        assert_encloses(mass, sum(mp(w) / mp(root) for root, w in zip(found.roots, found.weights, strict=True)))


@pytest.mark.parametrize("model", [FINITE_ACTIVITY, MODEL.replace(lambda_up=2.1), THETA, HYPERGEOMETRIC])
def test_the_tail_mass_holds_a_quadrature(model):
    found, process = roots(model, MARKET, 100, digits=12).down, model.process(MARKET.growth)
    with working_precision(400), mpmath.workdps(24):
        psi = process.exponent()

        def integrand(u):
            return mpmath.mpf((100 / (100 - psi(acb(0, mpmath.exp(u))))).imag)

        mass = 0.5 - mpmath.quad(integrand, [-60, -20, -5, 0, 2, 4, 6, 8, 12, 20, 35, 60]) / mpmath.pi
        exact = roots(model, MARKET, 100).down
        listed = sum(mp(w) / -mp(root) for root, w in zip(exact.roots, exact.weights, strict=True))
        assert_encloses(found.tail_mass, mass - listed, 12)


def test_a_side_with_no_jumps_has_one_root_or_none():
    falling = Beta(0, c_down=1, alpha_down=3, beta_down=1, lambda_down=0.5)
    assert len(roots(falling, MARKET, 1).up.roots) == 1
    sinking = roots(falling, Market(100, 0, 0.9), 1).up
    assert (sinking.roots, sinking.tail_mass.value) == ((), 0)
    assert_agree(roots(Beta(0.2), MARKET, 1).down.weights[0], roots(BlackScholes(0.2), MARKET, 1).down.weights[0])


def test_no_drift_at_all_gives_roots_but_no_tail():
    found = roots(Beta(0, 1, 3, 1, 0.5, 1, 2, 1, 0.5), Market(100, 0), 1)
    assert_tight(found.up.roots[9])
    with pytest.raises(AccuracyError, match="no drift"):
        found.up.as_json()


def test_models_with_no_roots_are_refused():
    with pytest.raises(UnsupportedError, match="model: cgmy"):
        roots(CGMY(1, 5, 5, 0.5), MARKET, 1)


@settings(max_examples=4)
@given(betas | thetas, grid(0.2, 50))
def test_the_factors_multiply_to_the_symbol(model, q):
    factors = wiener_hopf(model, MARKET, q, count=2, digits=20)
    with working_precision(200), mpmath.workdps(40):
        symbol = mpmath.mpf(ball(q) / (ball(q) - model.process(MARKET.growth).exponent()(ball(Fraction(1, 3)))))
        assert abs(mp(factors.supremum("1/3")) * mp(factors.infimum("1/3")) / symbol - 1) < 3e-20
    for factor in (factors.supremum, factors.infimum):
        assert_combination([(1, part) for part in (factor.tail_mass, *factor.weights)], 1, 20)
        assert factor.tail_mass.value > 0


def test_a_factor_is_its_mixture_and_vanishes_at_poles():
    infimum = wiener_hopf(THETA, MARKET, 2, count=100, digits=20).infimum
    with mpmath.workdps(30):
        listed = sum(mp(w) / (1 - 1 / mp(root)) for root, w in zip(infimum.roots, infimum.weights, strict=True))
        assert abs((mp(infimum(1)) - listed) / mp(infimum.tail_mass) - 1) < 1e-4
    assert infimum(THETA.pole(-1, 41)).value == infimum.atom.value == 0
    assert infimum(0).value == 1


def test_an_atom_is_given_only_where_it_is_known():
    factors = wiener_hopf(FINITE_ACTIVITY, MARKET, 0.05, digits=10)
    assert (factors.supremum.atom, factors.infimum.atom.value) == (None, 0)
    with pytest.raises(InputError, match="infinite"):
        factors.supremum(1)


COMMAND = "roots --model beta --sigma 0.2 --c-down 1 --alpha-down 3 --beta-down 1 --lambda-down 1.5 --rate 5% --count 3"


def test_the_three_formats_agree(capsys):
    printed = []
    for flags in ("--json", "--format csv --spot 7", ""):
        assert run(f"{COMMAND} --q 2 {flags}".split()) == 0
        printed.append(capsys.readouterr().out)
    down, rows = json.loads(printed[0])["down"], list(csv.DictReader(printed[1].splitlines()))
    assert [row["side"] for row in rows] == ["up", "down", "down", "down"]
    assert rows[3]["root"] == down["roots"][2]["value"]
    assert rows[3]["tail_mass_error"] == down["tail_mass"]["error"]
    assert rows[3]["weight"] in printed[2]


@pytest.mark.parametrize(
    ("flags", "field"),
    [("", "q"), ("--q 0", "q"), ("--q 1 --format xml", "format"), ("--q 1 --format csv --json", "format")],
)
def test_bad_input_names_its_field(capsys, flags, field):
    assert run(f"{COMMAND} {flags}".split()) == 2
    assert capsys.readouterr().err.startswith(f"error: {field}: ")
