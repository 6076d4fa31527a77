"""The digits that a certified method loses when its working precision is held fixed."""

import math
from dataclasses import replace

from precise.errors import UnsupportedError
from precise.methods.catalogue import most_stages
from precise.methods.coverage import offers
from precise.methods.selection import select
from precise.numerics.balls import ball
from precise.numerics.driver import DEFAULT_DIGITS
from precise.numerics.enclosure import correct_digits, enclose
from precise.numerics.precision import Imprecise, working_precision
from precise.workflows.study.plan import StudyPlan, Subject
from precise.workflows.study.point import Point
from precise.workflows.study.rules import RULES

MIN_BITS, MAX_BITS = 24, 16_384
_SPARE_DIGITS = 3
_NOTHING_PROVED = "too few bits to prove anything"


def digits_in(bits: int) -> float:
    return bits * math.log10(2)


def ball_methods(subject: Subject) -> list[str]:
    """The certified methods whose accuracy follows the working precision."""
    return [
        method.name
        for method, offer in offers(subject.request)
        if offer.status == "certified" and offer.automatic and not method.own_accuracy
    ]


def against_bits(subject: Subject) -> StudyPlan:
    method, offer, request = select(subject.request, subject.method, None, subject.stages)
    if offer.status != "certified" or method.own_accuracy:
        names = [f"{name} with stages" if most_stages(name) else name for name in ball_methods(subject)]
        names += subject.able(RULES)
        raise UnsupportedError("method", f"{method.name} sets its own precision; use {' or '.join(names)}")

    def measure(bits: int) -> Point:
        digits = math.ceil(digits_in(bits))
        with working_precision(bits):
            try:
                found = method.solve(replace(request, digits=digits))(subject.market.spot).value
            except Imprecise:
                return Point(bits, note=_NOTHING_PROVED)
            value = ball(found)
            if not value.is_finite():
                return Point(bits, note=_NOTHING_PROVED)
            kept = correct_digits(value)
            # The extra 1% keeps three figures from rounding it down.
            bound = enclose((value.rad() * 1.01).mid(), 2).value
        middle = enclose(value.mid(), digits + 20)
        lost = max(0.0, digits_in(bits) - max(kept, 0))
        return Point(bits, middle.value, bound=bound, digits_lost=lost, note="" if kept > 0 else "no digit is left")

    # A method that defaults to few digits is costly at many.
    points = [32, 53, 64, 96, 128, 192, 256] if request.digits >= DEFAULT_DIGITS else [24, 32, 40, 48, 53]
    if (loss := offer.expected_loss) > 64:
        points = [53, *(64 * math.ceil(loss / 256) * step for step in range(1, 8))]
    return StudyPlan(
        "bits",
        {"method": method.name} | ({"stages": str(request.stages)} if request.stages else {}),
        points,
        least=MIN_BITS,
        most=MAX_BITS,
        reference=lambda points: subject.reference(
            method.name, subject.digits or math.ceil(digits_in(max(points))) + _SPARE_DIGITS, subject.stages
        ),
        measure=measure,
    )
