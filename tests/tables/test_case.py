"""Fields that stand in for others, in a case, in flags and in a batch's defaults; and likely slips of units."""

import math

import pytest

from precise import Barrier, InputError, InputWarning, Market, price_case
from precise.cli.main import run
from precise.tables.case import read_case
from precise.workflows.parallel.defaults import read_defaults, with_defaults

pytestmark = pytest.mark.filterwarnings("error")

CALL = {"model": "bs", "sigma": 0.25, "contract": "Vanilla", "kind": "C", "strike": 102, "maturity": 1}
CALL |= {"spot": 100, "rate": 0.03}
BARRIER = CALL | {"contract": "barrier"}
DOWN_AND_OUT = Barrier("call", 102, 1, "out", lower=88)


def test_an_option_on_a_forward_is_blacks():
    """Haug's example: a forward and a strike of 19, 9 months, 10% and a volatility of 28%."""
    case = CALL | {"spot": None, "forward": 19, "strike": 19, "maturity": "9M", "rate": 0.1, "sigma": 0.28}
    expected = 19 * math.exp(-0.075) * math.erf(0.14 * math.sqrt(0.75 / 2))
    assert float(price_case(case)) == pytest.approx(expected, rel=1e-14)


def test_market_keywords():
    assert Market(forward=19, rate=0.1) == Market(19, 0.1, 0.1)
    assert Market(60, 0.07, carry=0.03) == Market(60, 0.07, 0.04) == Market(60, 0.07, 0.04, carry=0.07 - 0.04)


def test_a_forward_beside_a_spot():
    assert read_case(CALL | {"dividend": 0.01, "forward": "102.02"})[2] == Market(100, 0.03, 0.01)
    assert read_case(CALL | {"forward": 100 * math.exp(0.03)})[2] == Market(100, 0.03)
    with pytest.warns(InputWarning, match="spot: left out"):
        assert read_case(CALL | {"forward": 101})[2] == Market(101, 0.03, 0.03)


@pytest.mark.parametrize(
    "terms",
    [
        *({"barrier": 88, "barrier_type": name} for name in ("down_out", "Down-and-Out", "DO", "DOC", "cdo", "D&O")),
        *({"barrier": 88, "barrier_type": name} for name in ("DownOut", "knock-out", "KO", "down and out call")),
        {"barrier": 88, "knock": "down-and-out"},
        {"barrier": 88, "knock": "out", "barrier_type": "DO", "lower": 88},
        {"lower": 88, "knock": "Knock Out"},
        {"barrier": 88, "barrier_type": "cdo", "kind": None},
        {"barrier": 88, "contract": "Down-and-Out"},
    ],
)
def test_spellings_of_a_barrier(terms):
    assert read_case(BARRIER | terms)[0] == DOWN_AND_OUT


def test_the_type_and_not_the_spot_places_a_barrier():
    assert read_case(BARRIER | {"barrier": 88, "barrier_type": "UIC"})[0] == Barrier("call", 102, 1, "in", upper=88)
    assert read_case(BARRIER | {"barrier": 120, "knock": "in"})[0] == Barrier("call", 102, 1, "in", upper=120)
    assert Barrier("call", 102, days=365, barrier=88, barrier_type="DO") == DOWN_AND_OUT


def test_fillers_on_a_vanilla():
    assert read_case(CALL | {"rebate": "0.0", "barrier": 0, "barrier_type": "None", "knock": ""}) == read_case(CALL)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (CALL | {"carry": 0.01, "dividend": 0.01}, "carry: means a dividend of 0.02"),
        (CALL | {"spot": None, "forward": 100, "dividend": 0.01}, "forward: means a dividend of 0.03"),
        (CALL | {"spot": None, "forward": 100, "carry": 0.01}, "carry: .*a forward has none"),
        (CALL | {"forward": 101, "dividend": 0}, "forward: .*dividend of 0.0200496691"),
        (CALL | {"forward": 101, "contract": "american"}, "forward: .*give that in place of forward"),
        (CALL | {"barrier_type": "DownOut", "barrier": 88}, "barrier_type: belongs to contract barrier"),
        (CALL | {"rebate": 1}, "rebate: belongs"),
        (BARRIER | {"barrier": 88}, "barrier_type: missing"),
        (BARRIER | {"barrier_type": "DO"}, "barrier: missing"),
        (BARRIER | {"barrier": 88, "barrier_type": "sideways"}, "barrier_type: .*not known"),
        (BARRIER | {"barrier": 88, "barrier_type": "DO", "knock": "in"}, "but knock is 'in'"),
        (BARRIER | {"barrier": 88, "barrier_type": "pdo"}, "but kind is 'call'"),
        (BARRIER | {"barrier": 88, "barrier_type": "DO", "lower": 80}, "but lower is 80"),
        (BARRIER | {"upper": 120, "barrier_type": "DO"}, "needs barrier or lower"),
        (BARRIER | {"barrier": 88, "barrier_type": "DKO"}, "needs lower and upper"),
    ],
)
def test_conflicts(case, message):
    with pytest.raises(InputError, match=message):
        read_case(case)


@pytest.mark.parametrize(
    ("row", "flags", "taken"),
    [
        ({"expiry_date": "2027-02-26"}, {"maturity": 1, "valuation_date": "2026-05-29"}, ["valuation_date"]),
        ({"maturity": "20270226"}, {"valuation_date": "2026-05-29", "days": 3}, ["valuation_date"]),
        ({"days": 30}, {"maturity": 1, "day_count": "ACT/360"}, ["day_count"]),
        ({"maturity": "1"}, {"day_count": "ACT/360"}, []),
        ({"carry": 0.01}, {"dividend": 0.02, "rate": 0.03}, ["rate"]),
        ({"forward": 100}, {"dividend": 0.02, "spot": 90}, []),
        ({"barrier": 88, "barrier_type": "DO"}, {"upper": 120, "knock": "in"}, []),
        ({"lower": 88}, {"upper": 120}, ["upper"]),
        ({"contract": "european"}, {"barrier": 88, "barrier_type": "DO", "payout": "asset"}, []),
    ],
)
def test_a_flag_does_not_override_a_stand_in(row, flags, taken):
    assert with_defaults(row, read_defaults(flags)) == row | {key: flags[key] for key in taken}


def test_aliases_in_flags(capsys):
    flags = "--model bs --vol=25% --contract vanilla --type C --K 102 --expiry 1Y --S 100 --r 0.03 --q 0.01"
    assert run(["price", *flags.split()]) == 0
    assert str(price_case(CALL | {"dividend": 0.01})) in capsys.readouterr().out
    assert run(["price", *flags.split(), "--sigma", "0.3"]) == 2
    assert "sigma: given twice" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("slip", "meaning"),
    [
        ({"maturity": 180}, "for 180 days write 180D"),
        ({"rate": -0.62}, "write -0.0062"),
        ({"dividend": 0.82}, "write 0.0082"),
        ({"strike": 0.9, "spot": 3800}, "share of the spot, write 3420"),
        ({"strike": 95_000}, "thousandths.*write 95"),
    ],
)
def test_a_likely_slip_is_named(slip, meaning):
    with pytest.warns(InputWarning, match=meaning):
        price_case(CALL | slip)


def test_unusual_but_real_terms_give_no_warning():
    for terms in ({"maturity": 30}, {"rate": 0.45}, {"rate": -0.02}, {"dividend": 0.3}, {"strike": 1}):
        assert price_case(CALL | terms).status == "certified"
