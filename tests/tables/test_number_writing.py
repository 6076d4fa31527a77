"""A workbook has numbers where a double holds them, and what it says stays true."""

import random
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pytest

from precise import price_case
from precise.tables.number_writing import ball_cells
from precise.tables.reading import read_table
from precise.workflows.batch import batch
from precise.workflows.check import check

CALL = {"model": "black-scholes", "contract": "european", "kind": "call", "maturity": 1, "rate": "0.05"}


def written(folder, text, name="in.csv", **defaults):
    (folder / name).write_text(text, encoding="utf-8")
    batch(folder / name, folder / "out.xlsx", defaults=CALL | defaults, greeks="digits" in defaults)
    names, *rows = openpyxl.load_workbook(folder / "out.xlsx").active
    return [{name.value: cell for name, cell in zip(names, row, strict=False)} for row in rows]


def test_a_ball_holds_as_doubles_and_as_decimals():
    rng = random.Random(1)
    for _ in range(2000):
        figures, place = rng.randint(1, 20), rng.randint(-40, 5)
        value = Decimal(rng.randrange(-(10**figures), 10**figures)).scaleb(place)
        error = Decimal(rng.choice([0, rng.randint(10, 99)])).scaleb(place - 2)
        centre, radius = ball_cells(str(value), str(error))
        assert Decimal(centre) == value and isinstance(radius, Decimal)
        assert isinstance(centre, Decimal) or figures > 15 or abs(value) >= 10**15
        held = Fraction(centre if isinstance(centre, str) else float(centre))
        needed = abs(held - Fraction(value)) + Fraction(error)
        assert needed <= min(Fraction(radius), Fraction(float(radius))) <= needed * Fraction(5, 4)


@pytest.mark.parametrize("ball", [("1e-400", "1e-420"), ("0", "1e-100000000000000"), ("1e-300", "0"), ("1", "1e-310")])
def test_a_ball_beyond_doubles_stays_text(ball):
    assert ball_cells(*ball) == ball


def test_results_are_numbers_while_a_double_holds_them(tmp_path):
    text = "spot,strike,sigma\n100,100,0.2\n"
    [row] = written(tmp_path, text, digits=14)
    assert {row[name].data_type for name in ("value", "error", "greek_delta", "greek_delta_error", "spot")} == {"n"}
    true = price_case(CALL | {"spot": 100, "strike": 100, "sigma": "0.2", "digits": 30})
    assert abs(Fraction(row["value"].value) - Fraction(true.value)) < row["error"].value < 1e-13
    [row] = written(tmp_path, text, digits=30)
    assert (row["value"].value, row["error"].data_type) == (str(true.value), "n")


def test_the_users_numerals_become_numbers_and_their_codes_do_not(tmp_path):
    first, second = written(
        tmp_path,
        "Trade ID;book;client;note;spot;strike;sigma;q (%);mine\n"
        "1,10;007;1234567890123456;=1+1;1.234;1.200 €;20,5%;2%;0,12345678901234567891\n"
        "12;12;5;3;99,5;(3);0,2;2;'5\n",
    )
    expected = ["1,10", "007", "1234567890123456", "=1+1", 1234, 1200, 0.205, "2%", "0,12345678901234567891"]
    assert [cell.value for cell in first.values()][:9] == expected
    assert [cell.value for cell in second.values()][:9] == ["12", "12", "5", 3, 99.5, -3, 0.2, 2, "'5"]
    assert first["note"].data_type == "s"
    assert (first["sigma"].number_format, first["strike"].number_format) == ("0.0%", '#,##0 "€"')
    assert [row.case for row in read_table(tmp_path / "out.xlsx")] == [r.case for r in read_table(tmp_path / "in.csv")]


def test_a_typed_file_keeps_its_types(tmp_path):
    [row] = written(tmp_path, '[{"spot": 100, "strike": "100", "sigma": 0.2, "n": 1234567890123456}]', "in.json")
    assert [row[name].value for name in ("spot", "strike", "n")] == [100, "100", "1234567890123456"]


def test_the_rows_of_a_check_have_numbers_too(tmp_path):
    (tmp_path / "in.csv").write_text("id,spot,strike,sigma,mine,Delta\n1,100,100,0.2,10.45,0.64\n")
    options = {"greeks": {"delta": "Delta"}, "rtol": "0.01", "defaults": CALL | {"digits": 10}}
    check(tmp_path / "in.csv", "mine", output=tmp_path / "out.xlsx", **options)
    row = dict(zip(*openpyxl.load_workbook(tmp_path / "out.xlsx").active.values, strict=False))
    assert (row["id"], row["mine"], row["rtol"]) == ("1", 10.45, 0.01)
    assert abs(row["value"] - 10.450583572185567) < row["error"] < 1e-9
    assert abs(row["greek_delta_value"] - 0.6368306511756191) < row["greek_delta_error"] < 1e-9
