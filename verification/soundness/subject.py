"""What a family draws and a test examines, and what the test says of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from precise import Enclosure, Result
from verification.soundness.limits import REFUSALS, TooSlow
from verification.soundness.records import Case, at_digits, price_case


@dataclass
class Subject:
    """A case, to be priced to each of `few` digits and to `many`. None stands for the method's default."""

    case: Case
    few: tuple[str | None, ...]
    many: str | None
    spots: tuple[str, ...] = ()
    """For a scan."""
    greeks_share: float = 0.0
    """The chance that its Greeks are tested, since they cost many prices."""

    @cached_property
    def coarse(self) -> list[Result]:
        return [price_case(at_digits(self.case, digits)) for digits in self.few]

    @cached_property
    def fine(self) -> Result | None:
        """None if it is out of reach."""
        try:
            return price_case(at_digits(self.case, self.many))
        except (*REFUSALS, TooSlow):
            return None

    def results(self) -> Iterator[Result]:
        yield from self.coarse
        if self.fine is not None:
            yield self.fine


class Verdict(NamedTuple):
    holds: bool
    claim: str


def agree(what: str, ours: Enclosure, theirs: Enclosure) -> Verdict:
    return Verdict(ours.overlaps(theirs), f"{what}: {_shown(ours)} against {_shown(theirs)}")


def encloses(what: str, coarse: Enclosure, fine: Enclosure) -> Verdict:
    """Containment, unless the finer result is itself too wide to ask that."""
    holds = coarse.contains(fine.value) if fine.error * 1000 < coarse.error else coarse.overlaps(fine)
    return Verdict(holds, f"{what}: {_shown(coarse)} against {_shown(fine)}")


def ordered(what: str, smaller: Enclosure, larger: Enclosure) -> Verdict:
    holds = smaller.value <= larger.value or smaller.overlaps(larger)
    return Verdict(holds, f"{what}: {_shown(smaller)} exceeds {_shown(larger)}")


def _shown(number: Enclosure) -> str:
    if not isinstance(number, Result):
        return f"{number.value:.15g} +/- {number.error:.1e}"
    return f"{number} ({number.status}, {number.method}, {number.inputs.get('digits', 'default')} digits)"
