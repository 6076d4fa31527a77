"""precise implied"""

import csv
import json
import subprocess
import sys

import pytest

from precise import European, Market, implied, implied_case
from precise.cli.main import run

CASE = "--contract european --kind call --strike 100 --maturity 1 --spot 100 --rate 0.05"
EXPECTED = implied(European("call", 100, 1), Market(100, "0.05"), price="10.45")


def test_json_holds_inputs_that_solve_again(capsys):
    assert run(f"implied --price 10.45 {CASE} --json".split()) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed == EXPECTED.as_json() == implied_case(printed["inputs"]).as_json()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (CASE, "price: missing"),
        (f"{CASE} --price 9 --column mid", "column: applies only to a file"),
        (f"{CASE} --price 9 --solve-for kind", "solve_for: 'kind' cannot be solved for"),
        (f"{CASE} --price 9 --solve-for rate", "sigma: missing"),
        (f"{CASE} --sigma 0.2 --smile 90", "strike: does not apply to a smile"),
        ("cases.csv --price 9", "price: does not apply to a file"),
        ("cases.csv -o out.csv", "column: missing"),
        ("cases.csv --column mid", "output: missing"),
    ],
)
def test_bad_flags(arguments, message, capsys):
    assert run(["implied", *arguments.split()]) == 2
    assert capsys.readouterr().err.startswith(f"error: {message}")


def test_a_file_without_a_volatility(tmp_path):
    cases, output = tmp_path / "quotes.csv", tmp_path / "vols.csv"
    cases.write_text("Type;K;Delta;Mid\nC;100;0,6;10,45\nC;100;0,6;\nC;100;0,6;200\nP;100;-0,4;nan\n")
    flags = "--column mid --contract european --maturity 1 --spot 100 --rate 0.05"
    assert run(["implied", str(cases), "-o", str(output), *flags.split()]) == 1
    with output.open(encoding="utf-8-sig") as file:
        good, blank, high, failed = csv.DictReader(file)
    assert (good["value"], good["status"], good["solved_for"]) == (str(EXPECTED.value), "certified", "sigma")
    assert "is blank" in blank["message"] and "too high" in high["message"] and "not a number" in failed["message"]


def test_a_plain_price_does_not_load_the_solver():
    program = "import sys, precise.cli.price; assert not [name for name in sys.modules if 'implying' in name]"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
