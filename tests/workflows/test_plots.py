import math
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from precise import American, Barrier, Bermudan, BlackScholes, European, InputError, Lookback, Market, price
from precise.cli.main import run
from precise.methods.randomised.erlang import ERLANG
from precise.workflows.plots import plot_boundary, plot_value
from tests.support import KOU, MARKET

PUT, CALL, PLAIN = American("put", 100, 1), European("call", 100, 1), BlackScholes(0.2)
FLAGS = "plot --model black-scholes --kind put --strike 100 --rate 0.05"
CASE = "--sigma 0.2 --maturity 1 --spot 100 --contract"


def black_scholes_call(spot=100, sigma=0.2):
    d = (math.log(spot / 100) + 0.05) / sigma + sigma / 2
    return (spot * math.erfc(-d / 2**0.5) - 100 * math.exp(-0.05) * math.erfc((sigma - d) / 2**0.5)) / 2


def test_the_value_and_the_payoff_against_spot():
    value, payoff = plot_value(CALL, PLAIN, MARKET).curves
    assert (value.x[0], value.x[-1]) == (60, 140)
    assert value.y == pytest.approx([black_scholes_call(spot) for spot in value.x], rel=1e-6)
    assert payoff.y == pytest.approx([max(spot - 100, 0) for spot in payoff.x])


def test_spots_share_one_solve():
    solves = []
    counted = replace(ERLANG, solve=lambda case: solves.append(1) or ERLANG.solve(case))
    plot = plot_value(PUT, KOU, MARKET, method=counted, stages=5)
    assert (len(solves), len(plot.curves[0].x)) == (1, 61)
    assert 70 < plot.marks["exercise boundary"] < 90


def test_points_that_fail_are_gaps():
    plot = plot_value(CALL, PLAIN, MARKET, vary="sigma", start=-0.1, stop=0.5, points=4)
    [curve] = plot.curves
    assert math.isnan(curve.y[0])
    assert curve.y[1:] == pytest.approx([black_scholes_call(sigma=sigma) for sigma in (0.1, 0.3, 0.5)], rel=1e-6)
    assert [failure[:21] for failure in plot.failures] == ["at sigma -0.1: sigma:"]
    assert plot.figure().axes[0].get_xlim()[0] < -0.1


def test_a_lookback_stays_within_its_extremum_unless_asked():
    lookback = Lookback("put", 1, 110)
    assert not plot_value(lookback, PLAIN, MARKET).failures
    assert len(plot_value(lookback, PLAIN, MARKET, start=90, stop=130, points=5).failures) == 2


def test_barriers_are_points_of_the_curve():
    value = plot_value(Barrier("call", 95, 1, "out", 80, 125), PLAIN, MARKET, points=4).curves[0]
    assert [x for x, y in zip(value.x, value.y, strict=True) if y == 0] == [72, 80, 125, 137.5]


def test_counts_take_whole_steps():
    [curve] = plot_value(PUT, PLAIN, MARKET, vary="stages", start=1, stop=4, method="erlang").curves
    assert curve.x == (1, 2, 3, 4)
    assert list(curve.y) == sorted(set(curve.y))


def test_the_american_boundary_falls_and_stages_follow_it():
    exact = plot_boundary(PUT, PLAIN, MARKET).curves[0]
    assert list(exact.y) == sorted(exact.y, reverse=True)
    assert exact.y[0] > 97
    for method in "erlang", "kleinert-van-schaik":
        staged = plot_boundary(PUT, PLAIN, MARKET, method=method, stages=40).curves[0]
        assert (len(staged.x), staged.x[19]) == (40, 0.5)
        assert staged.y[19] == pytest.approx(exact.y[exact.x.index(0.5)], rel=0.025)


def test_a_call_is_exercised_above_its_boundary():
    call, market = American("call", 100, 1), Market(100, 0.02, 0.06)
    plot = plot_boundary(call, PLAIN, market, points=3)
    assert (plot.exercise, plot.curves[0].x) == ("above", (1 / 9, 4 / 9, 1))
    assert plot.curves[0].y[1] == pytest.approx(float(price(call.replace(maturity="4/9"), PLAIN, market).boundary))


def test_two_boundaries_on_bermudan_dates():
    market = Market(100, -0.01, -0.04)
    lower, upper, _ = plot_boundary(Bermudan("put", 100, 1, 4), PLAIN, market).curves
    assert lower.x == upper.x == (0.25, 0.5, 0.75)
    # With one date left, exercise is worth just the European at either end.
    for spot in lower.y[0], upper.y[0]:
        european = price(European("put", 100, 0.25), PLAIN, market.replace(spot=spot))
        assert float(european) == pytest.approx(100 - spot, abs=1e-4)
    assert lower.y[0] < 30 < 80 < upper.y[0]


def test_text_is_not_mathtext(tmp_path):
    plot, text = plot_value(CALL, PLAIN, MARKET, points=2), r"$\nonsense{$"
    replace(plot, title=text, across=text, up=text, marks={text: 100}).save(tmp_path / "a.svg")
    assert (tmp_path / "a.svg").read_text().count(text) == 4


def test_the_command_writes_both_formats_and_reports_gaps(tmp_path, capsys):
    png, svg = tmp_path / "a.PNG", tmp_path / "a.svg"
    assert run([*f"{FLAGS} --sigma 0.2 --maturity 1 --contract american --boundary -o".split(), str(png)]) == 0
    assert png.read_bytes().startswith(b"\x89PNG")
    words = f"{FLAGS} --maturity 1 --spot 100 --contract european --vary sigma --from -1 --to 1 -o".split()
    assert run([*words, str(svg)]) == 1
    assert ElementTree.parse(svg).getroot().tag.endswith("svg")
    assert capsys.readouterr().err.splitlines()[-1] == "and 5 more"
    assert sorted(tmp_path.iterdir()) == [png, svg]


@pytest.mark.parametrize("name", ["a.pdf", "absent/a.png", "folder.png", "a" * 300 + ".png"])
def test_a_bad_path_fails_before_any_pricing(name, tmp_path, monkeypatch):
    (tmp_path / "folder.png").mkdir()
    monkeypatch.delattr("precise.workflows.plots.pricer.price_each")
    for plot in plot_value, plot_boundary:
        with pytest.raises(InputError):
            plot(PUT, PLAIN, MARKET, tmp_path / name)


def test_matplotlib_is_optional_and_loaded_late(tmp_path):
    script = f"""
import sys
from precise.cli.main import run
import precise.cli.plot, precise.cli.study
assert "matplotlib" not in sys.modules
sys.modules["matplotlib"] = None
sys.exit(run("{FLAGS} {CASE} european -o a.png".split()))
"""
    script = f"import sys; sys.path[:] = {sys.path!r}{script}"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "precise-levy[plot]" in done.stderr


@pytest.mark.parametrize(
    ("words", "mentions"),
    [
        (f"{CASE} european --vary kind", "use one of strike"),
        (f"{CASE} european --vary sigam", "did you mean sigma"),
        (f"{CASE} european --vary dividend", "from: missing"),
        (f"{CASE} european --from 200", "end above its start"),
        (f"{CASE} european --to 1e400", "cannot be drawn"),
        (f"{CASE} european --points 1", "points: got 1"),
        (f"{CASE} european --vary sigma --from -2 --to -1", "sigma: got -2"),
        (f"{CASE} european --boundary", "use american or bermudan"),
        (f"{CASE} american --boundary --from 1", "from: plays no part"),
        (f"{CASE} american --boundary --method erlang", "stages: missing"),
        (f"{CASE} bermudan --dates 1 --boundary", "there is none"),
        ("--sigma 0.2 --maturity inf --contract american --boundary", "positive and finite"),
    ],
)
def test_bad_requests_get_one_line(words, mentions, tmp_path, capsys):
    assert run([*f"{FLAGS} {words} -o".split(), str(tmp_path / "a.png")]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), list(tmp_path.iterdir())) == ("", 1, [])
    assert mentions in err
