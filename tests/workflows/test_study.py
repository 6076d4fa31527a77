import csv
import json
import math
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest
from flint import arb

from precise import American, Barrier, Beta, BlackScholes, European, InputError, Lookback, Market, Touch, price
from precise.cli.main import run
from precise.numerics.estimated_inversion import FixedRule
from precise.workflows.study import Point, study
from precise.workflows.study.fit import annotate, fit_order
from tests.support import HYPER, KOU, MARKET

PUT, LOOKBACK = American("put", 100, 1), Lookback("put", 1, 110)
BETA = Beta(0.2, 1, 3, 4, 1.5, 2, 2, 3, 1.5)
FLAGS = "study --model black-scholes --sigma 0.2 --kind put --maturity 1 --spot 100 --rate 0.05 --contract"


def fitted(errors, axis, floor="0"):
    points = [Point(at, Decimal(1), Decimal(error)) for at, error in errors.items()]
    return fit_order([annotate(point, Decimal(floor), axis) for point in points], axis)


def test_a_power_law_is_fitted_after_the_last_change_of_sign():
    fit = fitted({n: (3 if n > 9 else -50) / n**2 for n in range(1, 13)}, "roots")
    assert (fit.order, fit.intercept, fit.points) == (pytest.approx(2), pytest.approx(math.log10(3)), (10, 11, 12))


def test_a_rate_is_fitted_above_the_reference_and_beyond_doubles():
    errors = {n: f"1e-{min(200 * n, 900)}" for n in range(1, 9)}
    fit = fitted(errors, "terms", floor="1e-900")
    assert (fit.order, fit.points) == (pytest.approx(200), (1, 2, 3, 4))
    assert fitted(errors, "terms", floor="1e-500") is None


def test_scattered_errors_are_called_a_poor_fit():
    assert "poor" in fitted({1: "1", 2: "1e-4", 4: "1e-2"}, "stages").describe("stages")


@pytest.mark.parametrize("method", ["erlang", "kleinert-van-schaik"])
def test_stages_converge_at_first_order_to_the_price(method):
    found = study(PUT, BlackScholes(0.2), MARKET, vary="stages", method=method, points=[32, 8, 16])
    assert [point.at for point in found.points] == [8, 16, 32]
    assert 0.85 < found.fit.order < 1.1
    last = found.points[-1]
    assert float(last.error) == pytest.approx(float(last.value) - 6.09037059096, rel=1e-5)


def test_a_point_that_fails_is_noted_and_the_rest_are_measured():
    arguments = American("put", 100, 10), BlackScholes(0.2), Market(100, -0.25)
    failed, good = study(*arguments, vary="stages", points=[1, 4]).points
    assert (failed.value, good.note) == (None, "")
    assert "at least 3" in failed.note
    with pytest.raises(InputError, match="at least 3"):
        study(*arguments, vary="stages", points=[1, 2])


@pytest.mark.parametrize("contract", [LOOKBACK, Touch(1, "in", lower=80, pay="hit")])
def test_talbot_gains_its_known_digits_a_term(contract):
    """About 0.6, whatever the caller's decimal context."""
    with localcontext(prec=2):
        found = study(contract, KOU, MARKET, vary="terms", method="talbot")
    assert 0.55 < found.fit.order < 0.7
    assert found.collapse is None


def test_a_fixed_rule_is_stehfests_sum_and_53_bits_are_doubles():
    """Stehfest's weights for two terms are -2, 26, -48 and 24."""
    weights = [weight * math.log(2) for weight in (-2, 26, -48, 24)]
    expected = sum(weight / (j * math.log(2) + 1) for j, weight in enumerate(weights, start=1))
    ample, rounded = (
        FixedRule("stehfest", 2, bits).apply(lambda s: 1 / (s + 1), Fraction(1), arb(0)) for bits in (None, 53)
    )
    assert (float(ample), float(rounded)) == pytest.approx((expected, expected), abs=2e-14)
    assert rounded == float(rounded)
    assert ample != float(ample)


def test_the_sums_tend_to_the_reflection_formula():
    """With no drift, the chance of touching a level is twice that of ending beyond it."""
    found = study(Touch(1, "in", upper=120), BlackScholes(0.2), Market(100, 0, -0.02), vary="terms", points=[1, 20])
    assert float(found.points[1].value) == pytest.approx(math.erfc(math.log(1.2) / 0.2 / math.sqrt(2)), rel=1e-14)
    assert abs(found.points[0].error) > 1e-3


def test_stehfest_collapses_in_doubles_and_later_in_more_bits():
    double, quadruple = (study(LOOKBACK, KOU, MARKET, vary="terms", bits=bits) for bits in (53, 113))
    assert 8 <= double.collapse <= 11 < 17 <= quadruple.collapse
    assert max(double.fit.points) < double.collapse
    assert 1e-8 < min(abs(point.error) for point in double.points) < 1e-4
    assert abs(double.points[-1].error) > 1


def test_stehfest_loses_the_same_digits_at_any_precision():
    found = study(LOOKBACK, KOU, MARKET, vary="precision", method="stehfest", terms=16)
    assert all(15 < point.digits_lost < 20 for point in found.points)
    assert found.points[-1].note == "limited by the terms"
    assert found.fit.order == pytest.approx(math.log10(2), abs=0.03)


def test_terms_under_a_meromorphic_model():
    found = study(LOOKBACK, BETA, MARKET, vary="terms", points=[2, 4, 6, 10], digits=4)
    assert found.fit.order > 0.5
    assert "reference" in found.points[-1].note


def test_all_the_roots_of_a_finite_mixture_leave_no_error():
    found = study(PUT, HYPER, MARKET, vary="roots", stages=3)
    assert [abs(point.error) < 1e-10 for point in found.points] == [False, False, True]


def test_cutting_an_infinite_mixture_converges_like_a_power():
    found = study(PUT, BETA, MARKET, vary="roots", stages=2, points=[24, 32, 48])
    assert found.fit.algebraic
    assert 2 < found.fit.order < 4


@pytest.mark.parametrize(
    ("contract", "how"),
    [
        (European("call", 110, 1), {}),
        (American("put", 100, "inf"), {}),
        (Barrier("call", 95, 1, "out", 80, 125), {}),
        (PUT, {"method": "erlang", "stages": 10}),
        (PUT, {"method": "kleinert-van-schaik", "stages": 5}),
    ],
)
def test_the_bound_at_fixed_bits_holds_the_truth(contract, how):
    found = study(contract, KOU, MARKET, vary="precision", points=[96, 128, 192], **how)
    truth = Fraction(price(contract, KOU, MARKET, digits=90, **how).value)
    for point in found.points:
        assert abs(Fraction(point.value) - truth) <= point.bound < 1e-12
        kept = math.log10(truth / Fraction(point.bound))
        assert point.digits_lost == pytest.approx(max(0, point.at * math.log10(2) - kept), abs=0.02)
    assert found.fit.order == pytest.approx(math.log10(2), abs=0.02)


def test_doubles_cannot_carry_many_stages():
    found = study(PUT, KOU, MARKET, vary="precision", method="erlang", stages=50, points=[53, 256])
    assert "too few bits" in found.points[0].note
    assert found.points[1].digits_lost > 16


def test_the_command_prints_writes_and_draws_the_same_study(tmp_path, capsys):
    table, picture = tmp_path / "terms.csv", tmp_path / "terms.svg"
    words = f"{FLAGS} lookback --vary terms --bits 53 --points 2,4,6,14 --json".split()
    assert run([*words, "-o", str(table), "--plot", str(picture)]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["collapse"], printed["fit"]["points"]) == (14, [2, 4, 6])
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [(row["terms"], row["error"]) for row in rows] == [(str(p["terms"]), p["error"]) for p in printed["points"]]
    assert "digits a term" in picture.read_text()


def test_a_study_with_no_error_still_draws():
    found = study(Touch(1, "out", lower=100), KOU, MARKET, vary="terms", points=[2])
    assert "no point" in found.figure().axes[0].texts[0].get_text()


@pytest.mark.parametrize(
    ("words", "mentions"),
    [
        ("lookback", "vary: missing"),
        ("lookback --vary term", "did you mean terms"),
        ("lookback --vary stages", "vary terms or precision"),
        ("lookback --vary terms --method contour", "use stehfest or talbot"),
        ("lookback --vary terms --terms 5", "list it in points"),
        ("lookback --vary precision --terms 5", "terms: plays no part"),
        ("lookback --vary terms --bits 2", "bits: got 2"),
        ("lookback --vary terms --points 1,x", "points: 'x'"),
        ("lookback --vary terms --points ,", "points: got 0"),
        ("lookback --vary terms --points 100000", "from 1 to 400"),
        ("lookback --vary terms --plot a.gif", ".png or .svg"),
        ("lookback --vary terms -o absent/a.csv", "does not exist"),
        ("american --strike 100 --vary terms", "vary stages or roots or precision"),
        ("american --strike 100 --vary precision", "erlang with stages"),
        ("american --strike 100 --vary stages --stages 4", "list it in points"),
    ],
)
def test_bad_requests_get_one_line(words, mentions, capsys):
    assert run(f"{FLAGS} {words}".split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert mentions in err
