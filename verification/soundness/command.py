"""python -m verification soundness"""

import os
import re
import shlex
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import click

from verification.soundness.trial import Trial, run_trial

_SHOWN = 8


@click.command()
@click.option("--cases", type=click.IntRange(1), default=5000, show_default=True)
@click.option("--seed", type=int, default=1, show_default=True)
@click.option("--start", type=click.IntRange(0), default=0, help="the first case's number, to repeat one")
@click.option("--jobs", type=click.IntRange(1), default=os.cpu_count() or 1, help="processes; one a core unless given")
@click.option("--max-seconds", type=float, default=10.0, show_default=True, help="for each price or test")
@click.option("--verbose", is_flag=True, help="print every refusal as it comes")
def soundness(cases: int, seed: int, start: int, jobs: int, max_seconds: float, verbose: bool) -> None:
    """Try to make a ball miss, on seeded random cases. Exits with 1 on any miss or crash."""
    trials = []
    for trial in _trials(range(start, start + cases), seed, jobs, max_seconds):
        trials.append(trial)
        for text in [f"MISS {miss}" for miss in trial.misses] + [trial.refusal] * bool(verbose and trial.refusal):
            click.echo(f"{text}\n  {_command(trial)}")
    click.echo("\n".join(_summary(trials)))
    missed = sum(bool(trial.misses) for trial in trials)
    refused = sum(bool(trial.refusal) for trial in trials)
    click.echo(f"\n{len(trials) - missed - refused} passed, {missed} failed, {refused} skipped")
    sys.exit(1 if missed else 0)


def _trials(indices: range, seed: int, jobs: int, limit: float) -> Iterator[Trial]:
    work = partial(run_trial, seed, limit=limit)
    if jobs == 1:
        yield from map(work, indices)
        return
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        yield from pool.map(work, indices, chunksize=4)


def _command(trial: Trial) -> str:
    flags = " ".join(f"--{key.replace('_', '-')} {shlex.quote(text)}" for key, text in trial.case.items())
    return f"case {trial.index}: precise price {flags}"


def _summary(trials: list[Trial]) -> Iterator[str]:
    yield f"\n{'method':24}{'cases':>7}{'refused':>9}{'tests':>7}{'independent':>13}{'misses':>8}{'seconds':>9}"
    for method in sorted({trial.case["method"] for trial in trials}):
        own = [trial for trial in trials if trial.case["method"] == method]
        tests = [test for trial in own for test in trial.tests]
        refused, misses = sum(bool(t.refusal) for t in own), sum(len(t.misses) for t in own)
        counts = f"{len(own):7}{refused:9}{len(tests):7}{tests.count('independent method'):13}{misses:8}"
        yield f"{method:24}{counts}{sum(trial.total_seconds for trial in own):9.0f}"
    yield "\ntests run"
    yield from (f"{count:6}  {test}" for test, count in Counter(t for each in trials for t in each.tests).most_common())
    yield "\nrefusals"
    reasons = Counter(re.sub(r"\d[\d.e+]*", "N", trial.refusal)[:110] for trial in trials if trial.refusal)
    yield from (f"{count:6}  {reason}" for reason, count in reasons.most_common())
    yield "\nslowest cases that were priced"
    priced = sorted((trial for trial in trials if not trial.refusal), key=lambda trial: -trial.seconds)
    yield from (f"{trial.seconds:6.1f} s  {_command(trial)}" for trial in priced[:_SHOWN])
