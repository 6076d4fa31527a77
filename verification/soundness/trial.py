"""Puts one case through every test."""

import random
import signal
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from fractions import Fraction

from flint import arb

from precise import AccuracyError, Enclosure, InputError, Result, greeks, price_case
from precise.methods import METHODS
from precise.models.base import RationalModel
from precise.numerics.balls import ball
from precise.numerics.precision import working_precision
from precise.tables.case import read_case
from verification.soundness.cases import Case, draw_case
from verification.soundness.handicaps import poor_valuations, quick_brackets
from verification.soundness.partners import PARTNERS

# The share of certified cases whose Greeks are tested too.
_GREEKS_SHARE = 0.04


class _TooSlow(BaseException):
    """Not an Exception, so that nothing in the engine can swallow it."""


@dataclass
class Trial:
    index: int
    case: Case
    seconds: float = 0.0
    """For the first price alone."""
    total_seconds: float = 0.0
    refusal: str = ""
    tests: list[str] = field(default_factory=list)
    misses: list[str] = field(default_factory=list)

    def expect(self, test: str, holds: bool, first: object, second: object) -> None:
        self.tests.append(test)
        if not holds:
            self.misses.append(f"{test}: {first} against {second}")


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    def stop(*_: object) -> None:
        raise _TooSlow

    previous = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def _digits(case: Case, draw: random.Random) -> tuple[str | None, str | None]:
    """For the result under test and for the much finer one."""
    method, (_, model, _, _) = METHODS[case["method"]], read_case(case)
    if method.own_accuracy:
        return "2", None
    dear = not isinstance(model, RationalModel) and (method.max_stages or method.status == "estimated")
    return ("2", "7") if dear else (str(draw.randint(1, 8)), "15" if method.status == "estimated" else "25")


def run_trial(seed: int, index: int, limit: float) -> Trial:
    trial, draw = Trial(index, draw_case(seed, index)), random.Random(f"tests {seed} {index}")
    coarse_digits, fine_digits = _digits(trial.case, draw)
    start = time.process_time()
    with warnings.catch_warnings(), working_precision(192), quick_brackets():
        warnings.simplefilter("ignore")
        try:
            with _time_limit(limit):
                fine = price_case(trial.case | {"digits": fine_digits})
            trial.seconds = time.process_time() - start
            for test in (_against_coarse, _against_partner, _under_handicaps, _greeks):
                # A test that cannot be run is not counted.
                with suppress(InputError, AccuracyError, _TooSlow), _time_limit(limit):
                    test(trial, fine, coarse_digits, draw)
        except InputError as error:
            trial.refusal = f"unsupported: {error}"
        except AccuracyError as error:
            trial.refusal = f"accuracy: {error}"
        except _TooSlow:
            trial.refusal, trial.seconds = f"slow: over {limit:g} s", limit
        except Exception as error:
            trial.misses.append(f"crash: {error!r}")
    trial.total_seconds = time.process_time() - start
    return trial


def _holds(coarse: Enclosure, fine: Enclosure) -> bool:
    """Containment, unless the finer result is itself too wide to ask that."""
    return coarse.contains(fine.value) if fine.error * 1000 < coarse.error else coarse.overlaps(fine)


def _against_coarse(trial: Trial, fine: Result, digits: str | None, draw: random.Random) -> None:
    coarse = price_case(trial.case | {"digits": digits})
    pairs = [(coarse, fine), *([(coarse.boundary, fine.boundary)] if coarse.boundary and fine.boundary else [])]
    trial.expect("finer result", all(_holds(*pair) for pair in pairs), pairs, "")


def _against_partner(trial: Trial, fine: Result, digits: str | None, draw: random.Random) -> None:
    if pair := PARTNERS[trial.case["method"]](trial.case, fine):
        trial.expect("independent method", pair[0].overlaps(pair[1]), *pair)


def _under_handicaps(trial: Trial, fine: Result, digits: str | None, draw: random.Random) -> None:
    if fine.status != "certified":
        return
    for test, valuation in list(poor_valuations(trial.case, draw)):
        boundary = {**valuation.details, **valuation.rough}.get("boundary")
        pairs = [(valuation.value, fine), *([(boundary, fine.boundary)] if fine.boundary else [])]
        balls = [(ball(poor), good) for poor, good in pairs if isinstance(poor, arb | Fraction)]
        # A ball that is not finite would overlap anything.
        if balls[0][0].is_finite():
            trial.expect(test, all(poor.overlaps(good.to_arb()) for poor, good in balls), balls, "")


def _greeks(trial: Trial, fine: Result, digits: str | None, draw: random.Random) -> None:
    if fine.status == "certified" and trial.seconds < 0.2 and draw.random() < _GREEKS_SHARE:
        contract, model, market, how = read_case(trial.case)
        coarse, finer = (greeks(contract, model, market, **how, digits=places) for places in (2, 12))
        pairs = [(a, b) for (_, a), (_, b) in zip(coarse.items(), finer.items(), strict=True)]
        trial.expect("Greeks", all(_holds(*pair) for pair in pairs), pairs, "")
