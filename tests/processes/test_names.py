"""One process gets the same answers, and the same refusals, under each of its names."""

import pytest

import precise
from precise import (
    CGMY,
    American,
    Barrier,
    Bermudan,
    Beta,
    BilateralGamma,
    BlackScholes,
    ConstantJump,
    Digital,
    European,
    Gamma,
    Hyperexponential,
    Kou,
    Lookback,
    Merton,
    PhaseType,
    TemperedStable,
    Touch,
    UnsupportedError,
    VarianceGamma,
    spectrally_negative,
    streams,
)
from tests.support import MARKET, assert_agree

NAMES = {
    "brownian motion": [
        BlackScholes(0.2),
        Kou(0.2, 0, 0.5, 9, 9),
        Merton(0.2, 0, -0.1, 0.1),
        ConstantJump(0.2, 3, 0),
        Gamma(0.2, 0, 5),
        Beta(0.2),
        PhaseType.erlang(0.2, 0, 2, 25),
        TemperedStable(0, 0, diffusion=0.2),
        BilateralGamma(0, alpha_down=0, diffusion=0.2),
        VarianceGamma(0, 1, 0, 0.2),
    ],
    "exponential falls": [
        Kou(0.2, 3, 0, 50, 25),
        Hyperexponential(0.2, down="1@25 2@25"),
        PhaseType.erlang(0.2, 3, 1, 25),
        TemperedStable(0, 75, g=25, y_down=-1, diffusion=0.2),
    ],
    "kou": [Kou(0.2, 3, "1/3", 20, 10), CGMY(20, 10, 20, -1, 0.2), TemperedStable(20, 20, 10, 20, -1, -1, 0.2)],
    "kou with no diffusion": [Kou(0, 3, "1/3", 20, 15), TemperedStable(20, 30, 15, 20, -1, -1)],
    "gamma": [
        Gamma(0.2, 2, 10),
        BilateralGamma(0, None, 2, 10, 0.2),
        TemperedStable(0, 2, g=10, y_down=0, diffusion=0.2),
        VarianceGamma(0, 0.5, -0.2, 0.2),
    ],
    "variance gamma": [VarianceGamma(0.2, 0.5, -0.3), CGMY(2, 5, 20, 0), BilateralGamma(2, 20, 2, 5)],
    "cgmy": [CGMY(1, 5, 9, 0.5, 0.1), TemperedStable(1, 1, 5, 9, 0.5, 0.5, 0.1)],
}


def priced(contract, **how):
    return lambda model: precise.price(contract, model, MARKET, **how)


QUESTIONS = {
    "european": priced(European("call", 105, 1), digits=8),
    "digital": priced(Digital("put", 95, 1), digits=8),
    "perpetual": priced(American("put", 100, "inf"), digits=8),
    "american": priced(American("put", 100, 0.25), digits=2),
    "bermudan": priced(Bermudan("put", 100, 1, dates=2), digits=3),
    "barrier": priced(Barrier("put", 100, 1, knock="out", lower=80), digits=8),
    "touch": priced(Touch(1, knock="in", upper=120), digits=8),
    "lookback": priced(Lookback("put", maturity=1), digits=8),
    "first_passage": lambda model: precise.first_passage(model, MARKET, maturity=1, lower=80, digits=8),
    "roots": lambda model: precise.roots(model, MARKET, 2, digits=8).up.roots[0],
    "wiener_hopf": lambda model: precise.wiener_hopf(model, MARKET, 2, digits=8).infimum(1),
    "optimal_stopping": lambda model: precise.optimal_stopping(
        "max(100 - S, 0)", model, MARKET, maturity=1, stages=2, digits=3
    ),
    "streams": lambda model: streams.epv("min(S, 150)", model, MARKET, under="supremum", digits=8),
    "spectrally_negative": lambda model: spectrally_negative.perpetual_put(model, MARKET, strike=100, digits=8),
}


def answer(question, model):
    try:
        return QUESTIONS[question](model)
    except UnsupportedError:
        return None


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("process", NAMES)
def test_every_name_gets_the_same_answer(process, question):
    first, *others = NAMES[process]
    expected = answer(question, first)
    assert expected is not None or process not in ("brownian motion", "exponential falls")
    for model in others:
        found = answer(question, model)
        assert (found is None) == (expected is None), model
        if found is not None:
            assert_agree(found, expected, 2)
            assert getattr(found, "status", None) == getattr(expected, "status", None), model
