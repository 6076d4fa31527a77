import shutil

import pytest
from click.testing import CliRunner

from verification import checks
from verification.__main__ import main
from verification.figures import PAPERS
from verification.suites import SUITES


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.xdist_group("figures")
def test_figures_are_drawn(paper, tmp_path):
    outcome = CliRunner().invoke(main, ["figures", paper, "--output", str(tmp_path)], catch_exceptions=False)
    drawn = list(tmp_path.glob("*.png"))
    assert len(drawn) == outcome.output.count("drew") > 0
    assert all(path.stat().st_size > 10_000 for path in drawn)


# These suites take minutes in full.
SLICES = {
    "american-estimates": "12",
    "american-routes": "2",
    "grid-estimates": "3",
    "kou-wang-lattice": "16",
    "chesney-jeanblanc-differences": "20",
}

# The figures reuse the solves of their suite if they run in the same process.
GROUPED = [pytest.param(name, marks=[pytest.mark.xdist_group("figures")] * ("figures" in name)) for name in SUITES]


@pytest.mark.parametrize("suite", GROUPED)
def test_suite_passes(suite):
    outcome = CliRunner().invoke(main, ["--only", suite, "--first", SLICES.get(suite, "1000")], catch_exceptions=False)
    assert "\nok " in outcome.output
    assert outcome.exit_code == 0, outcome.output


def test_a_mismatch_fails(tmp_path, monkeypatch):
    table = shutil.copytree(checks.DATA, tmp_path / "data") / "hard_cases.csv"
    table.write_text(table.read_text().replace(",10,0,certified", ",10.000001,0,certified"))
    monkeypatch.setattr(checks, "DATA", table.parent)
    outcome = CliRunner().invoke(main, ["--only", "hard-cases"])
    assert outcome.exit_code == 1
    assert "FAIL" in outcome.output
