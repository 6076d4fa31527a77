"""Written tables read back the same, keep text as text, and never destroy a file."""

import csv
import json
import tempfile
import zipfile
from decimal import Decimal

import openpyxl
import pytest

from precise.errors import InputError
from precise.tables.reading import read_table
from precise.tables.writing import atomic_output, check_writable, write_table

FORMATS = ["csv", "tsv", "json", "jsonl", "xlsx"]
LONG = "5.573526022256967690793763187644"
ATTACKS = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1", "-1+cmd|x"]


@pytest.mark.parametrize("extension", FORMATS)
def test_round_trip(tmp_path, extension):
    path, note = tmp_path / f"out.{extension}", ' a,"b";\tc\r\nd\re\x00\x07 _x0007_ é\u2028'
    row = {"note": note, "spot": Decimal(LONG), "rate": 0.1 + 0.2, "generator": "-9 9; 0 -9", "value": LONG}
    write_table(path, [*row, "message"], iter([row]))
    table = read_table(path)
    (read,) = table
    assert table.columns == (*row, "message")
    assert read.case == {"spot": LONG, "rate": "0.30000000000000004", "generator": "-9 9; 0 -9"}
    assert (read.cells["note"], read.cells["value"]) == (note, LONG)


def test_nested_values_stay_nested_only_in_json(tmp_path):
    nested = {"a": [1, None, {"b": "c"}]}
    for name in ("a.json", "a.csv", "empty.json"):
        write_table(tmp_path / name, ["x", "y"], [] if "empty" in name else [{"x": nested, "y": float("nan")}])
    assert json.loads((tmp_path / "a.json").read_text()) == [{"x": nested, "y": "nan"}]
    assert json.loads((tmp_path / "empty.json").read_text()) == []
    (row,) = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert json.loads(row["x"]) == nested


@pytest.mark.parametrize(("extension", "separator"), [("csv", ","), ("tsv", "\t")])
def test_text_is_no_formula_in_delimited_files(tmp_path, extension, separator):
    path, numbers = tmp_path / f"out.{extension}", ["-1.5e-7", "-0,5", "-5%", "-inf", -2]
    write_table(path, ["=x"], [{"=x": cell} for cell in ATTACKS + numbers])
    cells = [cell for (cell,) in csv.reader(path.read_text().splitlines(), delimiter=separator)]
    assert cells == ["'" + text for text in ["=x", *ATTACKS]] + [str(number) for number in numbers]


def test_workbook_cell_types(tmp_path):
    texts = [*ATTACKS, "#N/A", "007", LONG]
    write_table(tmp_path / "a.xlsx", ["=x"], [{"=x": cell} for cell in [*texts, 10**20 + 1, -0.1 - 0.2, 3]])
    cells = [(cell.data_type, cell.value) for (cell,) in openpyxl.load_workbook(tmp_path / "a.xlsx").active]
    assert cells == [*(("s", text) for text in ["=x", *texts, str(10**20 + 1)]), ("n", -0.1 - 0.2), ("n", 3)]
    with pytest.raises(InputError, match="a cell holds 32767"):
        write_table(tmp_path / "a.xlsx", ["x"], [{"x": "1" * 40_000}])


def test_a_workbook_carries_no_date(tmp_path):
    for name in ("a.xlsx", "b.xlsx"):
        write_table(tmp_path / name, ["x"], [{"x": 1}])
    assert (tmp_path / "a.xlsx").read_bytes() == (tmp_path / "b.xlsx").read_bytes()
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        assert {member.date_time[0] for member in archive.infolist()} == {1980}
        assert archive.read("docProps/core.xml").count(b"1980-01-01") == 2


@pytest.mark.parametrize("extension", FORMATS)
def test_an_interruption_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, extension):
    def rows():
        yield {"x": 1}
        raise KeyboardInterrupt

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    path = tmp_path / f"out.{extension}"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_table(path, ["x"], rows())
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_replacing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "a.png", tmp_path / "link.png"
    target.touch(0o600)
    link.symlink_to(target)
    with atomic_output(link) as draft:
        assert draft.suffix == ".png"
        draft.write_text("new")
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_a_bad_destination_is_refused_at_once(tmp_path):
    (tmp_path / "folder.csv").mkdir()
    for name, message in [("a.txt", "extension"), ("no/a.csv", "does not exist"), ("folder.csv", "is a folder")]:
        with pytest.raises(InputError, match=message):
            check_writable(tmp_path / name)
