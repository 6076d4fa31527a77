"""What the sweep prints. Its first table is Markdown, laid out as in docs/soundness.md."""

import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterator

from verification.soundness.families import FAMILIES
from verification.soundness.trial import TESTS, Trial

_SHOWN_MISSES, _SHOWN_SLOW = 3, 8


def price_command(trial: Trial) -> str:
    flags = " ".join(f"--{key.replace('_', '-')} {shlex.quote(text)}" for key, text in trial.case.items())
    return f"precise price {flags}"


def findings(trial: Trial, seed: int) -> Iterator[str]:
    """Each test that missed, with the commands that repeat it."""
    for test in dict.fromkeys(test for test, _ in trial.misses):
        claims = [claim for name, claim in trial.misses if name == test]
        yield f"MISS in {trial.family} case {trial.index}, {test or 'first price'}: {len(claims)} failed"
        yield from (f"  {claim}" for claim in claims[:_SHOWN_MISSES])
        yield f"  {price_command(trial)}"
        repeat = f"--seed {seed} --family {trial.family} --start {trial.index} --cases 1{test and ' --test ' + test}"
        yield f"  python -m verification soundness {repeat}"


def summary(trials: list[Trial]) -> Iterator[str]:
    yield from ("", *_results(trials), "", *_by_method(trials), "", "refusals")
    reasons = Counter(re.sub(r"\d[\d.e+]*", "N", trial.refusal)[:110] for trial in trials if trial.refusal)
    yield from (f"{count:6}  {reason}" for reason, count in reasons.most_common())
    yield "\nslowest cases that were priced, with their tests"
    for trial in sorted((t for t in trials if not t.refusal), key=lambda t: -t.seconds)[:_SHOWN_SLOW]:
        yield f"{trial.seconds:6.1f} s  {trial.family} case {trial.index}: {price_command(trial)}"


def _results(trials: list[Trial]) -> Iterator[str]:
    columns = {f"`{name}`": own for name in FAMILIES if (own := [t for t in trials if t.family == name])}
    columns["All"] = trials

    def row(label: str, count: Callable[[Trial], float]) -> str:
        return " | ".join([f"| {label}", *(f"{sum(map(count, own)):,.0f}" for own in columns.values())]) + " |"

    def refused(label: str, cause: str) -> str:
        return row(label, lambda trial: trial.refusal.startswith(cause))

    def compared(test: str) -> str:
        return row(f"Comparisons: `{test}`", lambda trial: trial.comparisons[test])

    yield f"| | {' | '.join(columns)} |"
    yield "|---" * (len(columns) + 1) + "|"
    yield row("Cases", lambda trial: 1)
    yield row("**Cases with a miss or a crash**", lambda trial: bool(trial.misses))
    yield refused("Refused: unsupported, or worth more than any amount", "unsupported")
    yield refused("Refused: accuracy not reached", "accuracy")
    yield refused("Stopped at the time limit", "slow")
    yield from map(compared, TESTS)
    yield row("Tests cut short by a refusal or the time limit", lambda trial: len(trial.cut_short))
    yield row("Processor seconds", lambda trial: trial.seconds)


def _by_method(trials: list[Trial]) -> Iterator[str]:
    yield f"{'method':24}{'cases':>7}{'refused':>9}{'comparisons':>13}{'misses':>8}{'seconds':>9}"
    for method in sorted({trial.case["method"] for trial in trials}):
        own = [trial for trial in trials if trial.case["method"] == method]
        refused, misses = sum(bool(t.refusal) for t in own), sum(len(t.misses) for t in own)
        counts = f"{len(own):7}{refused:9}{sum(t.comparisons.total() for t in own):13}{misses:8}"
        yield f"{method:24}{counts}{sum(trial.seconds for trial in own):9.0f}"
