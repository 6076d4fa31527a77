"""0.1.0's batch outputs open, and its journal resumes."""

import json
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

from precise import InputError, __version__
from precise.cli.main import run
from precise.numerics.progress import reporting_to
from precise.tables.reading import read_table
from precise.workflows.batch import batch
from tests.releases.agreement import RECORDED

BATCHES = RECORDED / "batches"
JOURNAL = Path("out.csv.journal")


def rows(path):
    return [row.cells for row in read_table(path)]


def resume():
    return batch(BATCHES / "cases.csv", "out.csv", defaults={"digits": 12}, greeks=True, resume=True)


def interrupt_after_four(label, done, total):
    if (label, done) == ("rows", 4):
        raise KeyboardInterrupt


@pytest.mark.parametrize("extension", ["csv", "tsv", "json", "jsonl", "xlsx"])
def test_an_output_opens_and_is_priced_again(extension):
    summary = batch(BATCHES / f"prices.{extension}", "again.jsonl", defaults={"digits": 12})
    assert summary.statuses == {"certified": 4, "failed": 1}
    for row in map(json.loads, Path("again.jsonl").read_text().splitlines()):
        assert row["status"] == row["precise_status"]
        if row["status"] == "certified":
            gap = abs(Fraction(row["value"]) - Fraction(row["precise_value"]))
            assert gap <= Fraction(row["error"]) + Fraction(row["precise_error"]) < 1e-10


def test_the_journal_resumes_and_says_which_rows_are_older(capsys):
    shutil.copy(BATCHES / JOURNAL, JOURNAL)
    arguments = ["batch", str(BATCHES / "cases.csv"), "-o", "out.csv", "--digits", "12", "--greeks"]
    assert run([*arguments, "--resume"]) == 1
    said = capsys.readouterr().err
    assert "5 rows (3 from the journal, 3 of them priced by an older engine): 4 certified, 1 failed" in said
    assert said.count("older engine 0.1.0") == said.count("run the batch again without --resume") == 1
    mixed, old = rows("out.csv"), rows(BATCHES / "prices.csv")
    older = [index for index, row in enumerate(mixed) if "0.1.0" in (row["warning"] or "")]
    assert len(older) == 3 and all(old[index].items() <= mixed[index].items() for index in older)
    assert run(arguments) == 1
    assert "older" not in capsys.readouterr().err and "warning" not in rows("out.csv")[0]


def test_a_second_interruption_keeps_each_rows_engine():
    shutil.copy(BATCHES / JOURNAL, JOURNAL)
    with pytest.raises(KeyboardInterrupt), reporting_to(interrupt_after_four):
        resume()
    summary = resume()
    assert (summary.rows, summary.resumed, summary.older) == (5, 4, 3)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"0.1.0"', '"0.10.0"', f"from precise-levy 0.10.0, which is not a release before this one, {__version__}"),
        ('"0.1.0"', '"mine"', "from precise-levy mine"),
        ("}\n", "}\nengine 99.0.0\n", "from precise-levy 99.0.0"),
        ('"version": 1', '"version": 2', "has format 2, not 1"),
        ('"12"', '"13"', "different set of flags"),
    ],
)
def test_a_later_or_different_journal_is_refused_and_left_alone(old, new, complaint):
    text = (BATCHES / JOURNAL).read_text().replace(old, new, 1).encode()
    JOURNAL.write_bytes(text)
    with pytest.raises(InputError, match=complaint):
        resume()
    assert JOURNAL.read_bytes() == text
