"""Puts one case through the tests."""

import random
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from flint import ctx

from precise import AccuracyError, InputError
from verification.soundness.comparisons import against_formula, against_more_digits, against_partner, under_handicaps
from verification.soundness.families import draw_subject
from verification.soundness.inequalities import inequalities
from verification.soundness.limits import REFUSALS, TooSlow, time_limit
from verification.soundness.records import Case, at_digits
from verification.soundness.scans import scan
from verification.soundness.sensitivities import sensitivities
from verification.soundness.subject import Subject, Verdict

TESTS: dict[str, Callable[[Subject, random.Random], Iterator[Verdict]]] = {
    "digits": against_more_digits,
    "partner": against_partner,
    "formula": against_formula,
    "inequalities": inequalities,
    "handicaps": under_handicaps,
    "scan": scan,
    "greeks": sensitivities,
}
# These take many prices, so they get a multiple of the time limit.
_PATIENCE = {"scan": 10, "greeks": 3}


@dataclass
class Trial:
    family: str
    index: int
    case: Case
    seconds: float = 0.0
    refusal: str = ""
    comparisons: Counter[str] = field(default_factory=Counter)
    """How many each test made."""
    cut_short: list[str] = field(default_factory=list)
    """The tests that were refused or ran out of time."""
    misses: list[tuple[str, str]] = field(default_factory=list)
    """The test, if any was running, and what it found."""


def run_trial(family: str, seed: int, index: int, limit: float, tests: tuple[str, ...] = ()) -> Trial:
    """Runs `tests`, or all. Each has its own random numbers, so it does the same alone as among the others."""
    subject, start = draw_subject(family, seed, index), time.process_time()
    trial = Trial(family, index, at_digits(subject.case, subject.few[0]))
    with warnings.catch_warnings(), ctx.workprec(192):
        warnings.simplefilter("ignore")
        if _priced(trial, subject, limit):
            for name in tests or TESTS:
                _run_test(trial, name, TESTS[name](subject, random.Random(f"{name} {seed} {index}")), limit)
    trial.seconds = time.process_time() - start
    return trial


def _priced(trial: Trial, subject: Subject, limit: float) -> bool:
    try:
        with time_limit(limit):
            return bool(subject.coarse)
    except InputError as error:
        trial.refusal = f"unsupported: {error}"
    except AccuracyError as error:
        trial.refusal = f"accuracy: {error}"
    except TooSlow:
        trial.refusal = f"slow: over {limit:g} s"
    except Exception as error:
        trial.misses.append(("", f"crash: {error!r}"))
    return False


def _run_test(trial: Trial, name: str, verdicts: Iterator[Verdict], limit: float) -> None:
    try:
        with time_limit(limit * _PATIENCE.get(name, 1)):
            for holds, claim in verdicts:
                trial.comparisons[name] += 1
                if not holds:
                    trial.misses.append((name, claim))
    except (*REFUSALS, TooSlow):
        trial.cut_short.append(name)
    except Exception as error:
        trial.misses.append((name, f"crash: {error!r}"))
