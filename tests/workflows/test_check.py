import json
import math
from decimal import Decimal
from fractions import Fraction

import pytest

from precise import Enclosure, InputError
from precise.cli.main import run
from precise.workflows.check import check
from precise.workflows.comparison import compare

HEADER = "id,model,sigma,contract,kind,strike,maturity,spot,rate,mine"
CALL = "black-scholes,0.2,european,call,100,1,100,0.05"
# The Black-Scholes call, from mpmath at 30 digits.
TRUE = "10.4505835721855667816512312097"


@pytest.fixture
def table(tmp_path):
    def write(*rows):
        path = tmp_path / "cases.csv"
        path.write_text("\n".join([HEADER, *rows]) + "\n")
        return str(path)

    return write


@pytest.mark.parametrize(
    ("theirs", "verdict"),
    [("1.05", "pass"), ("1.09", "pass"), ("1.1", "undecided"), ("1.111", "fail"), ("nan", "fail")],
)
def test_the_verdict_allows_for_our_own_error(theirs, verdict):
    assert compare(theirs, Enclosure(Decimal(1), Decimal("0.01")), atol="0.1").verdict == verdict


def test_measures():
    found = compare(1 + 2.0**-50, Enclosure(Decimal(1), Decimal(0)))
    assert (found.verdict, found.absolute, found.relative, found.ulps) == ("fail", 2.0**-50, 2.0**-50, 4)
    assert found.correct_digits == pytest.approx(50 * math.log10(2))
    assert compare("1", Enclosure(Decimal(1), Decimal("1e-5"))).correct_digits == pytest.approx(5)
    assert compare("0.1", Enclosure(Decimal("0.1"), Decimal("1e-5"))).absolute == 0
    assert compare(0.1, Enclosure(Decimal("0.1"), Decimal(0))).absolute == float(Fraction(0.1) - Fraction(1, 10))


def test_zero_and_tiny_references():
    assert compare(0, Enclosure(Decimal(0), Decimal(0))).verdict == "pass"
    assert compare("1e-20", Enclosure(Decimal(0), Decimal(0)), rtol=1).relative == math.inf
    assert compare(0.0, Enclosure(Decimal("1e-99999999"), Decimal("1e-100000020")), atol="1e-300").verdict == "pass"


def test_every_row_gets_a_verdict(table):
    rows = [
        f"a,{CALL},{TRUE[:17]}",
        f"b,{CALL},10.4507",
        f"c,{CALL},",
        f"d,{CALL.replace('0.2', '-1')},1",
        f"e,{CALL},NaN",
    ]
    report = check(table(*rows), "MINE")
    assert [row.verdict for row in report.rows] == ["pass", "fail", "error", "error", "fail"]
    assert abs(report.rows[0].reference.value - Decimal(TRUE)) < 1e-28
    assert report.rows[1].comparison.correct_digits == pytest.approx(4.95, abs=0.01)
    assert report.rows[3].message.startswith("sigma")
    assert [row.line for row in report.worst(2)] == [6, 3]


def test_an_estimate_that_is_too_rough_is_undecided(table, capsys):
    path = table("a,black-scholes,0.2,american,put,100,1,100,0.05,6.090370590958")
    assert run(["check", path, "--column", "mine", "--atol", "1e-8"]) == 0
    capsys.readouterr()
    assert run(["check", path, "--column", "mine", "--atol", "1e-7", "--digits", "2", "--json"]) == 3
    assert json.loads(capsys.readouterr().out)["counts"]["undecided"] == 1


def test_the_report_is_self_contained_and_keeps_text_as_text(table, tmp_path, capsys):
    page = tmp_path / "report.html"
    path = table(f"<script>alert(1)</script>,{CALL},10.46", f"b,{CALL},<b>")
    assert run(["check", path, "--column", "mine", "--report", str(page)]) == 1
    text = page.read_text()
    assert text.count("data:image/png;base64,") == 2
    assert "&lt;script&gt;" in text
    assert not any(part in text for part in ("<script", "<b>", "http://", "https://"))
    assert "line 3 (b): " in capsys.readouterr().err


def test_a_missing_column_is_named(table):
    with pytest.raises(InputError, match="mine"):
        check(table(f"a,{CALL},1"), "mien")
