"""A desk's numbers come from the Black-Scholes formulas below, in doubles."""

import csv
import json
import math
import warnings
from decimal import Decimal
from fractions import Fraction
from statistics import NormalDist

import pytest

from precise import Enclosure, InputError, InputWarning
from precise.cli.main import run
from precise.tables.case import price_case
from precise.tables.reading import read_table
from precise.testing import Undecided, assert_agrees
from precise.workflows import check as checking
from precise.workflows.check import check
from precise.workflows.checking.moment_bound import moment_bound
from precise.workflows.comparison import scaled

BLACK_SCHOLES = {"model": "black-scholes"}
DEFAULTS = BLACK_SCHOLES | {"contract": "european"}
FLAGS = ["--model", "black-scholes", "--contract", "european"]
BOOK = [
    {"kind": "call", "spot": 72, "strike": 75, "sigma": 0.274, "rate": 0.031, "dividend": 0.012, "maturity": 0.75},
    {"kind": "put", "spot": 48, "strike": 50, "sigma": 0.35, "rate": 0.06, "dividend": 0.02, "maturity": 2.1},
    {"kind": "call", "spot": 110, "strike": 95, "sigma": 0.18, "rate": 0.045, "dividend": 0.03, "maturity": 0.31},
]
SIZES = [1000, -250, 5_000_000]
SMALL = {"contract": "american", "kind": "put", "spot": 140, "strike": 100, "sigma": 0.18, "rate": 0.04}
SMALL |= {"maturity": 0.25}
SMALL_PRICE = 0.00014675545374766106


def formulas(kind, spot, strike, sigma, rate, dividend, maturity):
    side, spread, normal = 1 if kind == "call" else -1, sigma * math.sqrt(maturity), NormalDist()
    upper = (math.log(spot / strike) + (rate - dividend) * maturity) / spread + spread / 2
    held = spot * math.exp(-dividend * maturity)
    asset = side * held * normal.cdf(side * upper)
    cash = side * strike * math.exp(-rate * maturity) * normal.cdf(side * (upper - spread))
    vega = held * normal.pdf(upper) * math.sqrt(maturity)
    return {
        "price": asset - cash,
        "delta": asset / spot,
        "gamma": vega / (spot * spot * sigma * maturity),
        "vega": vega,
        "theta": dividend * asset - rate * cash - vega * sigma / (2 * maturity),
        "rho": cash * maturity,
    }


def price(case, **changes):
    return formulas(**case | changes)["price"]


@pytest.fixture
def save(tmp_path):
    def write(rows):
        path = tmp_path / "trades.csv"
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, list({key: None for row in rows for key in row}))
            writer.writeheader()
            writer.writerows(rows)
        return str(path)

    return write


@pytest.fixture
def priced(monkeypatch):
    """Every case that a check prices."""
    seen, price_rows = [], checking.price_rows

    def recording(cases, **options):
        seen.extend(cases)
        return price_rows(cases, **options)

    monkeypatch.setattr(checking, "price_rows", recording)
    return seen


def verdicts(report):
    return [row.verdict for row in report.rows]


def causes(report):
    return [diagnosis.cause for diagnosis in report.diagnoses]


@pytest.mark.parametrize("factor", ["-250", "1/365", "-7/252000", "1e30", "0.01"])
def test_a_scaled_enclosure_holds_both_scaled_ends(factor):
    factor, value, error = Fraction(factor), Decimal("9.87654321"), Decimal("3.7e-9")
    found = scaled(Enclosure(value, error), factor)
    assert all(found.contains(Fraction(end) * factor) for end in (value - error, value + error))
    assert found.error < 1.2 * float(error) * abs(factor)
    assert scaled(Enclosure(value, Decimal(0)), factor).contains(Fraction(value) * factor)


def test_only_undecided_rows_are_refined(save, priced):
    rows = [SMALL | {"mine": mine} for mine in (SMALL_PRICE, SMALL_PRICE + 3e-12)] + [SMALL | {"spot": 139, "mine": 1}]
    report = check(save(rows), "mine", defaults={"model": "black-scholes"}, diagnose=False)
    assert verdicts(report) == ["pass", "fail", "fail"]
    assert [case["spot"] for case in priced if "digits" in case] == ["140"]


def test_a_tolerance_finer_than_thirty_digits_is_decided(save):
    import mpmath

    with mpmath.workdps(90):
        # At the money with no rates, a call is spot * erf(sigma / sqrt(8)).
        true = 100 * mpmath.erf(mpmath.mpf("0.2") / mpmath.sqrt(8))
        mine = [mpmath.nstr(true + miss, 80) for miss in (0, mpmath.mpf("1e-55"))]
    case = {"kind": "call", "spot": 100, "strike": 100, "sigma": 0.2, "rate": 0, "maturity": 1}
    report = check(save([case | {"mine": text} for text in mine]), "mine", atol="1e-60", defaults=DEFAULTS)
    assert verdicts(report) == ["pass", "fail"]


def test_refining_stops_where_digits_become_dear(save, priced):
    case = SMALL | BLACK_SCHOLES | {"spot": 100}
    [row] = check(save([case | {"mine": price_case(case | {"digits": 13}).value}]), "mine", atol="1e-25").rows
    assert (row.verdict, "widen the tolerance" in row.message) == ("undecided", True)
    assert [case.get("digits") for case in priced][-1] == 13


def test_an_american_far_out_of_the_money_is_decided_by_its_ceiling(save, priced):
    rows = [SMALL | {"spot": 300, "mine": mine} for mine in (0, 3e-12)]
    report = check(save(rows), "mine", defaults=BLACK_SCHOLES, diagnose=False)
    assert verdicts(report) == ["pass", "fail"]
    assert not any("digits" in case for case in priced)


@pytest.mark.parametrize(
    "model",
    [
        {"model": "black-scholes"},
        {"model": "kou", "intensity": 3, "p_up": 0.3, "eta_up": 50, "eta_down": 25},
        {"model": "variance-gamma", "nu": 0.2, "theta": -0.14},
    ],
)
@pytest.mark.parametrize(("kind", "spot", "rate"), [("put", 300, 0.04), ("put", 120, -0.03), ("call", 40, 0.04)])
def test_the_ceiling_is_above_the_european_and_near_it(model, kind, spot, rate):
    case = SMALL | model | {"kind": kind, "spot": spot, "rate": rate, "dividend": 0.02}
    bound, european = moment_bound(case), price_case(case | {"contract": "european", "digits": 3})
    assert bound.contains(0)
    assert european.value < bound.value + bound.error < 3000 * european.value


def test_the_ceiling_covers_early_exercise():
    case = SMALL | BLACK_SCHOLES | {"spot": 20, "rate": 0.5, "maturity": 10}
    assert moment_bound(case).contains(80)


def test_an_assertion_refines_a_case_that_sets_no_digits():
    case = SMALL | {"model": "black-scholes"}
    assert assert_agrees(SMALL_PRICE, case).verdict == "pass"
    with pytest.raises(Undecided, match="more digits"):
        assert_agrees(SMALL_PRICE, case | {"digits": 2})


def test_a_notional_scales_the_value_and_atol(save):
    misses = [0.9e-6, 0.9e-6, 1.1e-6]
    rows = [c | {"Size": n, "NPV": n * (price(c) + miss)} for c, n, miss in zip(BOOK, SIZES, misses, strict=True)]
    rows += [BOOK[0] | {"Size": size, "NPV": 0} for size in (0, "", "nan")]
    report = check(save(rows), "NPV", notional="size", atol="1e-6", defaults=DEFAULTS)
    assert verdicts(report) == ["pass", "pass", "fail", "pass", "error", "error"]
    assert float(report.rows[1].ours) == pytest.approx(-250 * price(BOOK[1]), rel=1e-13)
    assert report.rows[1].comparison.absolute == pytest.approx(250 * 0.9e-6)
    assert all(row.message.startswith("Size") for row in report.rows[4:])


QUOTES = {
    "delta": lambda greeks, spot: greeks["delta"],
    "gamma/1%": lambda greeks, spot: greeks["gamma"] * spot / 100,
    "theta/day": lambda greeks, spot: greeks["theta"] / 365,
    "theta/day360": lambda greeks, spot: greeks["theta"] / 360,
    "-theta/day252": lambda greeks, spot: -greeks["theta"] / 252,
    "vega/1%": lambda greeks, spot: greeks["vega"] / 100,
    "rho/bp": lambda greeks, spot: greeks["rho"] / 10_000,
}


@pytest.mark.parametrize("name", QUOTES)
def test_a_greek_passes_in_its_convention_and_is_told_it_otherwise(save, name):
    rows = [c | {"Size": n, "g": n * QUOTES[name](formulas(**c), c["spot"])} for c, n in zip(BOOK, SIZES, strict=True)]
    path, options = save(rows), {"notional": "Size", "defaults": DEFAULTS}
    assert verdicts(check(path, greeks={name: "g"}, **options)) == ["pass"] * 3
    wrong = check(path, greeks=[f"{name.strip('-').partition('/')[0]}/unit=g"], **options)
    assert verdicts(wrong) == ["fail"] * 3
    assert [diagnosis.remedy for diagnosis in wrong.diagnoses] == [f'give --greek "{name}=g"']


def test_a_greek_that_we_lack_is_undecided_unless_theirs_is_missing_too(save, capsys):
    expired = BOOK[0] | {"maturity": 0, "strike": 72, "mine": 0}
    rows = [expired | {"Delta": delta} for delta in (0.5, 1, "nan", "")]
    rows.append(BOOK[0] | {"mine": price(BOOK[0]), "Delta": formulas(**BOOK[0])["delta"]})
    assert run(["check", save(rows), "--column", "mine", "--greek", "delta=Delta", *FLAGS]) == 3
    out, err = capsys.readouterr()
    assert "1 pass, 2 undecided, 2 not checked" in out
    assert err.count("we have no delta to compare") == 1
    assert "2 rows (lines 2, 3)" in err


@pytest.mark.parametrize("column", ["BS Delta", "out"])
def test_a_greek_taken_for_a_price_is_noticed(save, column):
    path = save([case | {column: formulas(**case)["delta"]} for case in BOOK])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        [diagnosis] = check(path, column, defaults=DEFAULTS).diagnoses
    assert diagnosis.remedy == f'give --greek "delta={column}" in place of --column'
    assert any("named like a Greek" in str(each.message) for each in caught) == (column != "out")


def test_tolerances_by_contract_and_by_greek(save):
    call = BOOK[0] | {"dividend": 0}
    row = call | {"mine": price(call) + 1e-5, "d": formulas(**call)["delta"] + 1e-3}
    # Without a rebate, a knock-in that has been touched is the European.
    path = save([row | {"contract": "european"}, row | {"contract": "barrier", "knock": "in", "lower": 80}])
    assert verdicts(check(path, "mine", atol={"barrier": 1e-4}, defaults=BLACK_SCHOLES, diagnose=False)) == [
        "fail",
        "pass",
    ]
    report = check(path, "mine", atol=["1e-4", "barrier=1e-6"], defaults=BLACK_SCHOLES, diagnose=False)
    assert verdicts(report) == ["pass", "fail"]
    report = check(path, "mine", atol=["1e-4", "delta=0.01"], greeks="delta=d", defaults=BLACK_SCHOLES)
    assert verdicts(report) == ["pass", "pass"]
    with pytest.warns(InputWarning, match="tolerance of american is not used"):
        check(save([row]), "mine", atol=["1", "american=1"], defaults=DEFAULTS)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"atol": "amercan=1"}, "atol: .*american"),
        ({"rtol": "american=-1"}, "rtol of american"),
        ({"greeks": "delta"}, "GREEK=COLUMN"),
        ({"greeks": "vanna=mine"}, "not a Greek"),
        ({"greeks": "vega/day=mine"}, "vega/1%"),
        ({"greeks": ["theta/day=mine", "theta/day365=mine"]}, "twice"),
        ({"greeks": "delta=empty"}, "blank in every row"),
        ({"notional": "size"}, "notional: 'size' is not in"),
        ({"id": "deal"}, "id: 'deal' is not in"),
        ({"output": "out.pdf"}, "out.pdf"),
        ({"column": None}, "--column"),
    ],
)
def test_bad_options_are_refused_before_the_work(save, priced, options, said):
    with pytest.raises(InputError, match=said):
        check(save([BOOK[0] | {"mine": 1, "empty": ""}]), **{"column": "mine"} | options, defaults=DEFAULTS)
    assert priced == []


@pytest.mark.parametrize(("name", "flags"), [("Trade ID", []), ("Buchung", ["--id", "buchung"])])
def test_every_line_about_a_row_names_its_trade(save, capsys, name, flags):
    path = save([{name: "FX-7"} | BOOK[0] | {"mine": 1}, {name: "FX-8"} | BOOK[0] | {"sigma": -1, "mine": 1}])
    assert run(["check", path, "--column", "mine", *FLAGS, *flags]) == 1
    out, err = capsys.readouterr()
    assert out.splitlines()[-1].split()[:3] == ["2", "FX-7", "fail"]
    assert "line 3 (FX-8): sigma" in err
    run(["check", path, "--column", "mine", "--json", *FLAGS, *flags])
    assert [row["id"] for row in json.loads(capsys.readouterr().out)["rows"]] == ["FX-7", "FX-8"]


@pytest.mark.parametrize("kind", ["csv", "tsv", "json", "jsonl", "xlsx"])
def test_every_row_is_written_and_can_be_checked_again(save, tmp_path, kind):
    rows = [
        c | {"mine": m, "d": formulas(**c)["delta"]} for c, m in zip(BOOK, (price(BOOK[0]), "nan", ""), strict=True)
    ]
    output, options = tmp_path / f"out.{kind}", {"greeks": "delta=d", "defaults": DEFAULTS}
    check(save(rows), "mine", output=output, **options)
    written = [row.cells for row in read_table(output)]
    assert [(row["verdict"], row["greek_delta_verdict"]) for row in written] == [
        (verdict, "pass") for verdict in ("pass", "fail", "error")
    ]
    assert float(written[1]["value"]) == pytest.approx(price(BOOK[1]), rel=1e-13)
    assert "is blank" in written[2]["message"]
    assert verdicts(check(output, "mine", **options)) == ["pass", "fail", "error"]
    with pytest.raises(InputError, match="itself"):
        check(output, "mine", output=output)


MISTAKES = {
    "with the day count ACT/360": lambda c: price(c, maturity=c["maturity"] * 365 / 360),
    "with 252 days to the year": lambda c: price(c, maturity=c["maturity"] * 365 / 252),
    "with the maturity cut to whole days, ACT/365F": lambda c: price(c, maturity=int(c["maturity"] * 365) / 365),
    "with the rate compounded annually": lambda c: price(c, rate=math.log1p(c["rate"])),
    "with the rate and the dividend compounded annually": lambda c: price(
        c, rate=math.log1p(c["rate"]), dividend=math.log1p(c["dividend"])
    ),
    "with the dividend left out": lambda c: price(c, dividend=0),
    "with the spot as a forward (Black 1976)": lambda c: price(c, dividend=c["rate"]),
    "without discounting": lambda c: price(c) * math.exp(c["rate"] * c["maturity"]),
    "with calls and puts swapped": lambda c: price(c, kind="put" if c["kind"] == "call" else "call"),
    "as 100 times our value": lambda c: 100 * price(c),
    "in percent of the spot": lambda c: 100 * price(c) / c["spot"],
    "if rounded to 4 decimals": lambda c: round(price(c), 4),
    "with the dividend left out, and if rounded to 4 decimals": lambda c: round(price(c, dividend=0), 4),
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_a_usual_mistake_is_named(save, cause):
    report = check(save([case | {"mine": MISTAKES[cause](case)} for case in BOOK]), "mine", defaults=DEFAULTS)
    assert (verdicts(report), causes(report)) == (["fail"] * 3, [cause])


@pytest.mark.parametrize("written", ["{:.3f}", "{:.6g}"])
def test_the_remedy_for_rounding_makes_the_check_pass(save, capsys, written):
    rows = [c | {"n": n, "g": written.format(n * formulas(**c)["vega"])} for c, n in zip(BOOK, SIZES, strict=True)]
    command = ["check", save(rows), "--greek", "vega=g", "--notional", "n", *FLAGS]
    assert run([*command, "--json"]) == 1
    [diagnosis] = json.loads(capsys.readouterr().out)["diagnoses"]
    assert run([*command, *diagnosis["remedy"].split()[-2:]]) == 0


def test_causes_that_lie_in_the_file(save):
    def found(rows):
        return causes(check(save(rows), "mine", defaults=DEFAULTS))

    assert found([c | {"sigma": 100 * c["sigma"], "mine": price(c)} for c in BOOK]) == [
        "with the volatility in percent"
    ]
    sized = [c | {"Lots": n, "mine": n * price(c)} for c, n in zip(BOOK, SIZES, strict=True)]
    assert found(sized) == ["as our value times Lots"]
    mixed = [c | {"contract": name, "mine": price(c)} for c, name in zip(BOOK, ("", "american"), strict=False)]
    assert found(mixed) == ["as Europeans, without early exercise"]
    # 30/360 counts 9 months less 3 days.
    dates = {"maturity": "", "valuation_date": "2026-05-29", "expiry_date": "2027-02-26"}
    assert found([c | dates | {"mine": price(c, maturity=267 / 360)} for c in BOOK]) == ["with the day count 30/360"]


def test_a_cause_of_the_prices_is_tried_on_the_greeks(save):
    found = [formulas(**case | {"dividend": 0}) for case in BOOK]
    rows = [case | {"mine": f["price"], "g": f["vega"] / 100} for case, f in zip(BOOK, found, strict=True)]
    report = check(save(rows), "mine", greeks="vega=g", defaults=DEFAULTS)
    assert causes(report) == ["with the dividend left out", "with the dividend left out, and as vega/1%"]


def test_no_cause_is_named_if_one_row_outside_the_sample_escapes_it(save, priced):
    book = [BOOK[0] | {"strike": strike} for strike in range(50, 110)]
    rows = [case | {"mine": price(case, dividend=0)} for case in book]
    assert causes(check(save(rows), "mine", defaults=DEFAULTS)) == ["with the dividend left out"]
    assert len(priced) < 2 * len(rows) + 40
    for mine in (rows[-2]["mine"] + 1e-6, "nan"):
        assert causes(check(save([*rows[:-1], rows[-2] | {"mine": mine}]), "mine", defaults=DEFAULTS)) == []


def test_a_cause_that_would_break_passing_rows_says_so(save):
    rows = [BOOK[0] | {"mine": price(BOOK[0], dividend=0)}, BOOK[1] | {"mine": price(BOOK[1])}]
    [cause] = causes(check(save(rows), "mine", defaults=DEFAULTS))
    assert cause == "with the dividend left out, although other rows pass only without that"


def test_the_rho_of_an_option_on_a_forward(save):
    def black(case, shift):
        return price(case, rate=case["rate"] + shift, dividend=case["rate"] + shift)

    rows = [
        {key: case[key] for key in ("kind", "strike", "sigma", "rate", "maturity")}
        | {"forward": case["spot"], "Rho": (black(case, 1e-5) - black(case, -1e-5)) / 2e-5 / 100}
        for case in BOOK
    ]
    how = {"defaults": DEFAULTS, "rtol": "1e-7"}
    assert verdicts(check(save(rows), greeks={"rho/1%/forward": "Rho"}, **how)) == ["pass"] * 3
    plain = check(save(rows), greeks={"rho": "Rho"}, **how)
    assert verdicts(plain) == ["fail"] * 3 and plain.diagnoses[0].cause == "as rho/1%/forward"
    perpetual = save([rows[0] | {"contract": "american", "maturity": "inf"}])
    [greek] = check(perpetual, greeks={"rho/forward": "Rho"}, defaults=BLACK_SCHOLES).rows[0].greeks
    assert greek.verdict == "error" and "only for Europeans and digitals" in greek.message
