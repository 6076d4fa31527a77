"""The typed fields of a result, their flat view, and repeating a result from its inputs."""

import pickle
from fractions import Fraction

import pytest

from precise import (
    CGMY,
    American,
    Barrier,
    Bermudan,
    BlackScholes,
    Digital,
    European,
    ExerciseBoundary,
    InputError,
    Kou,
    Lookback,
    Market,
    Merton,
    PhaseType,
    Result,
    Touch,
    greeks,
    optimal_stopping,
    price,
    price_case,
    streams,
)
from precise import spectrally_negative as sn
from tests.support import HYPER, KOU, MARKET, assert_encloses

PLAIN, PUT = BlackScholes(0.2), American("put", 100, 1)


def test_a_perpetual_put_has_one_boundary():
    result = price(PUT.replace(maturity="inf"), BlackScholes("0.2"), Market(100, "0.06"))
    # K 2r / (2r + sigma^2)
    assert_encloses(result.boundary, 75)
    assert result.exercise_boundaries == (ExerciseBoundary(result.boundary),)
    assert result.details["boundary"] == result.boundary


def test_two_boundaries_are_named_by_their_sides():
    result = price(PUT.replace(maturity="inf"), BlackScholes(0.1), Market(100, -0.01, -0.05))
    lower, upper = result.exercise_boundaries
    assert (lower.side, upper.side, result.boundary) == ("lower", "upper", None)
    # K z / (z - 1) at the roots of z^2 + 7 z + 2 = 0.
    for boundary, z in ((lower, (-7 + 41**0.5) / 2), (upper, (-7 - 41**0.5) / 2)):
        assert float(boundary.today) == pytest.approx(100 * z / (z - 1), rel=1e-13)
        assert result.details[f"{boundary.side}_boundary"] == boundary.today


def test_stages_list_their_boundaries():
    result = price(PUT, KOU, MARKET, method="erlang", stages=3)
    [boundary] = result.exercise_boundaries
    assert (boundary.times, len(boundary.levels), boundary.today) == (None, 3, boundary.levels[-1])
    assert result.details["boundaries"] == result.boundaries == boundary.levels


def test_the_parts_of_an_american_price():
    result = price(PUT, PLAIN, MARKET)
    assert result.european.overlaps(price(European("put", 100, 1), PLAIN, MARKET))
    parts = (result.european, result.premium)
    gap = abs(sum(Fraction(part.value) for part in parts) - Fraction(result.value))
    assert gap <= sum(Fraction(part.error) for part in (result, *parts)) < 1e-6
    [boundary] = result.exercise_boundaries
    assert len(boundary.times) == len(boundary.levels) > 1
    flat = {"european": result.european, "premium": result.premium, "boundary_times": boundary.times}
    assert result.details.items() >= {**flat, **result.notes}.items()
    fields = (result.value, result.error, result.status, result.quantity, result.method, result.inputs)
    assert Result(*fields, result.details) == pickle.loads(pickle.dumps(result)) == result


def test_a_european_has_none_of_them():
    result = price(European("put", 100, 1), PLAIN, MARKET)
    assert (result.exercise_boundaries, result.european, result.premium, result.details) == ((), None, None, {})


class NamedKou(Kou):
    def describe(self):
        return "the same model"


class JumplessKou(Kou):
    def _phases(self):
        return []


@pytest.mark.parametrize(
    ("contract", "model", "how"),
    [
        (European("call", "1/3", 0.1), HYPER, {}),
        (European("call", 100, 1), NamedKou(**KOU.as_fields()), {"digits": 5}),
        (Digital("put", 100, 1), Merton(0.2, 1, -0.1, 0.2), {"digits": 12, "certified": True}),
        (European("put", 100, 1), CGMY(1, 5, 5, 0.5), {"digits": 6}),
        (Barrier("call", 100, 1, knock="in", lower=80, upper=130, rebate=1), PLAIN, {}),
        (Touch(1, "in", upper=120), KOU, {"method": "talbot", "digits": 6}),
        (Lookback("put", 1), PLAIN, {}),
        (PUT, PLAIN, {}),
        (PUT, KOU, {"method": "erlang", "stages": 3}),
        (PUT, KOU, {"method": "kou-wang"}),
        (PUT.replace(maturity="inf"), PhaseType.erlang(0.2, 3, 2, 25), {}),
        (PUT.replace(maturity=0, strike=110), KOU, {"method": "erlang", "stages": 3, "certified": True}),
        (PUT.replace(kind="call"), KOU, {"method": "bracket"}),
        (Bermudan("put", 100, 1, dates=4), KOU, {}),
        (Bermudan("put", 100, 1, dates=4), PLAIN, {"certified": True}),
    ],
)
def test_inputs_repeat_the_result(contract, model, how):
    result = price(contract, model, MARKET, **how)
    assert price_case(result.inputs) == result


def test_the_inputs_of_greeks_repeat_their_price():
    found = greeks(European("put", 100, 1), PLAIN, MARKET, digits=8, certified=True)
    assert price_case(found.price.inputs) == price_case(found.delta.inputs) == found.price


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: streams.perpetual("stock", PLAIN, MARKET, kind="put", strike=100), "those of precise.streams"),
        (lambda: optimal_stopping("put(100)", PLAIN, MARKET, maturity=1, stages=1), "those of optimal_stopping"),
        (lambda: sn.scale_function(PLAIN, MARKET, 1, 1), "precise.spectrally_negative"),
        (lambda: sn.canadian_barrier(PLAIN, MARKET, barrier=80, maturity=1, rebate=1), "precise.spectrally_negative"),
        (lambda: sn.erlang_put(PLAIN, MARKET, strike=100, maturity=1, stages=1), "contract: missing"),
        (lambda: sn.positive_root(lambda z: z * z / 50, MARKET, 1), "model: .* is Python code"),
        (lambda: price(European("put", 100, 1), JumplessKou(**KOU.as_fields()), MARKET), "JumplessKou' is Python code"),
    ],
)
def test_other_results_are_refused(make, message):
    inputs = make().inputs
    with pytest.raises(InputError, match=message):
        price_case(inputs)
