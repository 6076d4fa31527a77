import json
import os
import subprocess
import sys

import pytest

from precise import __version__
from precise.cli.main import run

CASE = {
    "model": "kou",
    "sigma": "0.2",
    "intensity": "3",
    "p-up": "0.3",
    "eta-up": "50",
    "eta-down": "25",
    "contract": "european",
    "kind": "call",
    "strike": "100",
    "maturity": "1",
    "spot": "100",
    "rate": "0.05",
}


def arguments(**changes):
    case = CASE | {key.replace("_", "-"): value for key, value in changes.items()}
    return [
        "price",
        *(word for key, value in case.items() if value is not None for word in (f"--{key}", value)),
    ]


def test_json(capsys):
    assert run([*arguments(contract="american", kind="put", method="erlang", stages="40"), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["value"].startswith("6.7203246384126024507315232399")
    assert (printed["status"], printed["quantity"], printed["method"]) == (
        "certified",
        "approximant",
        "erlang",
    )
    assert printed["inputs"]["p_up"] == "0.3"
    assert printed["boundaries"][39] == printed["boundary"]


@pytest.mark.parametrize(
    ("changes", "mentions"),
    [
        ({"sigma": "-0.2"}, "sigma"),
        ({"eta_up": "1"}, "eta_up"),
        ({"spot": "nan"}, "spot"),
        ({"strike": None}, "strike"),
        ({"model": None}, "model"),
        ({"model": "kuo"}, "kou"),
        ({"sigam": "0.2"}, "--sigma"),
        ({"up": "1@20"}, "hyperexponential"),
        ({"digits": "1000000000"}, "digits"),
        ({"digits": "2.5"}, "digits"),
        ({"method": "erlang", "stages": "5"}, "fourier"),
        ({"contract": "american", "method": "erlang"}, "stages"),
        ({"contract": "american", "method": "erlang", "stages": "1e9"}, "stages"),
    ],
)
def test_bad_input_gets_one_line_and_code_2(capsys, changes, mentions):
    assert run(arguments(**changes)) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert err.count("\n") == 1
    assert mentions in err


def test_a_flag_given_twice_is_refused(capsys):
    assert run([*arguments(), "--rate", "0.06"]) == 2
    assert "twice" in capsys.readouterr().err


def test_rate_5_prices_with_a_warning(capsys):
    assert run(arguments(rate="5", dividend="-1/100")) == 0
    out, err = capsys.readouterr()
    assert "certified" in out
    assert "500%" in err


def test_accuracy_not_reached_is_code_3(capsys):
    assert run(arguments(model="black-scholes", intensity=None, p_up=None, eta_up=None, eta_down=None, **FAR)) == 3
    assert "too small" in capsys.readouterr().err


FAR = {"strike": "200", "maturity": "1e-20"}


def test_help_and_version(capsys):
    assert run(["--version"]) == run(["price", "--help"]) == 0
    out = capsys.readouterr().out
    assert __version__ in out
    assert "Examples" in out
    assert "--eta-down" in out


def test_progress_shows_at_a_terminal():
    pty = pytest.importorskip("pty")
    controller, terminal = pty.openpty()
    script = "from precise.cli import main, progress; progress.QUIET_SECONDS = 0; main.main()"
    command = [
        sys.executable,
        "-c",
        script,
        *arguments(contract="american", kind="put", method="erlang", stages="20"),
    ]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"})
    shown = os.read(controller, 10_000)
    os.close(controller)
    os.close(terminal)
    assert b"stages" in shown
    assert done.stdout.startswith(b"approximant")
