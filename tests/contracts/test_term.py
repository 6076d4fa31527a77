"""Dates, days, tenors and day counts."""

from datetime import UTC, date, datetime, timedelta
from fractions import Fraction

import numpy as np
import pytest
import QuantLib
from hypothesis import given, settings
from hypothesis import strategies as st

from precise import European, InputError, InputWarning
from precise.contracts.dates import order_shown, read_date

COUNTERS = {
    "Actual/365 (Fixed)": QuantLib.Actual365Fixed(),
    "act/360": QuantLib.Actual360(),
    "30/360 (Bond Basis)": QuantLib.Thirty360(QuantLib.Thirty360.BondBasis),
    "30E/360": QuantLib.Thirty360(QuantLib.Thirty360.European),
    "ACT/ACT ISDA": QuantLib.ActualActual(QuantLib.ActualActual.ISDA),
}
ANY_DAY = st.dates(date(1990, 1, 1), date(2098, 1, 1))
DAYS = ANY_DAY | st.builds(lambda day, back: day.replace(day=1) - timedelta(back), ANY_DAY, st.integers(0, 3))
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=150)


def years(**terms):
    return European("call", 100, **terms).maturity


def theirs(day):
    return QuantLib.Date(day.day, day.month, day.year)


@SEEDED
@given(DAYS, DAYS)
def test_day_counts_agree_with_quantlib(one, other):
    start, end = sorted((one, other))
    for name, counter in COUNTERS.items():
        found = years(valuation_date=start, expiry_date=end, day_count=name)
        assert abs(found - counter.yearFraction(theirs(start), theirs(end))) < 1e-13


@SEEDED
@given(DAYS, st.integers(1, 99), st.sampled_from("DWMY"))
def test_tenors_agree_with_quantlib(start, count, unit):
    end = theirs(start) + QuantLib.Period(f"{count}{unit}")
    for name, counter in COUNTERS.items():
        found = years(valuation_date=start, maturity=f"{count}{unit}", day_count=name)
        assert abs(found - counter.yearFraction(theirs(start), end)) < 1e-13


@SEEDED
@given(ANY_DAY)
def test_every_spelling_of_a_day(day):
    midnight, serial = datetime(day.year, day.month, day.day), theirs(day).serialNumber()
    forms = ("%Y-%m-%d", "%Y%m%d", "%Y/%m/%d", "%d-%b-%Y", "%d%b%Y", "%b %d, %Y", "%A, %d %B %Y", "%Y-%m-%dT00:00:00Z")
    objects = (day, midnight, midnight.replace(tzinfo=UTC), np.datetime64(day, "ns"), serial, float(serial))
    for spelling in (*objects, *map(day.strftime, forms), int(midnight.replace(tzinfo=UTC).timestamp()) * 1000):
        assert read_date(spelling, "expiry_date") == day
    assert read_date(day.strftime("%d.%m.%Y"), "expiry_date", "dmy") == day
    assert read_date(day.strftime("%m/%d/%Y 12:00:00 AM"), "expiry_date", "mdy") == day


def test_day_and_month_are_never_guessed():
    assert [order_shown(text) for text in ("30/11/2026", "11/30/26", "03/04/2026")] == ["dmy", "mdy", None]
    with pytest.raises(InputError, match="2026-04-03 or 2026-03-04"):
        years(valuation_date="2026-01-01", expiry_date="03/04/2026")
    assert years(valuation_date="03/04/2026", expiry_date="13/04/2026") == Fraction(10, 365)
    assert years(valuation_date="03/04/2026", expiry_date="04/13/2026") == Fraction(40, 365)


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        *(
            ({"maturity": text}, Fraction(text))
            for text in ("91/365", "1/12", "1/24", "1/32", "3/52", "1/2000", "10.2027")
        ),
        ({"maturity": "1Y6M"}, Fraction(3, 2)),
        ({"maturity": "2 weeks"}, Fraction(14, 365)),
        ({"maturity": "90d", "day_count": "A360"}, Fraction(1, 4)),
        ({"maturity": "11/27Y"}, Fraction(11, 27)),
        ({"maturity": "1M", "valuation_date": "2026-01-31"}, Fraction(28, 365)),
        ({"maturity": 20270226, "valuation_date": "2026-05-29"}, Fraction(273, 365)),
        ({"maturity": "46444", "valuation_date": "2026-05-29"}, Fraction(273, 365)),
        ({"days": "0.5"}, Fraction(1, 730)),
        ({"days": 2, "valuation_date": "2027-12-31", "day_count": "ActAct"}, Fraction(1, 365) + Fraction(1, 366)),
        ({"days": 2, "valuation_date": "2026-01-01", "expiry_date": "2026-01-03"}, Fraction(2, 365)),
        ({"maturity": "0.748", "days": 273}, Fraction("0.748")),
    ],
)
def test_years(terms, expected):
    assert years(**terms) == expected


@pytest.mark.parametrize("number", [Fraction(11, 27), Fraction(2, 2027), Fraction(46444)])
def test_years_that_look_like_a_date_read_back(number):
    assert European(**European("put", 1, number).as_fields()).maturity == number


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        *(({"maturity": day}, "maturity: .* is a date.*valuation_date") for day in (20270226, 46444.0, "2027-02-26")),
        *(
            ({"maturity": month, "valuation_date": "2026-05-29"}, "maturity: .* is a month.*give the day")
            for month in ("02/2027", "11/27", "2027-02", "Feb-27", "202702", 202702)
        ),
        ({"expiry_date": "2027-02-26"}, "valuation_date: missing"),
        ({"expiry_date": "2027-02-30", "valuation_date": "2026-05-29"}, "not in the calendar"),
        ({"expiry_date": "2027-02-26 16:00", "valuation_date": "2026-05-29"}, "time of day"),
        ({"expiry_date": "soon", "valuation_date": "2026-05-29"}, "not a date"),
        ({"expiry_date": "2026-05-28", "valuation_date": "2026-05-29"}, "before valuation_date"),
        ({"days": 3, "valuation_date": "2026-01-01", "expiry_date": "2026-01-03"}, "days: got 3"),
        ({"days": 3, "day_count": "ACT/ACT"}, "valuation_date: missing"),
        ({"days": 3, "day_count": "BUS/252"}, "day_count: .*not known"),
        ({"days": -3}, "days: got -3"),
        ({"maturity": "99999Y", "valuation_date": "2026-01-01"}, "9999"),
    ],
)
def test_refusals(terms, message):
    with pytest.raises(InputError, match=message):
        years(**terms)


@pytest.mark.parametrize(("expiry", "message"), [("2027-02-26", "dates give 0.7479"), ("03/04/2027", "not compared")])
def test_a_maturity_wins_over_dates(expiry, message):
    with pytest.warns(InputWarning, match=message):
        assert years(maturity=1, valuation_date="2026-05-29", expiry_date=expiry) == 1
