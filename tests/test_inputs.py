from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from precise import European, Hyperexponential, InputError, InputWarning, Kou, Market, price, price_case
from precise.numerics.exact import as_text, exact
from tests.support import KOU, MARKET


@pytest.mark.parametrize("form", [0.05, "0.05", " 5 % ", "1/20", "5e-2", Decimal("0.05"), np.float64(0.05)])
def test_forms_of_one_number(form):
    assert exact(form, "rate") == Fraction(1, 20)


@pytest.mark.parametrize(
    "bad",
    [float("nan"), "inf", "", "1,5", "1/0", "1/2/3", "1e999999999", 10**2000, True, 1j, [1], Decimal("NaN")],
)
def test_bad_numbers_name_the_field(bad):
    with pytest.raises(InputError, match=r"^rate: "):
        Market(100, bad)


@given(st.fractions())
def test_text_reads_back_exactly(number):
    assert exact(as_text(number), "x") == number


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Kou(0.2, 3, 0.3, 50), "eta_down: missing"),
        (lambda: KOU.replace(sigam=1), "sigam: .* did you mean sigma"),
        (lambda: KOU.replace(p_up=1.5), "p_up: .* at most 1"),
        (lambda: Hyperexponential(0.2, up="1@0.5"), "up: .* no finite mean"),
        (lambda: Hyperexponential(0.2, down="1 2"), "down: .* intensity@rate"),
        (lambda: European("straddle", 100, 1), "kind: .* call, put"),
        (lambda: European("put", 100, "inf"), "maturity: only an American"),
        (lambda: price(European("put", 100, 1), MARKET, KOU), "argument order"),
        (lambda: price(European("put", 100, 1), KOU, MARKET, stages=5), "stages: .* takes none"),
        (lambda: price_case({"modle": "kou"}), "did you mean model"),
    ],
)
def test_faults_are_explained(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_records_are_frozen_values():
    assert {KOU: 1}[Kou("20%", 3, "3/10", 50, 25)] == 1
    with pytest.raises(AttributeError, match="frozen"):
        KOU.sigma = 1


def test_a_rate_that_looks_like_a_percentage_warns():
    with pytest.warns(InputWarning, match="500%"):
        assert Market(100, 5).rate == 5
