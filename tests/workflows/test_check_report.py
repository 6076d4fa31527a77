"""The page is a record of a check: what was checked, how, and with which result."""

import datetime
import hashlib
import json
import re
import shlex
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import pytest

from precise import __version__
from precise.cli.main import run
from precise.workflows import check_report
from precise.workflows.check import check
from precise.workflows.check_report import write_report

pytest.importorskip("matplotlib")

HOSTILE = '"></td></style><script>alert(1)</script>'
# With FIELDS and one year, the Black-Scholes call is 10.4505835721855668 and the put 5.5735260222569677.
DESK = """Trade ID,contract,kind,valuation_date,expiry_date,day_count,Notional,NPV,Delta
T1,european,call,2026-01-01,2027-01-01,,1000,10450.583572185567,636.8306511756191
T2,european,put,2026-01-01,2027-01-01,30/360,-10,-55.75,
T3,european,call,2026-01-01,2027-01-01,30/360,1,10.450583572185567,0.7
T4,digital,call,2026-01-01,2027-01-01,,1,oops,
T5,digital,call,2026-01-01,2027-01-01,,1,oops,
"""
FIELDS = {"model": "black-scholes", "sigma": "0.2", "spot": "100", "strike": "100", "rate": "0.05"}
COMMAND = ["check", "my desk.csv", "--column", "NPV", "--notional", "Notional", "--greek", "delta=Delta"]
COMMAND += [*(f"--{name}={value}" for name, value in FIELDS.items()), "--rtol=digital=1e-3", "--report", "r.html"]


class Page(HTMLParser):
    """The text as a browser reads it: `facts` by label, and `tables` by heading."""

    def __init__(self, path="r.html"):
        super().__init__()
        self.facts, self.tables, self.tags, self.text = {}, {}, set(), ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self._start, self._label = len(self.text), dict(attributes).get("data-label")
        if tag == "tr":
            self._row = {}

    def handle_data(self, data):
        self.text += data

    def handle_endtag(self, tag):
        text = self.text[self._start :]
        if tag in ("h2", "dt"):
            self._name = text
        elif tag == "dd":
            self.facts[self._name] = text
        elif tag == "td":
            self._row[self._label] = text
        elif tag == "tr" and self._row:
            self.tables.setdefault(self._name, []).append(self._row)

    def columns(self, table, *headings):
        return [tuple(row[heading] for heading in headings) for row in self.tables[table]]


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        check_report, "_PARTS", [part for part in check_report._PARTS if part is not check_report.plots]
    )
    Path("my desk.csv").write_text(DESK)


def test_the_record_ties_the_verdict_to_a_file_and_a_command(capsys):
    before = datetime.datetime.now(datetime.UTC).replace(microsecond=0)
    assert run([*COMMAND, "--json"]) == 1
    facts, plain = Page().facts, json.loads(capsys.readouterr().out)["provenance"]
    assert facts["SHA-256"] == plain["sha256"] == hashlib.sha256(Path("my desk.csv").read_bytes()).hexdigest()
    assert shlex.split(facts["Command"]) == shlex.split(plain["command"]) == ["precise", *COMMAND, "--json"]
    assert facts["Engine"] == f"precise-levy {__version__}"
    assert before <= datetime.datetime.fromisoformat(plain["date"]) <= datetime.datetime.now(datetime.UTC)
    assert facts["Date"].startswith(plain["date"][:10])
    assert facts["Day count"] == "ACT/365F (assumed) for 3 trades; 30/360 for 2 trades"
    assert "sigma 0.2" in facts["Given by flags"] and "digital at" in facts["Tolerances"]


def test_results_by_product_and_by_trade():
    run(COMMAND)
    page = Page()
    assert page.columns("Results by product", "Product", "Trades", "Pass", "Fail", "Error") == [
        ("digital", "2", "0", "0", "2"),
        ("european", "3", "1", "2", "0"),
        ("all", "5", "1", "2", "2"),
    ]
    assert page.columns("Models and methods", "Method", "Status") == [("closed-form", "certified price")]
    assert page.columns("Trades", "ID", "Verdict", "Theirs", "Ours") == [
        ("T1", "pass", "10450.583572185567", "10450.5835721856"),
        ("T2", "fail", "-55.75", "-55.7352602225697"),
        ("T3", "fail (Greek)", "10.450583572185567", "10.4505835721856"),
        ("T4", "error", "oops", ""),
        ("T5", "error", "oops", ""),
    ]
    assert page.tables["Trades"][1]["Difference"] == "-0.015"
    assert page.columns("Greeks that do not pass", "ID", "Ours") == [("T3", "0.636830651175619")]
    assert page.columns("Errors and warnings", "Trades", "Where") == [("2", "line 5 (T4), line 6 (T5)")]


def test_the_likely_cause_is_named():
    Path("q.csv").write_text("kind,dividend,mine\ncall,0.03,10.450583572185567\nput,0.02,5.573526022256968\n")
    write_report(check("q.csv", "mine", defaults=FIELDS | {"contract": "european", "maturity": 1}), "r.html")
    assert re.search(r"Likely cause: all 2 failures [^\n]*dividend", Page().text)


def test_greeks_alone_are_all_listed():
    write_report(check("my desk.csv", greeks={"delta": "Delta"}, notional="Notional", defaults=FIELDS), "r.html")
    assert Page().columns("Greeks", "ID", "Verdict") == [("T1", "pass"), ("T3", "fail")]


def test_the_users_text_is_never_markup():
    quoted = '"' + HOSTILE.replace('"', '""') + '"'
    Path("my desk.csv").write_text(DESK.replace("T2", quoted).replace("oops", quoted).replace("NPV", quoted))
    run([HOSTILE if word == "NPV" else word for word in COMMAND])
    page = Page()
    assert "script" not in page.tags
    assert page.tables["Trades"][1]["ID"] == page.tables["Trades"][3]["Theirs"] == HOSTILE


def test_a_large_file_lists_its_worst_rows_and_counts_them_all():
    report = check("my desk.csv", "NPV", notional="Notional", defaults=FIELDS)
    passing, failing, *_ = report.rows
    rows = [replace(passing if line % 10 else failing, line=line) for line in range(10_000)]
    rows[-10] = replace(rows[-10], comparison=replace(failing.comparison, relative=1.0))
    write_report(replace(report, rows=tuple(rows)), "r.html")
    page = Page()
    assert "the worst 500 of the 1,000 that do not pass and the worst 50 of the 9,000 that pass" in page.text
    assert (len(page.tables["Trades"]), page.tables["Trades"][-1]["Line"]) == (550, "9990")
    assert page.columns("Results by product", "Pass", "Fail") == [("9000", "1000")]


def test_a_report_without_provenance_claims_none():
    write_report(replace(check("my desk.csv", "NPV", defaults=FIELDS), provenance=None), "r.html")
    page = Page()
    assert "SHA-256" not in page.text and "saved without the file's hash" in page.text
