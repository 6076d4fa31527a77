"""optimal_stopping and Payoff, against closed forms, a grid method and the transform-side recursion."""

import json
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import acb

from precise import AccuracyError, American, Beta, BlackScholes, Hyperexponential, InputError, Market, price
from precise.contracts.payoff import Payoff
from precise.laws.mixtures.weighted_fit import weighted_fit
from precise.laws.wiener_hopf.rational_roots import rational_mgf
from precise.models import NIG
from precise.numerics.precision import working_precision
from precise.piecewise.exp_bounds import Weight
from precise.stopping import optimal_stopping
from tests.support import HYPER, KOU, MARKET, assert_agree, assert_encloses, assert_tight

BETA = Beta(0.2, 1, 3, 4, 1.5, 2, 2, 3, 1.5)
PAYING = Market(100, 0.05, 0.04)
TWO_HUMPS = "call(70) - 2*call(80) + call(90) + call(110) - 2*call(125) + call(140)"


@pytest.mark.parametrize("kind", ["put", "call"])
@pytest.mark.parametrize(
    ("model", "digits"),
    [(BlackScholes(0.3), 30), (KOU, 30), (HYPER, 30), (Hyperexponential(0, "1@10", "2@8"), 30), (BETA, 6)],
)
def test_puts_and_calls_match_the_transform_side(kind, model, digits):
    ours = optimal_stopping(f"{kind}(105)", model, PAYING, maturity=1, stages=6)
    other = price(American(kind, 105, 1), model, PAYING, method="kleinert-van-schaik", stages=6, digits=digits + 2)
    assert_agree(ours, other, digits)
    assert (ours.status, ours.quantity) == ("certified", "approximant")
    for stage, boundary in enumerate(other.boundaries[::-1]):
        [interval] = ours.regions[stage]
        assert interval.proved
        assert_agree(interval.upper if kind == "put" else interval.lower, boundary, digits - 3)


def test_powers_and_logs_without_exercise():
    result = optimal_stopping("S^-1.5 * log(S/90)", KOU, MARKET, maturity=2, stages=7, exercise_at=[])
    with mpmath.workdps(80):
        number = mpmath.mpf

        def jumps(z):
            return 3 * (15 / (50 - z) + number("17.5") / (25 + z) - 1)

        def moment(z):
            psi = z * z / 50 + z * (number("0.03") - jumps(number(1))) + jumps(z)
            return (number(100) / 90) ** z / (1 - psi * 2 / 7) ** 7

        truth = mpmath.exp(number("-0.1")) * mpmath.diff(moment, -1.5) * number(90) ** -1.5
    assert_encloses(result, truth)
    assert result.regions == {}


def test_a_power_equal_to_a_root():
    # psi(10) = 2.3 is the clock's rate.
    result = optimal_stopping(
        "(S/100)^10 * (S < 120)", BlackScholes(0.2), MARKET, maturity="30/23", stages=3, exercise_at=[]
    )
    with mpmath.workdps(45):
        randomisation_rate, drift = mpmath.mpf("2.3"), mpmath.mpf("0.43")

        def integrand(root):
            t = root * root
            return (
                root
                * randomisation_rate**3
                * t
                * t
                * mpmath.ncdf((mpmath.log(mpmath.mpf(6) / 5) - drift * t) * 5 / root)
            )

        truth = mpmath.exp(-3 / randomisation_rate / 20) * mpmath.quad(integrand, [0, 0.1, 0.3, 1, 2, 4, 9])
    assert_encloses(result, truth)


def on_a_grid(payoff, model, stages, allowed):
    """The recursion by FFT with the exact symbol, in doubles: today's value at spot 100, and where to exercise."""
    size, step = 2**17, np.log(1.1) / 2000
    spots = 100 * np.exp((np.arange(size) - size // 2) * step)
    heights = 2 * np.pi * np.fft.rfftfreq(size, step)
    knots = np.concatenate([heights[:2000], np.geomspace(heights[2000], heights[-1], 1000)])
    psi = model.process(MARKET.growth).exponent()
    law = np.interp(heights, knots, [complex(stages / (stages - psi(acb(0, y)))) for y in knots])
    value = reward = payoff(spots)
    for stage in range(stages)[::-1]:
        holding = np.exp(-0.05 / stages) * np.fft.irfft(np.fft.rfft(value) * law)
        value = np.maximum(holding, reward) if stage in allowed else holding
    exercised = (reward > holding) & (reward > 1e-3)
    return value[size // 2], spots[1:][np.diff(exercised)]


def two_humps(spots):
    return np.maximum(10 - abs(spots - 80), 0) + np.maximum(15 - abs(spots - 125), 0)


def step_up(spots):
    # Half the jump at a node that lies on it makes the grid second order.
    return np.interp(spots, [110 - 1e-6, 110 + 1e-6], [0, 1]) * np.interp(spots, [150, 200], [1, 0])


@pytest.mark.parametrize(("model", "allowed"), [(KOU, range(6)), (HYPER, [0, 2, 3]), (NIG(15, -5, 0.5), [0, 3])])
def test_two_exercise_intervals(model, allowed):
    result = optimal_stopping(TWO_HUMPS, model, MARKET, maturity=1, stages=6, exercise_at=allowed)
    value, ends = on_a_grid(two_humps, model, 6, allowed)
    assert_tight(result, 6)
    assert float(result) == pytest.approx(value, rel=1e-6)
    assert list(result.regions) == list(allowed)
    assert [part.proved for part in result.regions[0]] == [True, True]
    assert [float(end) for part in result.regions[0] for end in (part.lower, part.upper)] == pytest.approx(
        ends, rel=1e-4
    )


@pytest.mark.parametrize("model", [KOU, BETA])
def test_a_payoff_with_a_jump(model):
    payoff = "(S > 110) * min(1, put(200) / 50)"
    held = optimal_stopping(payoff, model, MARKET, maturity=1, stages=3, exercise_at=[])
    assert_tight(held, 6)
    assert float(held) == pytest.approx(on_a_grid(step_up, model, 3, [])[0], rel=1e-6)


def test_a_digital_is_exercised_from_its_strike_exactly():
    result = optimal_stopping(Payoff.digital("call", 110), BlackScholes(0.2), MARKET, maturity=1, stages=2)
    [interval] = result.regions[0]
    assert (interval.lower.value, interval.lower.error, interval.upper, interval.proved) == (110, 0, None, True)
    with mpmath.workdps(60):
        # One stage has the density c exp(-up y) above 0 and c exp(-down y) below.
        up, down = ((sign * mpmath.sqrt(1609) - 3) / 4 for sign in (1, -1))
        c, gap, discount = 100 / (up - down), mpmath.log(mpmath.mpf(11) / 10), mpmath.exp(-mpmath.mpf(1) / 40)
        once = c / up * mpmath.exp(-up * gap)
        truth = discount * once * (1 + discount * c * (gap + 1 / (up - down)))
    assert_encloses(result, truth)
    assert result.at(111).value == 1
    assert result.at(110).value < 1


def test_an_atom_sees_the_value_at_a_break():
    still = Hyperexponential(0, up="1@3", down="2@3")
    result = optimal_stopping("S == 100", still, Market(100, 0), maturity=1, stages=10, exercise_at=[4])
    assert_tight(result)
    assert result.contains(Fraction(10, 13) ** 4)


def test_a_martingale_ties_with_its_payoff():
    result = optimal_stopping("S - 7", KOU, Market(100, 0), maturity=1, stages=5)
    assert_encloses(result, 93)


@pytest.mark.parametrize("bits", [6, 14])
def test_the_fit_bounds_hold_against_a_known_law(bits):
    phases = " ".join(f"{j}@{3 * j + 2}" for j in range(1, 13))
    process, randomisation_rate = Hyperexponential(0.1, phases, phases).process(Fraction(0)), Fraction(20)
    fit = weighted_fit(process, randomisation_rate, Weight(Fraction(-1), Fraction(1)), bits)
    with working_precision(200):
        laws = rational_mgf(process, randomisation_rate), fit.mixture.as_law()
        terms = [(float(p), s * float(w / p)) for s, law in zip((1, -1), laws) for p, w in zip(law.poles, law.weights)]  # noqa: B905
    y = np.geomspace(1e-7, 20, 4000)
    gaps = [abs(sum(m * np.exp(y - abs(p) * y) for p, m in terms if side * p > 0)) for side in (1, -1)]
    area = sum(np.trapezoid(gap, y) for gap in gaps)
    assert area < float(fit.area) < 100 * area
    assert max(gap.max() for gap in gaps) < float(fit.height) < 1


def test_other_spots_and_plain_data():
    result = optimal_stopping("abs(S - 100)", KOU, PAYING, maturity=1, stages=4)
    copy = pickle.loads(pickle.dumps(result))
    assert_agree(copy.at(93), optimal_stopping("abs(S - 100)", KOU, PAYING.replace(spot=93), maturity=1, stages=4))
    assert (result.at(20).value, result.at(20).error) == (80, 0)
    assert len(json.loads(json.dumps(result.as_json()))["regions"]["3"]) == 2
    far = optimal_stopping("put(100)", KOU, MARKET, maturity=1, stages=4).at(10**6)
    assert_agree(far, price(American("put", 100, 1), KOU, Market(10**6, 0.05), method="kleinert-van-schaik", stages=4))


def test_a_value_that_may_be_zero_raises_with_its_best():
    with pytest.raises(AccuracyError) as failure:
        optimal_stopping("put(100)", BlackScholes(0), MARKET, maturity=1, stages=2)
    assert failure.value.best.contains(0)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"payoff": "S^50"}, "payoff"),
        ({"payoff": "S^20"}, "stages"),
        ({"payoff": 3}, "payoff"),
        ({"stages": 101}, "stages"),
        ({"stages": 41, "model": BETA}, "stages"),
        ({"digits": 16, "model": BETA}, "digits"),
        ({"maturity": 0}, "maturity"),
        ({"exercise_at": [3]}, "exercise_at"),
        ({"exercise_at": 1}, "exercise_at"),
        ({"model": MARKET}, "model"),
    ],
)
def test_refusals(change, field):
    with pytest.raises(InputError) as failure:
        optimal_stopping(**{"payoff": "put(100)", "model": KOU, "market": MARKET, "maturity": 1, "stages": 2} | change)
    assert failure.value.field == field


def test_payoff_arithmetic_is_exact():
    spot = Payoff.term(power=1)
    assert Payoff.call(100) - Payoff.put(100) == spot - 100
    assert Payoff.call(100) + Payoff.put(100) == Payoff.parse("abs(S - 100)")
    assert (spot**2 / 10).between(80, "120.5") == Payoff.parse("0.1 * S^2 * (80 < S < 120.5)")
    assert [Payoff.parse(text).value(Fraction(5)) for text in ("S > 5", "S >= 5", "min(S, 3, 4) / 7")] == [
        0,
        1,
        Fraction(3, 7),
    ]


@pytest.mark.parametrize(
    "text", [TWO_HUMPS, "0", "2*(S == 1/3) - (S >= 7)", "S^(-1/3) * log(3*S)^2 / 7 - sqrt(S) * (S < 1e-9)"]
)
def test_payoff_text_reads_back(text):
    payoff = Payoff.parse(text)
    assert Payoff.parse(str(payoff)) == payoff


@pytest.mark.parametrize(
    "text",
    [
        "",
        "S +",
        "x",
        "S.real",
        "exp(S)",
        "put(S)",
        "put(1, 2)",
        "1/0",
        "1/(S+1)",
        "log(S+1)",
        "max(S^2, 4)",
        "9^9^9",
        "(S+1)^99",
        "-" * 5000 + "1",
    ],
    ids=lambda text: text[:12],
)
def test_bad_payoff_text(text):
    with pytest.raises(InputError):
        Payoff.parse(text)


@pytest.mark.parametrize("model", [BlackScholes(0.3), Hyperexponential(0, "1@11", "1@9")])
@pytest.mark.parametrize(
    ("payoff", "region", "exercised"),
    [
        ("S >= 100", "S >= 100", True),
        ("S > 100", "S > 100", False),
        ("S <= 100", "S <= 100", True),
        ("S < 100", "S < 100", False),
        ("S == 100", "100 <= S <= 100", True),
        ("1 - (S == 100)", "S < 100, S > 100", False),
        ("(80 < S <= 90) + (S == 100) + (S >= 110)", "80 < S <= 90, 100 <= S <= 100, S >= 110", True),
    ],
)
def test_a_spot_where_the_payoff_jumps_is_judged_by_itself(model, payoff, region, exercised):
    # With a positive rate, a payoff of 0 or 1 is taken just where it is 1.
    result = optimal_stopping(payoff, model, Market(100, 0.05, 0.05), maturity=1, stages=3)
    for parts in result.regions.values():
        assert ", ".join(f"{part:.0f}" for part in parts) == region
    assert result.value == 1 if exercised else 0.1 < result.value < 1
