"""The files that `precise oracle` writes, used as their readers would use them."""

import ast
import csv
import json
import os
import runpy
import shlex
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from precise import InputWarning, __version__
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
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTHONPATH": str(Path(__file__).parents[2])}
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


def test_the_pytest_module_needs_a_pricer_and_catches_a_wrong_one():
    made = oracle(f"{ODD_NAME}.py", **MIXED)
    text = Path(f"{ODD_NAME}.py").read_text()
    assert recorded_command(f"{ODD_NAME}.py") == made.command
    Path("test_forgotten.py").write_text(text)
    forgotten = run_pytest("test_forgotten.py")
    assert forgotten.returncode == 1 and "passed" not in forgotten.stdout and "no pricer of yours" in forgotten.stdout
    Path("test_right.py").write_text(text.replace("PRICER = engine_price", "PRICER = lambda case: engine_price(case)"))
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


CALL = {"model": "black-scholes", "sigma": 0.2, "contract": "european", "kind": "call", "strike": 100, "maturity": 1}
CALL |= {"spot": 100, "rate": 0.05}
OTHER = CALL | {"strike": "90,110"}
NAMES = ["o.py", "o.h", "o.csv", "o.json"]


def written_by(release, name):
    if release == "0.1.0":
        shutil.copy(Path(__file__).parents[1] / "releases/v0_1_0/oracles" / f"{name}.txt", name)
    else:
        oracle(name, **CALL)
    return Path(name)


def edit(path, old, new):
    text = path.read_bytes()
    assert old.encode() in text
    path.write_bytes(text.replace(old.encode(), new.encode()))
    return path.read_bytes()


def copies():
    return [path.read_bytes() for path in sorted(Path().glob("*.bak"))]


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("release", ["0.1.0", "this"])
def test_writing_a_module_again_keeps_the_users_code(release, ending):
    path = written_by(release, "o.py")
    edit(path, "PRICER = engine_price", "def mine(case):  # café\n    return 1.0\n\nPRICER = mine")
    edit(path, "1e-12, 1e-9", "1e-6, 1e-4")
    edit(path, "ROWS = [", "# among the statements\nROWS = [")
    edit(path, "def label", "COMMAND = 'mine'\nROWS = ROWS[::-1]\ndef label")
    edit(path, "\n", ending)
    oracle(path, **CALL)
    before = path.read_bytes()
    oracle(path, **OTHER)
    module = runpy.run_path("o.py")
    assert [row["inputs"]["strike"] for row in module["ROWS"]] == [110, 90]
    assert (module["PRICER"]({}), module["RTOL"], module["COMMAND"]) == (1.0, 1e-4, "mine")
    with pytest.raises(AssertionError, match=r"got 1\.0"):
        module["test_price"](module["ROWS"][0])
    oracle(path, **CALL)
    assert path.read_bytes() == before and before.count(b"\n") == before.count(ending.encode())
    assert "café".encode() in before and b"# among" in before and not copies()


def test_a_stand_in_from_0_1_0_fails_once_written_again_unless_it_was_made_a_pricer():
    oracle(written_by("0.1.0", "o.py"), **CALL)
    module = runpy.run_path("o.py")
    with pytest.raises(pytest.fail.Exception, match="no pricer of yours"):
        module["test_price"](module["ROWS"][0])
    edit(written_by("0.1.0", "o.py"), "float(reference(case))", "10.450583572185568")
    oracle("o.py", **CALL)
    module = runpy.run_path("o.py")
    module["test_price"](module["ROWS"][0])


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("release", ["0.1.0", "this"])
def test_only_edited_rows_are_copied_and_no_copy_replaces_another(release, name):
    path = written_by(release, name)
    edit(path, "\n", "\r\n")
    oracle(name, **CALL)
    oracle(name, **OTHER)
    assert not copies()
    edited = []
    for number, status in enumerate(["checked", "doubted"], 1):
        path.unlink()
        edited.append(edit(written_by(release, name), "certified", status))
        with pytest.warns(InputWarning, match=f"kept as {name}.{number}.bak"):
            oracle(name, **CALL)
        assert copies() == edited and b"certified" in path.read_bytes()


@pytest.mark.parametrize("text", [b"ROWS = 3\n", b"PRICER = (\n", b"\xff\x00", b"COMMAND = 1; ROWS = []; x = (\n1)\n"])
def test_a_module_that_cannot_be_updated_is_copied(text):
    Path("o.py").write_bytes(text)
    with pytest.warns(InputWarning, match="may hold edits"):
        oracle("o.py", **CALL)
    assert copies() == [text] and len(runpy.run_path("o.py")["ROWS"]) == 1


def test_a_file_stays_if_no_copy_can_be_kept(capsys):
    path = Path("o" * 251 + ".h")
    path.write_text("mine")
    assert run(["oracle", *FLAGS, "-o", str(path)]) == 2
    assert path.read_text() == "mine" and "no copy of it can be kept" in capsys.readouterr().err
