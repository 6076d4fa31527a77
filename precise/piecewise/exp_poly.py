"""Sums of polynomial times exponential, in balls. A value lives at the precision at which it was built."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_poly

from precise.numerics.balls import ball, log_ratio, midpoint, total
from precise.numerics.decisions import ensure, surely


class ExactPoint:
    """The exact number offset + log(ratio). Equality is decided exactly: the log of a rational is 0 or irrational."""

    __slots__ = ("ball", "offset", "ratio")

    def __init__(self, offset: Fraction | int = 0, ratio: Fraction | int = 1) -> None:
        self.offset, self.ratio = Fraction(offset), Fraction(ratio)
        self.ball = ball(offset) if ratio == 1 else ball(offset) + log_ratio(self.ratio, Fraction(1))

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, ExactPoint) and (self.offset, self.ratio) == (other.offset, other.ratio)
        )

    def __hash__(self) -> int:
        return hash((self.offset, self.ratio))

    def __lt__(self, other: "ExactPoint") -> bool:
        if self.ball.overlaps(other.ball):
            ensure(self == other)
            return False
        return surely(self.ball < other.ball)

    def __add__(self, other: "ExactPoint") -> "ExactPoint":
        return ExactPoint(self.offset + other.offset, self.ratio * other.ratio)

    def __neg__(self) -> "ExactPoint":
        return ExactPoint(-self.offset, 1 / self.ratio)

    def __repr__(self) -> str:
        return f"ExactPoint({self.ball.str(10)})"


ORIGIN = ExactPoint()


class Rate:
    """The a in exp(a x). Two rates are the same only if they are equal rationals or hold the very same ball object.

    Equal rates that are not known to be the same lead to a division by a ball around 0, never to a wrong answer.
    """

    __slots__ = ("_hash", "ball", "exact")

    def __init__(self, value: Fraction | int | arb) -> None:
        self.ball = ball(value)
        self.exact = (midpoint(value) if value.is_exact() else None) if isinstance(value, arb) else Fraction(value)
        self._hash = id(value) if self.exact is None else hash(self.exact)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Rate):
            return False
        return self.ball is other.ball or (self.exact is not None and self.exact == other.exact)

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return f"Rate({self.ball.str(10)})"


class ExpTerm(NamedTuple):
    """polynomial(x - anchor) exp(rate (x - anchor)). Few digits are lost if it is anchored where it is largest."""

    rate: Rate
    polynomial: arb_poly
    anchor: ExactPoint = ORIGIN

    def __call__(self, x: arb) -> arb:
        offset = x - self.anchor.ball
        return self.polynomial(offset) * (self.rate.ball * offset).exp()

    def about(self, x: arb, unit: arb | int = 1) -> arb_poly:
        """The polynomial q with term(x + unit t) = q(t) exp(rate unit t)."""
        offset = x - self.anchor.ball
        return self.polynomial(arb_poly([offset, unit])) * (self.rate.ball * offset).exp()

    def anchored(self, anchor: ExactPoint) -> "ExpTerm":
        """The same function."""
        return self if anchor == self.anchor else ExpTerm(self.rate, self.about(anchor.ball), anchor)

    def plus(self, other: "ExpTerm") -> "ExpTerm":
        """The sum with a term of the same rate, anchored at the point towards which they decay."""
        ahead = surely((self.anchor.ball - other.anchor.ball) * self.rate.ball > 0)
        anchor = other.anchor if ahead else self.anchor
        return ExpTerm(self.rate, self.anchored(anchor).polynomial + other.anchored(anchor).polynomial, anchor)


class ExpPoly:
    """A finite sum of terms, one for each rate."""

    __slots__ = ("terms",)

    def __init__(self, terms: Iterable[ExpTerm] = ()) -> None:
        merged: dict[Rate, ExpTerm] = {}
        for term in terms:
            merged[term.rate] = merged[term.rate].plus(term) if term.rate in merged else term
        self.terms: Mapping[Rate, ExpTerm] = {rate: term for rate, term in merged.items() if term.polynomial.length()}

    def __call__(self, x: arb) -> arb:
        return total(term(x) for term in self.terms.values())

    def __add__(self, other: "ExpPoly") -> "ExpPoly":
        if not (self.terms and other.terms):
            return self if self.terms else other
        return ExpPoly([*self.terms.values(), *other.terms.values()])

    def __mul__(self, factor: arb | int) -> "ExpPoly":
        return ExpPoly(ExpTerm(rate, polynomial * factor, anchor) for rate, polynomial, anchor in self.terms.values())

    def __sub__(self, other: "ExpPoly") -> "ExpPoly":
        return self + other * -1

    def derivative(self) -> "ExpPoly":
        return ExpPoly(ExpTerm(rate, p.derivative() + p * rate.ball, anchor) for rate, p, anchor in self.terms.values())

    def shifted(self, by: ExactPoint) -> "ExpPoly":
        """x -> f(x - by)."""
        return ExpPoly(ExpTerm(rate, polynomial, anchor + by) for rate, polynomial, anchor in self.terms.values())


ZERO = ExpPoly()
