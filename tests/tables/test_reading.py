"""Files as people save them give the cases of a clean file, or a message that names the cause."""

import datetime
import json
import subprocess
import sys
import tracemalloc
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from precise.errors import InputError, InputWarning
from precise.tables.case import FIELDS, price_case
from precise.tables.desk_names import any_meaning
from precise.tables.names import ALIASES
from precise.tables.reading import read_table

EXAMPLES = Path(__file__).parents[2] / "examples"
CLEAN = "id,spot,rate,kind\nZoë,1250.5,0.05,put\n"
CASE = {"spot": "1250.5", "rate": "0.05", "kind": "put"}


@pytest.fixture
def table(tmp_path):
    def read(content, name="cases.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(tmp_path / name, **options)

    return read


@pytest.fixture
def workbook(tmp_path):
    def read(*sheets, change=lambda sheet: None, **options):
        book = openpyxl.Workbook()
        for number, rows in enumerate(sheets, 1):
            sheet = book.create_sheet(f"Tab {number}")
            for row in rows:
                sheet.append(row)
            change(sheet)
        del book["Sheet"]
        book.save(tmp_path / "cases.xlsx")
        return read_table(tmp_path / "cases.xlsx", **options)

    return read


def cases(table):
    return [row.case for row in table]


def test_the_examples_agree_and_hold_one_wrong_price():
    csv, jsonl = (read_table(EXAMPLES / name) for name in ("cases.csv", "cases.jsonl"))
    assert cases(csv) == cases(jsonl)
    assert len(csv) == len(jsonl) == 8
    wrong = [row.cells["id"] for row in csv if float(price_case(row.case).value) != float(csv.number(row, "my_price"))]
    assert wrong == ["kou-call"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"])
def test_unicode_encodings(table, encoding):
    (row,) = table(CLEAN.encode(encoding))
    assert (row.cells["id"], row.case) == ("Zoë", CASE)


def test_code_pages(table):
    with pytest.warns(InputWarning, match="Windows-1252.*Zoë"):
        assert next(iter(table(CLEAN.encode("cp1252")))).cells["id"] == "Zoë"
    russian = CLEAN.replace("Zoë", "Опцион").encode("cp1251")
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        table(russian)
    assert next(iter(table(russian, encoding="cp1251"))).cells["id"] == "Опцион"


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("S;r;Type\r\n1.250,5;5 %;P\r\n", 2),
        ("sep=;\nSPOT;Rate (%);kind\n1 250,5;5;Put", 3),
        ('Book of 3 May, by desk\n\n spot , rate , kind \n,,\n "1,250.5" , .05 , put \n\n', 5),
        ("spot\trate\tkind\r1250,5\t0,05\tput\r", 2),
        ("# made with spot,rate\nspot,rate,kind,,\n# a remark, too\n$1250.5,5%,put\n\x1a", 4),
        ("spot,rate,kind\nS,r,type\n1250.5,0.05,put,\n", 3),
        ("Market,,Contract\nspot,rate,kind\n1250.5,0.05,put\n\ufeffspot,rate,kind\n", 3),
        (",spot,rate,kind,dividend,vol,sigma\n#1,1250.5\xa0,0.05,put,NA\n", 2),
    ],
)
def test_layouts(table, text, line):
    assert [(row.line, row.case, row.problem) for row in table(text)] == [(line, CASE, None)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("spot,rate\n", "has no cases"),
        ("100,0.05\n90,0.05\n", "no header found"),
        ("spot;rate\n1.250;5%\n", r"line 2.*1\.250 or 1250.*--decimal"),
        ('spot,rate\n"1,250",5%\n', "--decimal"),
        ("spot;rate;vol\n1,250;0,05;0.2\n", "--decimal"),
        ("spot,vol,sigma\n1,2,3\n", "both give sigma.*--keep"),
        ("spot,spot\n1,2\n", "both give spot"),
        ("spot,id;strike\n1,2;3\n", "could be separated by"),
        ('spot,id\n1,"a\n2,b\n', "line 2 opens a quote"),
        ("dividend,2%\nspot,rate\n1,0\n", "line 1 sets dividend"),
        ("spot,strike\n1,2\nstrike,spot\n3,4\n", "lines 1 and 3 are different headers"),
        ("spot,strike\n1,2\nspot,strike,rate\n3,4,0\n", "lines 1 and 3 are different headers"),
        (CLEAN.encode() + b"\xe9,1,0,put", "line 3 is not UTF-8"),
        (b"PK\x03\x04....", "is a workbook"),
    ],
)
def test_faults_of_the_file(table, content, message):
    with pytest.raises(InputError, match=message):
        table(content)


def test_faults_of_the_path_and_the_options(table, tmp_path):
    for path, message in [(tmp_path / "no.csv", "no such file"), (tmp_path, "is a folder")]:
        with pytest.raises(InputError, match=message):
            read_table(path)
    for options in [{"encoding": "hex"}, {"decimal": "x"}, {"sheet": "1"}]:
        with pytest.raises(InputError, match=f"^{next(iter(options))}: "):
            table(CLEAN, **options)
    for name, message in [("a.xls", "extension"), ("a.xlsx", "not a workbook")]:
        with pytest.raises(InputError, match=message):
            table(CLEAN, name)


def test_the_decimal_mark_comes_from_the_other_numbers_or_the_flag(table):
    assert cases(table("spot;rate\n1.250;0,05\n"))[0]["spot"] == "1250"
    assert cases(table("spot;rate\n1.250;0.05\n"))[0]["spot"] == "1.250"
    assert cases(table("spot;rate\n1,250;5%\n", decimal="comma"))[0]["spot"] == "1.250"
    assert cases(table("up;initial;r\n1@20,5 0,2@6;0,5 0,5;0,1\n")) == [
        {"up": "1@20.5 0.2@6", "initial": "0.5 0.5", "rate": "0.1"}
    ]
    assert cases(table('up,r\n"1@20,2@6",0\n'))[0]["up"] == "1@20,2@6"
    mixed = table('rate,mine,value,other\n"0,05","5,574",5.574,5.574\n')
    (row,) = mixed
    assert mixed.number(row, "mine") == mixed.number(row, "value") == "5.574"
    with pytest.raises(InputError, match="--decimal"):
        mixed.number(row, "other")


def test_a_bad_row_leaves_the_others(table):
    rows = list(table('id,rate,dividend\na,0,05,1\n"b\nc",0.05,\nd,0,05,\n"e,0,0\nf,0,0\ng",0,0\n'))
    assert [(row.line, row.problem is None) for row in rows] == [(2, False), (3, True), (5, False), (6, False)]
    assert "4 cells but the header has 3" in str(rows[0].problem)


@pytest.mark.parametrize(
    "name",
    ["divdend", "Dividend amt", "strik", "rebat", "sigam", "mat", "maturity_weeks", "rate (bp)", "etaupp", "spt"],
)
def test_a_misspelt_field_is_never_ignored(table, name):
    with pytest.raises(InputError, match=r"looks like the field.*--keep"):
        table(f"kind,{name}\nput,1\n")
    assert cases(table(f"kind,{name}\nput,1\n", keep=[name.upper()])) == [{"kind": "put"}]


def test_ordinary_names_are_the_users_own(table):
    names = "id date name note desk price model_price gamma vega rho value error status quantity method_used message"
    names += " boundary lower_boundary delta_error line case book trade expected reference comment source label"
    assert cases(table(",".join(["kind", *names.split()]) + "\nput" + ",1" * len(names.split()))) == [{"kind": "put"}]


def test_every_field_and_alias_has_one_meaning():
    for field in FIELDS:
        assert {any_meaning(name.upper()).field for name in (field, *ALIASES.get(field, ()))} == {field}


def test_a_greek_is_a_field_only_for_the_model_that_has_it(table):
    rows = cases(table("model,delta,theta,nu\nNIG,1,2,NaN\nVG,1,2,3\nkou,1,2,\n,1,,\n"))
    assert rows == [
        {"model": "nig", "delta": "1"},
        {"model": "variance-gamma", "theta": "2", "nu": "3"},
        {"model": "kou"},
        {"delta": "1"},
    ]
    assert cases(table("model,delta,Delta\nnig,1,2\n", keep=["Delta"])) == [{"model": "nig", "delta": "1"}]


def test_columns(table):
    found = table("spot,Note,Note,,My Price,\n1,a,b,c,2,\n")
    assert found.columns == ("spot", "Note", "Note_2", "column_4", "My Price")
    assert found.column("my_price") == "My Price"
    with pytest.raises(InputError, match="did you mean My Price"):
        found.column("my prize")


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("5,5700", "5.5700"),
        ("\N{MINUS SIGN}1.50D-3", "-1.50e-3"),
        ("(2.5)", "-2.5"),
        ("1'234'567.0", "1234567.0"),
        ("1.234567890123456789012345678901234567890%", "0.01234567890123456789012345678901234567890"),
        ("0x1.8p-1", "0.75"),
        ("NaN", "nan"),
        ("-Infinity", "-inf"),
        *((bad, None) for bad in ["", "1,2,3", "10²", "1 2", "#N/A", "1_000", "."]),
    ],
)
def test_numbers_keep_their_digits(table, cell, number):
    found = table(f"spot;mine\n1;{cell}\n")
    (row,) = found
    if number is None:
        with pytest.raises(InputError, match=r"^mine: "):
            found.number(row, "mine")
    else:
        assert found.number(row, "mine") == number


def test_json_values(table):
    long = "0.1234567890123456789012345678901"
    text = f'[\n{{"S": {long}, "up": [[1, 20], [0.2, 6]], "x": 0.1}},\n\n'
    text += '{"spot": 1e400, "generator": [[-9, 9], [0, -9]]}]'
    first, second = table(text, "a.json")
    assert (first.line, first.case) == (2, {"spot": long, "up": "1@20 0.2@6"})
    assert (first.cells["S"], first.cells["x"]) == (Decimal(long), 0.1)
    assert (second.line, second.case) == (4, {"spot": "1e+400", "generator": "-9 9; 0 -9"})


@pytest.mark.parametrize("name", ["a.json", "a.jsonl"])
@pytest.mark.parametrize("form", ["[X, X]", "X\n\nX\n", '{\n"version": 1, "cases": [X, X]}', "// c\nX\nX\n// c"])
def test_json_shapes(table, name, form):
    assert cases(table(form.replace("X", json.dumps(CASE)), name)) == [CASE, CASE]


def test_json_faults(table):
    rows = list(table('{"spot": 1}\n{"spot": \n7\n{"spot": 1, "spot": 2}\n{"spot": true}\n', "a.jsonl"))
    for row, message in zip(rows, ["None", "not JSON", "not an object", "twice", "spot: 'true'"], strict=True):
        assert message in str(row.problem)
    for text, message in [
        ('[{"spot": 1},\n{"spot": }]', "line 2 is not valid JSON"),
        ('[{"spot": 1}', "not valid JSON"),
        ('{"rate": 1, "cases": [{"spot": 1}]}', "'rate' is outside"),
        ("[" * 100_000, "nested too deeply"),
    ]:
        with pytest.raises(InputError, match=message):
            table(text, "a.json")


def test_workbook_cells(workbook):
    def change(sheet):
        sheet["B4"].number_format, sheet["B5"].number_format = "0%", '0"%"'
        sheet.merge_cells("C4:C5")

    date = datetime.date(2025, 1, 12)
    rows = [["Title"], [], ["T", "r", "q"], [1, 0.05, 0.01], ["1/12", 5, None, "note"], [date], [1, 0, "=B4/2"]]
    found = workbook(rows, change=change)
    first, second, dated, uncomputed = found
    assert (first.line, first.case) == (4, {"maturity": "1", "rate": "0.05", "dividend": "0.01"})
    assert (second.case, second.cells["column_4"]) == (first.case | {"maturity": "1/12"}, "note")
    assert "maturity: is a date" in str(dated.problem)
    assert "no saved result" in str(uncomputed.problem)


def test_sheets(workbook):
    one, two = [["spot", "rate"], [1, 0]], [["spot", "rate"], [2, 0]]
    assert cases(workbook([["Read me"]], two))[0]["spot"] == "2"
    assert cases(workbook(one, two, sheet="tab 2")) == cases(workbook(one, two, sheet="2")) == cases(workbook(two))
    with pytest.raises(InputError, match="Tab 1, Tab 2; choose one with --sheet"):
        workbook(one, two)
    with pytest.raises(InputError, match="use one of Tab 1"):
        workbook(one, sheet="x")


def test_a_file_that_changes_is_refused(table):
    found = table(CLEAN)
    found.path.write_text("spot\n1\n")
    with pytest.raises(InputError, match="changed"):
        list(found)


@pytest.mark.parametrize(
    ("name", "head", "row", "tail"),
    [("a.csv", "id,spot\n", "ID,12.5\n", ""), ("a.json", "[", '{"id": "ID", "spot": 12.5},\n', "]")],
)
def test_a_file_is_not_held_in_memory(tmp_path, name, head, row, tail):
    (tmp_path / name).write_text(head + row.replace("ID", "x" * 3000) * 1000 + tail)
    tracemalloc.start()
    try:
        assert sum(row.case == {"spot": "12.5"} for row in read_table(tmp_path / name)) == 1000
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()


def test_openpyxl_loads_only_for_workbooks():
    code = "import sys, precise.tables.reading, precise.tables.writing; print('openpyxl' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True, cwd=EXAMPLES.parent).strip() == "False"
