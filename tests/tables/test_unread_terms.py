"""A column that tells of a term is read, or stops its row, or is pointed out."""

import csv
import math
from statistics import NormalDist

import openpyxl
import pytest

from precise.errors import InputError
from precise.tables.reading import read_table
from precise.workflows.check import check
from precise.workflows.implied import implied_file

CALL = {"C/P": "Call", "Spot": 100, "Strike": 105, "Vol": 0.25, "Rate": 0.03, "Days": 146}
KNOCK_OUT = {"Barrier": 130, "Barrier Type": "UO"}
MODEL = {"model": "black-scholes"}


@pytest.fixture
def file(tmp_path):
    def write(*rows):
        with (tmp_path / "trades.csv").open("w", newline="") as out:
            writer = csv.DictWriter(out, CALL | rows[0])
            writer.writeheader()
            writer.writerows(CALL | row for row in rows)
        return tmp_path / "trades.csv"

    return write


@pytest.mark.parametrize(
    ("others", "column", "telling", "harmless"),
    [
        ({"Product": "Digital"}, "Payout", "10", "1.00"),
        ({"Product": "Binary"}, "Cash Amount", "1,000.50", ""),
        ({}, "Quanto", "Y", "N"),
        ({}, "Avg Type", "Arith", "None"),
        ({}, "isAsian", "TRUE", "FALSE"),
        ({}, "Participation", "50%", "100%"),
        ({}, "Forward Start", "0.2", "0"),
        ({"Style": "European"}, "Knock Out", "130", "0.0"),
        ({"Style": "European"}, "Is Barrier", "yes", "no"),
        ({"Product": "Vanilla"}, "Barrier", "130", "0"),
        ({"Product": "Binary"}, "KO Level", "130", ""),
        ({"Style": "European"}, "Description", "SPX Dec26 105 Asian call", "SPX Dec26 105 call"),
        ({"Style": "European"}, "Description", "American knock-out on ACME", "ACME"),
        ({}, "Typology", "Average Rate", "Simple"),
        (KNOCK_OUT, "Barrier 2", "80", ""),
        (KNOCK_OUT, "Monitoring", "Daily", "Continuous"),
        (KNOCK_OUT, "Obs Freq", "1W", "0"),
        (KNOCK_OUT, "Observation", "At expiry", "17"),
        (KNOCK_OUT, "Barrier Hit", "Y", "N"),
        (KNOCK_OUT | {"Rebate": 2}, "Rebate Timing", "At expiry", "At hit"),
        ({"Barrier": 130, "Barrier Type": "UI", "Rebate": 2}, "Rebate Timing", "At hit", "At expiry"),
        ({}, "Discrete Dividends", "2@0.2", "0"),
        ({}, "Underlying Type", "Future", "Stock"),
        ({}, "Vol Type", "Normal", "Lognormal"),
        ({}, "Compounding", "Annual", "Continuous"),
        ({}, "Premium Style", "Futures-style", "Upfront"),
        ({}, "Year Basis", "252", "365"),
    ],
)
def test_a_term_that_the_price_would_lack_stops_its_row_alone(file, others, column, telling, harmless):
    path = file(others | {column: telling}, others | {column: harmless})
    stopped, priced = read_table(path, defaults=MODEL)
    assert repr(column) in str(stopped.problem) or repr(telling) in str(stopped.problem)
    assert priced.problem is None
    assert not any(row.problem for row in read_table(path, defaults=MODEL, keep=[column]))


@pytest.mark.parametrize(
    "row",
    [
        {"Cash": 250},
        {"Monitoring": "Daily"},
        {"Average Price": 4.5, "Barrier Delta": 0.3},
        {"Div Yield": 0.02, "Div Amount": 2},
        {"contract": "european", "barrier": 130},
        KNOCK_OUT | {"Observed Price": 2.1, "Rebate Timing": "At expiry"},
    ],
)
def test_a_column_that_cannot_matter_stops_nothing(file, row):
    assert [line.problem for line in read_table(file(row), defaults=MODEL)] == [None]


@pytest.mark.parametrize(
    ("row", "field", "value"),
    [
        ({"Early Exercise": "Yes"}, "contract", "american"),
        (KNOCK_OUT | {"Rebate Amount": 2}, "rebate", "2"),
        ({"Product": "One Touch", "Strike": "", "Barrier": 130, "Pay At": "At Hit"}, "pay", "hit"),
        ({"Style": "Bermudan", "Exercise Dates": 4}, "dates", "4"),
        ({"Product": "RKO", "Barrier": 130}, "barrier_type", "out"),
    ],
)
def test_a_term_that_we_price_is_read(file, row, field, value):
    (line,) = read_table(file(row), defaults=MODEL)
    assert line.case[field] == value


@pytest.mark.parametrize("column", ["Repo Rate", "Settlement Lag", "Fwd Points", "Div Amount", "Product"])
def test_a_doubtful_column_is_pointed_out(file, column):
    table = read_table(file({"Style": "E", "q": 0.01, column: 2}), defaults=MODEL)
    assert [column in note for note in table.summary.notes] == [True]


@pytest.mark.parametrize("expiry", ["2027", "270331", "31032027"])
def test_digits_of_a_date_are_not_years(file, expiry):
    (line,) = read_table(file({"Days": "", "Expiry": expiry}), defaults=MODEL)
    assert "looks like a date" in str(line.problem)


@pytest.mark.parametrize("cut", ["13:10", "1500", "10"])
def test_the_hour_of_expiry_is_not_years(file, cut):
    (line,) = read_table(file({"As Of": "2026-09-30", "Expiry Date": "2027-03-29", "Expiry Time": cut}), defaults=MODEL)
    assert (line.case["expiry_date"], "maturity" in line.case) == ("2027-03-29", False)


def test_a_dividend_in_a_currency_is_not_a_yield(file):
    with pytest.raises(InputError, match="amount of cash"):
        read_table(file({"Dividend (USD)": 0.12}))


def test_a_check_multiplies_side_quantity_and_payout(file):
    cdf, deviation, discount = NormalDist().cdf, 0.25 * math.sqrt(0.4), math.exp(-0.03 * 0.4)
    d2 = math.log(100 / 105 / discount) / deviation - deviation / 2
    digital, call = discount * cdf(d2), 100 * cdf(d2 + deviation) - 105 * discount * cdf(d2)
    path = file(
        {"Deal": "a", "Book": "x", "Product": "Binary", "B/S": "Sell", "Qty": 3, "Payout": 10, "PV": -30 * digital},
        {"Product": "Vanilla", "B/S": "B", "Qty": 7, "Payout": "NaN", "PV": 7 * call},
        {"Product": "Binary", "B/S": "Buy", "Qty": 1, "Payout": "", "PV": digital},
        {"Product": "Vanilla", "B/S": "Buy", "Qty": "", "Payout": "", "PV": call},
    )
    report = check(path, "PV", notional=["B/S", "Qty", "Payout"], defaults=MODEL)
    assert [row.verdict for row in report.rows] == ["pass", "pass", "error", "error"]
    assert report.provenance.reading.left_alone == ("Book",)


def test_the_unknown_of_implied_is_not_said_to_be_read(file, tmp_path):
    reading = implied_file(file({"Mid": 4}), tmp_path / "vols.csv", column="Mid").reading
    assert ("Vol" in reading.fields, reading.left_alone) == (False, ("Vol",))


@pytest.mark.parametrize("style", ["0%", "0.00%", "0.000%;[Red]-0.000%"])
def test_a_cell_shown_as_a_percentage_is_scaled_once(tmp_path, style):
    book = openpyxl.Workbook()
    for row in (["Spot", "Strike", "Vol (%)", "Rate"], [80, 1.05, 0.274, 0.03]):
        book.active.append(row)
    for cell in book.active[2][1:]:
        cell.number_format = style
    book.save(tmp_path / "shown.xlsx")
    (line,) = read_table(tmp_path / "shown.xlsx", percent_of="spot")
    assert line.case == {"spot": "80", "strike": "84", "sigma": "0.274", "rate": "0.03"}
    assert "--percent-of" in str(next(iter(read_table(tmp_path / "shown.xlsx"))).problem)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("EOD report\nDay count: ACT/360\nspot,days\n100,90", "'Day count: ACT/360' is above the header"),
        ("Valuation date,2026-09-30\nspot,strike,T\n100,90,1", "'Valuation date: 2026-09-30' is above the header"),
        ("# American puts\nspot,strike\n100,90", "'# American puts' is above the header"),
        ("spot,Vol (%)\n100,0.25", "its 0.25 is under 1%"),
        ("spot,Forward\n,100\n100,97", "Forward is not read in the rows that are complete"),
    ],
)
def test_what_is_passed_over_is_said(tmp_path, text, note):
    (tmp_path / "cases.csv").write_text(text)
    assert [note in said for said in read_table(tmp_path / "cases.csv", defaults=MODEL).summary.notes] == [True]
