"""The tests that set one price beside another value of the same thing."""

import random
from collections.abc import Iterator
from fractions import Fraction

from flint import arb

from verification.soundness.formulas import formula
from verification.soundness.partners import PARTNERS
from verification.soundness.subject import Subject, Verdict, agree, encloses


def against_more_digits(subject: Subject, draw: random.Random) -> Iterator[Verdict]:
    if (fine := subject.fine) is None:
        return
    for coarse in subject.coarse:
        yield encloses("value", coarse, fine)
        if coarse.boundary and fine.boundary:
            yield encloses("boundary", coarse.boundary, fine.boundary)


def against_partner(subject: Subject, draw: random.Random) -> Iterator[Verdict]:
    if (fine := subject.fine) is not None and (pair := PARTNERS[fine.method](subject.case, fine)):
        yield agree(fine.method, *pair)


def against_formula(subject: Subject, draw: random.Random) -> Iterator[Verdict]:
    if subject.coarse[0].quantity == "price" and (found := formula(subject.case)):
        yield from (agree("value", ours, found.enclosure()) for ours in subject.results())


def under_handicaps(subject: Subject, draw: random.Random) -> Iterator[Verdict]:
    # It reaches into the engine, so it is imported late: the other tests run on any release.
    from verification.soundness.handicaps import poor_valuations

    if (fine := subject.fine) is None or fine.status != "certified":
        return
    for handicap, valuation in list(poor_valuations(subject.case, draw)):
        boundary = next((each.today for each in valuation.boundaries if each.side == "only"), None)
        for name, poor, good in (("value", valuation.value, fine), ("boundary", boundary, fine.boundary)):
            ball = arb(poor.numerator) / poor.denominator if isinstance(poor, Fraction) else poor
            # A ball that is not finite would overlap anything.
            if good is not None and isinstance(ball, arb) and ball.is_finite():
                yield Verdict(ball.overlaps(good.to_arb()), f"{name} with {handicap}: {ball} against {good}")
