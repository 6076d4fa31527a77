"""The files that `precise oracle` writes, used as their readers would use them."""

import ast
import csv
import json
import os
import shlex
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from precise import __version__
from precise.cli.main import run
from precise.workflows.check import check
from precise.workflows.oracle import oracle

# Has lists, absent fields, an infinity, a subnormal, a zero and invalid cases.
MIXED = {"model": "black-scholes,hyperexponential", "sigma": 0.2, "down": "1@20 0.2@6.1|", "kind": "call"}
MIXED |= {"contract": "european,american", "strike": "100.1,220000,1e6", "maturity": "1,inf", "spot": 100}
MIXED |= {"rate": 0.05}
FLAGS = shlex.split("--model kou --sigma 0.1:0.4 --intensity 3 --p-up 0.3 --eta-up 50 --eta-down 25 --contract digital")
FLAGS += shlex.split("--kind call,put --strike 100 --maturity 1/3 --spot 80:120:log --rate -1%:5% --count 6 --seed 2")
ODD_NAME = 'it\'s """ * ??) \\\n é'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def recorded_command(name):
    text = Path(name).read_text(encoding="utf-8")
    if name.endswith(".csv"):
        return next(csv.DictReader(text.splitlines()))["command"]
    if name.endswith(".json"):
        return json.loads(text)["command"]
    line = next(line for line in text.splitlines() if "command = " in line.lower())
    return ast.literal_eval(line.partition(" = ")[2].rstrip(";"))


def run_pytest(name):
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTHONPATH": str(Path(__file__).parent.parent)}
    return subprocess.run([sys.executable, "-m", "pytest", "-q", name], capture_output=True, text=True, env=environment)


@pytest.mark.parametrize("name", ["a b.csv", "a.json", "a.py", "a.hpp"])
def test_the_recorded_command_writes_the_same_bytes(name):
    Path("first").mkdir()
    oracle(f"first/{name}", **MIXED | {"contract": "european"})
    assert run(shlex.split(recorded_command(f"first/{name}"))[1:]) == 1
    assert Path(name).read_bytes() == Path("first", name).read_bytes()
    assert __version__ in Path(name).read_text() and "format_version" in Path(name).read_text().lower()


def test_jobs_do_not_change_the_bytes():
    assert run(["oracle", *FLAGS, "-o", "a.json"]) == 0
    alone = Path("a.json").read_bytes()
    assert run([*shlex.split(recorded_command("a.json"))[1:], "--jobs", "2"]) == 0
    assert Path("a.json").read_bytes() == alone


@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_check_reads_the_same_cases(name):
    phases = {"model": MIXED["model"] + ",phase-type", "intensity": 1, "initial": "0.3 0.7", "generator": "-9 9; 0 -9"}
    made = oracle(name, **MIXED | phases | {"strike": 100.1, "contract": "european"})
    found = check(name, "expected", rtol=2.0**-52)
    assert [row.reference for row in found.rows] == [row.result for row in made.rows]
    assert [row.verdict for row in found.rows] == ["pass" if row.result else "error" for row in made.rows]
    assert "phase-type" in {row.inputs["model"] for row in made.priced}


def test_csv_inputs_mean_the_same_as_decimals_and_as_doubles():
    run(["oracle", *FLAGS, "-o", "a.csv"])
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert len(rows) == 6 and {row["correctly_rounded"] for row in rows} == {"true"}
    assert all(Fraction(row[key]) == float(row[key]) for row in rows for key in ("sigma", "maturity", "spot", "rate"))


def test_the_pytest_module_passes_and_catches_a_wrong_pricer():
    made = oracle(f"{ODD_NAME}.py", **MIXED)
    text = Path(f"{ODD_NAME}.py").read_text()
    assert recorded_command(f"{ODD_NAME}.py") == made.command
    Path("test_right.py").write_text(text)
    assert f"{len(made.priced)} passed, {len(made.failed)} skipped" in run_pytest("test_right.py").stdout
    wrong = "PRICER = lambda case: engine_price(case) + 1e-6 if case['strike'] < 200 else math.nan"
    Path("test_wrong.py").write_text(text.replace("PRICER = engine_price", wrong))
    said = run_pytest("test_wrong.py").stdout
    assert f"{len(made.priced)} failed, {len(made.failed)} skipped" in said and "off by 1e-06" in said


PROGRAM = """
#include "odd.h"
#include "plain.hpp"
#include "plain.hpp"
#include <cstdio>
int main() {
    using namespace precise_it_s;
    static_assert(format_version == 1 && precise_plain::failures.empty());
    for (const Case& c : cases)
        std::printf("%d %a %a %a %a\\n", c.id, c.strike, c.maturity, c.expected, c.down.size ? c.down.data[3] : 0.0);
    std::printf("%zu %s", failures.size(), command);
}
"""


@pytest.mark.skipif(not shutil.which("g++"), reason="needs a C++ compiler")
def test_the_header_compiles_and_holds_the_same_doubles():
    made = oracle(f"{ODD_NAME}.h", **MIXED)
    shutil.copy(f"{ODD_NAME}.h", "odd.h")
    run(["oracle", *FLAGS, "-o", "plain.hpp"])
    Path("main.cpp").write_text(PROGRAM)
    subprocess.run(shlex.split("g++ -std=c++17 -Wall -Wextra -pedantic -Werror main.cpp -o main"), check=True)
    *lines, last = subprocess.check_output(["./main"], encoding="utf-8").split("\n", len(made.priced))
    assert last == f"{len(made.failed)} {made.command}"
    for line, row in zip(lines, made.priced, strict=True):
        number, *doubles = line.split()
        wanted = [row.inputs["strike"], row.inputs["maturity"], row.expected, 6.1 if row.inputs.get("down") else 0]
        assert int(number) == row.id and list(map(float.fromhex, doubles)) == wanted


def test_failures_are_reported_and_spare_an_existing_file(capsys):
    flags = shlex.split("oracle --model black-scholes --contract touch --knock in --lower 80 --maturity 1 --spot 100")
    assert run([*flags, "--rate", "0", "--sigma", "-1,0.2", "-o", "a.py"]) == 1
    out, err = capsys.readouterr()
    assert err.startswith("case 1: sigma:") and "1 failed" in out and "1 correctly rounded" in out
    before = Path("a.py").read_bytes()
    assert run([*flags, "--rate", "0", "--sigma", "-1", "-o", "a.py"]) == 2
    assert Path("a.py").read_bytes() == before
    assert run([*flags, "--rate", "0", "--sigma", "0.2", "-o", "nowhere/a.py"]) == 2
    assert "does not exist" in capsys.readouterr().err
