import csv
import json
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from precise import InputError, InputWarning, price_case
from precise.cli.main import run
from precise.tables.reading import read_table
from precise.tables.writing import write_table
from precise.workflows.batch import batch
from precise.workflows.parallel.columns import result_fields
from precise.workflows.parallel.journal import open_journal
from precise.workflows.parallel.outcome import Outcome
from tests.workflows.test_runner import ENDLESS, MIXED, PUT, STAGED, workers

ROOT = Path(__file__).parents[2]
posix = pytest.mark.skipif(sys.platform == "win32", reason="uses signals and file locks")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copy(ROOT / "examples" / "cases.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))


def rows_of(name):
    with open(name, newline="") as file:
        return list(csv.DictReader(file))


def save(cases, name="in.csv"):
    write_table(name, list({key: None for case in cases for key in case}), cases)


def test_the_users_columns_are_kept_and_ours_follow():
    assert run(["batch", "cases.csv", "-o", "out.csv", "--greeks", "--digits", "16"]) == 0
    for given, row in zip(rows_of("cases.csv"), rows_of("out.csv"), strict=True):
        assert list(row.items())[: len(given)] == list(given.items())
        # The sample has one wrong price, for `check` to find.
        agrees = float(row["value"]) == pytest.approx(float(given["my_price"]), rel=1e-12)
        assert agrees == (row["id"] != "kou-call")
        assert price_case(json.loads(row["inputs"])).as_json()["value"] == row["value"]
    # N(0.35), the delta of the first row
    assert float(rows_of("out.csv")[0]["greek_delta"]) == pytest.approx(0.6368306511756191, rel=1e-14)
    assert sorted(path.name for path in Path().iterdir()) == ["cases.csv", "out.csv"]


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("out.tsv", [PUT | {"contract": "bermudan", "dates": 2, "method": "bracket"}]),
        ("out.json", []),
        ("out.xlsx", []),
    ],
)
def test_the_output_reads_back_as_input(name, more):
    save([STAGED, PUT | {"spot": -1}, *more])
    batch("in.csv", name)
    assert [row.case for row in read_table(name)] == [row.case for row in read_table("in.csv")]


def test_a_column_of_the_users_is_never_overwritten():
    save([PUT | {"Value": "mine", "precise_error": "also mine"}])
    assert batch("in.csv", "out.csv").prefix == "precise2_"
    [row] = rows_of("out.csv")
    assert (row["Value"], row["precise_error"], row["precise2_status"]) == ("mine", "also mine", "certified")


def test_bad_rows_get_their_line_and_the_rest_are_priced(capsys):
    Path("in.csv").write_text("Puts\nS,K\n100,100\n\n100,-5\n90,100\n")
    flags = [f"--{key}={value}" for key, value in PUT.items() if key not in ("spot", "strike")]
    assert run(["batch", "in.csv", "-o", "out.csv", *flags]) == 1
    good, bad, last = rows_of("out.csv")
    assert (bad["value"], bad["status"], bad["line"]) == ("", "failed", "5")
    assert (good["value"], good["line"], last["status"]) == (price_case(PUT).as_json()["value"], "", "certified")
    read = "read: S as spot, K as strike\nassumed: dividend 0\n"
    assert capsys.readouterr() == (
        "",
        f"{read}line 5: {bad['message']}\nwrote out.csv, 3 rows: 2 certified, 1 failed\n",
    )


def test_a_run_that_prices_nothing_keeps_the_earlier_output(capsys):
    save([PUT | {"spot": -1}])
    Path("out.csv").write_text("earlier")
    for name in ("out.failed.csv", "out.failed2.csv"):
        assert run(["batch", "in.csv", "-o", "out.csv"]) == 1
        assert f"out.csv is left as it was\nwrote {name}, 1 row" in capsys.readouterr().err
        assert [row["status"] for row in rows_of(name)] == ["failed"]
    assert Path("out.csv").read_text() == "earlier"


def test_a_result_short_of_its_digits_is_not_the_value():
    fields = result_fields(Outcome(None, "too few digits", price_case(PUT)))
    assert "value" not in fields
    assert fields["best"] == price_case(PUT).as_json()["value"]


def test_a_flag_that_no_row_takes_is_reported():
    with pytest.warns(InputWarning, match="sigma: no row takes"):
        batch("cases.csv", "out.csv", defaults={"sigma": 0.5, "digits": 5})


@pytest.mark.parametrize(
    ("output", "options"),
    [("cases.csv", {}), ("no/out.csv", {}), ("out.doc", {}), ("o.csv", {"defaults": {"sgma": 1}})],
)
def test_refusals_leave_nothing_behind(output, options):
    with pytest.raises(InputError):
        batch("cases.csv", output, **options)
    assert [path.name for path in Path().iterdir()] == ["cases.csv"]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def stuck_batch(*flags):
    """A run that has finished some rows of in.csv, and cannot finish its last."""
    command = [sys.executable, "-m", "precise", "batch", "in.csv", "-o", "out.csv", *flags]
    journal = Path("out.csv.journal")
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_until(lambda: journal.exists() and journal.read_bytes().count(b"\n") > 3)
            yield process
        finally:
            process.kill()


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix
def test_a_killed_and_resumed_batch_equals_an_unbroken_one():
    save([*MIXED, PUT | {"spot": -1}, ENDLESS])
    Path("out.csv").write_text("earlier")
    with stuck_batch("--jobs", "2") as process:
        with pytest.raises(InputError, match="in use by another batch"):
            batch("in.csv", "out.csv", resume=True)
        children = workers(process.pid)
        process.kill()
    assert children
    wait_until(lambda: all(map(is_gone, children)))
    assert Path("out.csv").read_text() == "earlier"
    with open("out.csv.journal", "ab") as journal:
        journal.write(b'0badc0de [10,null,{"value":"1"}]\n12345678 [9,nu')
    for options, complaint in [
        ({}, "add --resume"),
        ({"resume": True, "greeks": True}, "different --greeks"),
        ({"resume": True, "defaults": {"digits": 5}}, "different set of flags"),
    ]:
        with pytest.raises(InputError, match=complaint):
            batch("in.csv", "out.csv", **options)
    with pytest.raises(InputError, match="different input"):
        batch("cases.csv", "out.csv", resume=True)
    resumed = batch("in.csv", "out.csv", resume=True, max_seconds=2)
    assert (resumed.resumed >= 3, resumed.failed) == (True, 2)
    batch("in.csv", "unbroken.csv", max_seconds=2)
    assert Path("out.csv").read_bytes() == Path("unbroken.csv").read_bytes()
    assert not Path("out.csv.journal").exists()


@posix
def test_a_dead_worker_is_replaced_and_ctrl_c_keeps_the_rows():
    save([*MIXED, ENDLESS])
    with stuck_batch() as process:
        [first] = workers(process.pid)
        first.kill()
        wait_until(lambda: set(workers(process.pid)) - {first})
        wait_until(lambda: Path("out.csv.journal").read_text().count("certified") == len(MIXED))
        [second] = workers(process.pid)
        process.send_signal(signal.SIGINT)
        said = process.communicate()[1]
    assert process.returncode == 130
    assert said.split("\n")[1:] == [
        "the finished rows are in out.csv.journal; add --resume to continue",
        "error: interrupted",
        "",
    ]
    assert is_gone(second)
    assert not Path("out.csv").exists()


@pytest.mark.parametrize(("limit", "kept"), [(1, 2), (5, 1), (None, 1)])
def test_a_row_that_ran_out_of_time_is_retried_given_more(limit, kept):
    with pytest.raises(KeyboardInterrupt), open_journal(Path("out.csv"), {}, 3, False, 1) as journal:
        journal.add(2, {"status": "certified"})
        journal.add(0, {"status": "failed"}, 1)
        raise KeyboardInterrupt
    with open_journal(Path("out.csv"), {}, 3, True, limit) as journal:
        assert journal.finished == kept


@pytest.mark.parametrize(
    ("text", "complaint"),
    [("my notes", "not a journal"), ('{"format": "precise-batch-journal", "version": 99}\nrow\n', "has format 99")],
)
def test_a_strange_journal_is_left_alone(text, complaint):
    Path("out.csv.journal").write_text(text)
    with pytest.raises(InputError, match=complaint):
        batch("cases.csv", "out.csv", resume=True)
    assert Path("out.csv.journal").read_text() == text
