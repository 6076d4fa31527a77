"""What a method finds at one spot and one working precision."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Generic, Literal, TypeAlias, TypeVar

from flint import arb

Amount: TypeAlias = arb | Fraction
Side: TypeAlias = Literal["only", "lower", "upper"]
Level = TypeVar("Level", covariant=True)
Other = TypeVar("Other")


@dataclass(frozen=True)
class ExerciseBoundary(Generic[Level]):
    """A spot at which waiting ends and exercise begins.

    today: where it is now; None if the option is not exercised today at any spot.
    levels: where it is with 1, 2, ... stages left or, if there are `times`, with each of those years left.
        None if the method finds only today's.
    side: "only", or which end of the exercise region it is, when that lies between two boundaries.
    """

    today: Level | None
    levels: Sequence[Level] | None = None
    times: Sequence[Level] | None = None
    side: Side = "only"

    @classmethod
    def by_stage(cls, levels: Sequence[Other]) -> "ExerciseBoundary[Other]":
        return ExerciseBoundary(levels[-1] if levels else None, levels)

    def map(self, change: Callable[[Level], Other]) -> "ExerciseBoundary[Other]":
        levels, times = (None if each is None else tuple(map(change, each)) for each in (self.levels, self.times))
        return ExerciseBoundary(None if self.today is None else change(self.today), levels, times, self.side)


NO_BOUNDARY: ExerciseBoundary[Amount] = ExerciseBoundary(None)


@dataclass(frozen=True)
class Valuation:
    """The driver brings the value, the European part and the boundaries to the digits asked for."""

    value: Amount
    boundaries: Sequence[ExerciseBoundary[Amount]] = ()
    european: Amount | None = None
    premium: Amount | None = None
    """For early exercise. It is a difference, so it is reported with whatever digits it has, as the notes are."""
    notes: Mapping[str, Amount | str | None] = field(default_factory=dict)
    rough_boundaries: bool = False
    """Whether the boundaries too are reported with whatever digits they have."""
    method: str | None = None
    """The method that ran, if the chosen one had to hand the case over."""

    def sharp_amounts(self) -> Iterator[Amount]:
        """The numbers that must have the digits."""
        yield self.value
        if self.european is not None:
            yield self.european
        for boundary in () if self.rough_boundaries else self.boundaries:
            yield from boundary.levels or ()
            if boundary.today is not None:
                yield boundary.today
