"""Greeks against differences of a closed form, against certified ones, and against more digits."""

import random
from collections.abc import Iterator
from fractions import Fraction

from precise import Enclosure, Result, greeks
from verification.soundness.exponents import mp
from verification.soundness.formulas import Value, closed_form
from verification.soundness.records import Case, arguments, at_digits
from verification.soundness.subject import Subject, Verdict, agree, encloses

_FINE_DIGITS = "12"
# The step is at most 1e-10 of the narrowest layer that a family draws, and the truncation goes as its square.
_STEP, _TRUNCATION = Fraction(1, 10**35), mp.mpf("1e-18")


def sensitivities(subject: Subject, draw: random.Random) -> Iterator[Verdict]:
    case, first = subject.case, subject.coarse[0]
    if draw.random() >= subject.greeks_share:
        return
    # An estimate is set beside the best method, unless it is that method or an approximant.
    best = case | {"method": "auto"} if first.status == "estimated" and first.quantity == "price" else case
    ours = _greeks(at_digits(case, subject.few[0]))
    if first.quantity == "price":
        yield from (agree(name, ours[name], theirs) for name, theirs in _differences(case).items() if name in ours)
    finer = _greeks(at_digits(best, subject.many and min(subject.many, _FINE_DIGITS, key=int)))
    yield from (encloses(name, ours[name], theirs) for name, theirs in finer.items() if name in ours)


def _greeks(case: Case) -> dict[str, Result]:
    return dict(greeks(**arguments(case)).items())


def _differences(case: Case) -> dict[str, Enclosure]:
    shifted = [closed_form(case | {"spot": str(Fraction(case["spot"]) + k * _STEP)}) for k in (-1, 0, 1)]
    values = [each for each in shifted if each is not None]
    if len(values) < 3:
        return {}
    (below, at, above), step = (each.value for each in values), mp.mpf(_STEP)
    noise = 4 * max(each.error for each in values)
    found = {"delta": ((above - below) / 2, step), "gamma": (above - 2 * at + below, step**2)}
    return {
        name: Value(change / run, (noise + abs(change) * _TRUNCATION) / run).enclosure()
        for name, (change, run) in found.items()
        if noise < run
    }
