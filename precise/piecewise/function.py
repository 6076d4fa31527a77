"""Functions on the real line that are a sum of polynomial times exponential between exact break points."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import TypeAlias

from flint import arb

from precise.numerics.decisions import surely
from precise.piecewise.exp_poly import ZERO, ExactPoint, ExpPoly

# An end of an interval; None is infinite.
End: TypeAlias = ExactPoint | None


@dataclass(frozen=True)
class Piecewise:
    """pieces[i] holds between breaks[i - 1] and breaks[i]. At a break there are only the two one-sided limits."""

    breaks: tuple[ExactPoint, ...] = ()
    pieces: tuple[ExpPoly, ...] = (ZERO,)

    def __post_init__(self) -> None:
        if len(self.pieces) != len(self.breaks) + 1 or not all(a < b for a, b in pairwise(self.breaks)):
            raise ValueError("the breaks must rise, and be one fewer than the pieces")

    @classmethod
    def joined(cls, parts: Iterable[tuple[End, ExpPoly]]) -> "Piecewise":
        """From (start, piece), left to right and starting at None. Neighbours that are one object merge."""
        breaks: list[ExactPoint] = []
        pieces: list[ExpPoly] = []
        for start, piece in parts:
            if not pieces or piece is not pieces[-1]:
                pieces.append(piece)
                if start is not None:
                    breaks.append(start)
        return cls(tuple(breaks), tuple(pieces))

    def intervals(self) -> Iterator[tuple[End, End, ExpPoly]]:
        return zip((None, *self.breaks), (*self.breaks, None), self.pieces, strict=True)

    def beside(self, other: "Piecewise") -> Iterator[tuple[End, End, ExpPoly, ExpPoly]]:
        """The intervals on which both functions have one formula, and those formulas."""
        mine, theirs = set(self.breaks), set(other.breaks)
        breaks, i, j = sorted(mine | theirs), 0, 0
        for low, high in zip((None, *breaks), (*breaks, None), strict=True):
            if low in mine:
                i += 1
            if low in theirs:
                j += 1
            yield low, high, self.pieces[i], other.pieces[j]

    def tail(self, side: int) -> ExpPoly:
        """The piece that reaches side * infinity."""
        return self.pieces[-1] if side > 0 else self.pieces[0]

    def near(self, x: ExactPoint, side: int = 1) -> tuple[ExpPoly, ...]:
        """The piece just right (+1) or left (-1) of x, or all candidates if a break is too close to tell."""
        if x in self.breaks:
            index = self.breaks.index(x)
            return (self.pieces[index + 1] if side > 0 else self.pieces[index],)
        first = sum(surely(point.ball < x.ball) for point in self.breaks)
        last = sum(not surely(point.ball > x.ball) for point in self.breaks)
        return self.pieces[first : last + 1]

    def __call__(self, x: ExactPoint, side: int = 1) -> arb:
        """The limit at x from the right (+1) or the left (-1)."""
        return reduce(arb.union, (piece(x.ball) for piece in self.near(x, side)))

    def __add__(self, other: "Piecewise") -> "Piecewise":
        return Piecewise.joined((low, mine + theirs) for low, _, mine, theirs in self.beside(other))

    def __sub__(self, other: "Piecewise") -> "Piecewise":
        return self + other * -1

    def __mul__(self, factor: arb | int) -> "Piecewise":
        return self._map(lambda piece: piece * factor)

    def derivative(self) -> "Piecewise":
        """The derivative between the breaks; jumps leave no trace."""
        return self._map(ExpPoly.derivative)

    def shifted(self, by: ExactPoint) -> "Piecewise":
        """x -> f(x - by)."""
        return Piecewise(tuple(point + by for point in self.breaks), tuple(piece.shifted(by) for piece in self.pieces))

    def restricted(self, low: End = None, high: End = None) -> "Piecewise":
        """The function between `low` and `high`, and 0 outside."""
        if low is not None and high is not None and not low < high:
            return Piecewise()
        inside = ExpPoly()
        parts: list[tuple[End, ExpPoly]] = [(low, inside)]
        if low is not None:
            parts.insert(0, (None, ZERO))
        if high is not None:
            parts.append((high, ZERO))
        window = Piecewise.joined(parts)
        return Piecewise.joined(
            (start, piece if mark is inside else ZERO) for start, _, piece, mark in self.beside(window)
        )

    def _map(self, change: Callable[[ExpPoly], ExpPoly]) -> "Piecewise":
        return Piecewise(self.breaks, tuple(map(change, self.pieces)))
