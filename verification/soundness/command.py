"""python -m verification soundness"""

import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import click

from verification.soundness.families import FAMILIES, choose_family
from verification.soundness.summary import findings, price_command, summary
from verification.soundness.trial import TESTS, Trial, run_trial


@click.command()
@click.option("--cases", type=click.IntRange(1), default=5000, show_default=True)
@click.option("--seed", type=int, default=1, show_default=True)
@click.option("--start", type=click.IntRange(0), default=0, help="the first case's number, to repeat one")
@click.option("--family", multiple=True, type=click.Choice(list(FAMILIES)), help="draw just these cases; repeatable")
@click.option("--test", multiple=True, type=click.Choice(list(TESTS)), help="run just this test; repeatable")
@click.option("--jobs", type=click.IntRange(1), default=os.cpu_count() or 1, help="processes; one a core unless given")
@click.option("--max-seconds", type=float, default=10.0, show_default=True, help="for each price or test")
@click.option("--verbose", is_flag=True, help="print every refusal as it comes")
def soundness(
    cases: int,
    seed: int,
    start: int,
    family: tuple[str, ...],
    test: tuple[str, ...],
    jobs: int,
    max_seconds: float,
    verbose: bool,
) -> None:
    """Try to make a ball miss, on seeded random cases. Exits with 1 on any miss or crash."""
    trials = []
    for trial in _trials(partial(_trial, family, test, seed, max_seconds), range(start, start + cases), jobs):
        trials.append(trial)
        for line in findings(trial, seed):
            click.echo(line)
        if verbose and trial.refusal:
            click.echo(f"{trial.refusal}\n  {trial.family} case {trial.index}: {price_command(trial)}")
    click.echo("\n".join(summary(trials)))
    missed = sum(bool(trial.misses) for trial in trials)
    passed = sum(bool(trial.comparisons) and not trial.misses for trial in trials)
    click.echo(f"\n{passed} passed, {missed} failed, {len(trials) - passed - missed} skipped")
    sys.exit(1 if missed else 0)


def _trial(families: tuple[str, ...], tests: tuple[str, ...], seed: int, limit: float, index: int) -> Trial:
    return run_trial(choose_family(seed, index, families), seed, index, limit, tests)


def _trials(work: Callable[[int], Trial], indices: range, jobs: int) -> Iterator[Trial]:
    if jobs == 1:
        yield from map(work, indices)
        return
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        yield from pool.map(work, indices, chunksize=4)
