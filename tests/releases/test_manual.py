"""The examples of 0.1.0's manual run, and give overlapping values."""

import doctest
import re
import shlex

import pytest

from precise.cli.main import run
from tests.releases.agreement import RECORDED, assert_agrees
from tests.test_docs import PAGES

_, *PARTS = re.split(r"^# (\S+\.md)\n", (RECORDED / "manual.txt").read_text(encoding="utf-8"), flags=re.MULTILINE)
TODAY = "".join(page.read_text(encoding="utf-8") for page in PAGES)

pytestmark = pytest.mark.filterwarnings("error")

# 0.1.0 showed this as a trap, with wrong values. The right one is 1 + sin(400).
CORRECTED = {"invert(wave, 400).value": "0.1490806404"}


def examples(language):
    """Each page's blocks, unless today's manual, which test_docs.py runs, has every one word for word."""
    for name, text in zip(PARTS[::2], PARTS[1::2], strict=True):
        blocks = re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
        if any(block not in TODAY for block in blocks):
            yield pytest.param("\n".join(blocks), id=name)


@pytest.mark.parametrize("page", list(examples("pycon")))
def test_python_examples(page, capsys):
    names = {}
    for example in doctest.DocTestParser().get_examples(page):
        if example.want and f">>> {example.source}{example.want}" in TODAY:
            continue
        # The other two take seconds on this wave, and tests/laplace/ gives them their own.
        source = example.source.replace(
            "for invert in (stehfest, talbot, vertical_line)", "for invert in [vertical_line]"
        )
        code = compile(source, "<manual>", "single")
        if example.exc_msg:
            with pytest.raises(Exception) as raised:
                exec(code, names)
            assert example.exc_msg.startswith(f"{raised.type.__module__}.{raised.type.__name__}:")
        else:
            exec(code, names)
            want = next((right for trap, right in CORRECTED.items() if trap in example.source), example.want)
            assert_agrees(want, capsys.readouterr().out, example.source)


@pytest.mark.parametrize("page", list(examples("console")))
def test_command_examples(page, capsys):
    for example in re.split(r"^\$ ", page, flags=re.MULTILINE)[1:]:
        if f"$ {example.strip()}\n" in TODAY:
            continue
        command, _, shown = example.replace("\\\n", " ").partition("\n")
        code = run(shlex.split(command.split("&&")[-1])[1:])
        assert code == (2 if shown.startswith("error:") else 1 if " fail" in shown else 0), command
        assert_agrees(shown, "".join(capsys.readouterr()), command)


@pytest.mark.parametrize("new", ["1.2348 +/- 1e-4 True", "1.2 +/- 0.1 True", "1.2345 +/- 1e-4 False", "True"])
def test_a_miss_a_wide_ball_or_a_lost_value_is_noticed(new):
    assert_agrees("1.2345 +/- 1e-4 True", "1.23455 +/- 2e-5 True", "")
    with pytest.raises(AssertionError):
        assert_agrees("1.2345 +/- 1e-4 True", new, "")
