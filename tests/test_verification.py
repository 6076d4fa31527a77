import shutil

import pytest
from click.testing import CliRunner

from verification import checks
from verification.__main__ import main
from verification.suites import SUITES


@pytest.mark.parametrize("suite", SUITES)
def test_suite_passes(suite):
    outcome = CliRunner().invoke(main, ["--only", suite], catch_exceptions=False)
    assert "\nok " in outcome.output
    assert outcome.exit_code == 0, outcome.output


def test_a_mismatch_fails(tmp_path, monkeypatch):
    table = shutil.copytree(checks.DATA, tmp_path / "data") / "hard_cases.csv"
    table.write_text(table.read_text().replace(",10,0,certified", ",10.000001,0,certified"))
    monkeypatch.setattr(checks, "DATA", table.parent)
    outcome = CliRunner().invoke(main, ["--only", "hard-cases"])
    assert outcome.exit_code == 1
    assert "FAIL" in outcome.output
