"""Ordinary slips at the command line, across the workflows."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from precise.cli.main import precise, run
from precise.tables import header, names
from precise.tables.reading import read_table
from precise.workflows.check import check
from precise.workflows.oracle import making, oracle

CALL = {
    "model": "black-scholes",
    "contract": "european",
    "kind": "call",
    "maturity": "1",
    "spot": "100",
    "rate": "0.05",
}
FLAGS = " ".join(f"--{key} {value}" for key, value in CALL.items())
BATCH, CHECK = "batch cases.csv -o out.csv", "check cases.csv --column mine"


@pytest.fixture(autouse=True)
def cases(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = Path("cases.csv")
    path.write_text("strike,sigma,mine\n100,0.2,10.450583572185566\n")
    return path


@pytest.fixture
def command(capsys):
    return lambda line: (run(line.split()), capsys.readouterr().err)


@pytest.mark.parametrize("start", [BATCH, CHECK])
@pytest.mark.parametrize(
    "flag", ["dividend abc", "digits 1000000000", "method closedform", "stages 0", "knock of", "intensity -1"]
)
def test_a_flag_that_no_row_could_accept_stops_the_run(command, start, flag):
    Path("out.csv").write_text("earlier prices")
    code, said = command(f"{start} {FLAGS} --{flag}")
    assert code == 2 and said.startswith(f"error: {flag.split()[0]}: ") and said.count("\n") == 1
    assert Path("out.csv").read_text() == "earlier prices"


def test_a_flag_that_only_some_contracts_accept_is_taken(command):
    flags = FLAGS.replace("european", "american").replace("call", "put").replace("maturity 1", "maturity inf")
    assert command(f"{BATCH} {flags}")[0] == 0


def test_check_warns_of_an_unused_flag_and_labels_a_doubt(command, cases):
    code, said = command(f"{CHECK} {FLAGS} --sigma 0.3")
    assert code == 0 and said.startswith("warning: sigma: no row takes")
    cases.write_text("strike,sigma,mine\n100,20,100\n")
    assert command(f"{CHECK} {FLAGS}")[1].startswith(
        "read: strike, sigma\nassumed: dividend 0\nwarning: line 2: sigma: 20 means 2000%"
    )


def test_check_keeps_a_column_named_by_a_string_and_gives_the_true_median(cases):
    cases.write_text("strike,sigma,yield,mine\n100,0.2,1,10.450583572185566\n100,0.2,1,0\n")
    summary = dict(check(cases, "mine", defaults=CALL, keep="yield").summary())
    assert summary["correct digits"] == "least 0.0, median 8.1"


@pytest.mark.parametrize("name", ["yield", "Yield (%)", "yld"])
def test_a_yield_is_not_ignored(command, cases, name):
    cases.write_text(f"strike,sigma,{name}\n100,0.2,0.02\n")
    code, said = command(f"{BATCH} {FLAGS}")
    assert code == 2 and "looks like the field dividend" in said


def test_bad_jobs_are_told_of_zero(command):
    assert "from 0 to" in command(f"{BATCH} --jobs -1")[1]


@pytest.mark.parametrize(("alias", "field"), [("vol", "sigma"), ("K", "strike"), ("eta_up", "eta-up")])
def test_an_alias_as_a_flag_is_its_field(command, alias, field):
    code, said = command(f"price --{alias} 1 --{field} 2")
    assert code == 2 and f"{field.replace('-', '_')}: given twice" in said


def test_a_plot_varies_an_alias(command):
    pytest.importorskip("matplotlib")
    assert command(f"plot {FLAGS} --strike 100 --vary vol --from 0.1 --to 0.3 --points 2 -o p.svg") == (0, "")
    assert "against sigma" in Path("p.svg").read_text()


def test_a_study_warns_of_a_coarse_reference(command):
    study = f"study {FLAGS} --strike 100 --sigma 0.2 --vary precision --points 24,100"
    assert "from 100 bits on, the error shown is the reference's own" in command(f"{study} --digits 12")[1]
    assert command(f"{study} --digits 40") == (0, "")


@pytest.mark.parametrize("start", [f"{CHECK} --report", "oracle --strike 100 --sigma 0.2 -o"])
def test_a_bad_place_is_refused_before_the_work(command, monkeypatch, start):
    monkeypatch.setattr(making, "price_rows", None)
    monkeypatch.setattr("precise.workflows.check.price_rows", None)
    name = "out.html" if "report" in start else "out.py"
    Path(name).mkdir()
    assert "is a folder" in command(f"{start} {name} {FLAGS}")[1]
    assert "does not exist" in command(f"{start} absent/{name} {FLAGS}")[1]


@pytest.mark.parametrize("name", ["o.py", "o.h", "o.csv", "o.json"])
def test_an_oracle_has_no_draft_for_a_kill_to_leave_while_it_prices(monkeypatch, name):
    seen, price_rows = set(), making.price_rows

    def watched(*args, **options):
        seen.update(path.name for path in Path().iterdir())
        return price_rows(*args, **options)

    monkeypatch.setattr(making, "price_rows", watched)
    oracle(name, **CALL, strike=100, sigma=0.2)
    assert seen == {"cases.csv"}
    assert {path.name for path in Path().iterdir()} == {"cases.csv", name}


def test_lines_of_numbers_are_not_searched_for_misspelt_fields(monkeypatch, cases):
    asked = []
    monkeypatch.setattr(header, "resembled_field", asked.append)
    cases.write_text("strike,spot\n" + "100.5,90\n" * 5)
    assert len(read_table(cases)) == 5
    assert not any("100" in name for name in asked)


@given(st.text("rates1", max_size=7), st.text("rates", max_size=7))
def test_the_quick_test_passes_every_close_name(word, known):
    assert names._may_be_close(word, known) or names._slips(word, known) > 2


def test_the_manual_lists_every_command():
    page = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text(encoding="utf-8")
    assert [name for name in precise.NAMES if f"| [`{name}`](" not in page] == []
