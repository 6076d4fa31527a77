"""Inversion under jumps of one size, by sums over the number of jumps. docs/proofs/spectrally-negative.md, Lemma 2."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, reduce
from typing import NamedTuple

from flint import arb, arb_poly, ctx

from precise.errors import AccuracyError
from precise.laws.scale.exponent import Lattice
from precise.laws.scale.laurent import DelayedTerm, exact_poles
from precise.numerics.balls import ball, plus_minus, polynomial_roots, total
from precise.numerics.decisions import ensure, guess, sign, surely
from precise.numerics.precision import epsilon
from precise.numerics.progress import track
from precise.piecewise.partial_fractions import exp_series

MAX_CANCELLED_BITS = 6000
_SPARE_JUMPS = 32


class _Pole(NamedTuple):
    point: arb
    exact: Fraction | None
    """Its value, if it is a pole of the weights."""
    root: int | None
    """Its place among the roots of D, if it is one."""


class JumpSum:
    """Expands 1 / (q - psi) in powers of intensity exp(-z size) / D(z), at the precision in force.

    D is level = q + intensity less the diffusion's exponent. It has at most one root of each sign, and `is_root`
    decides exactly whether a rational is one.
    """

    def __init__(
        self, level: arb, intensity: arb, size: arb, roots: list[arb], is_root: Callable[[Fraction], bool]
    ) -> None:
        ensure(all(root > 0 or root < 0 for root in roots))
        self._level, self._intensity, self._size, self._roots, self._is_root = level, intensity, size, roots, is_root
        self._rising = next((index for index, root in enumerate(roots) if sign(root) > 0), None)
        self._inverse_power = lru_cache(512)(self._expand_power)

    @classmethod
    def of(cls, lattice: Lattice, q: Fraction) -> "JumpSum":
        level, diffusion = q + lattice.intensity, lattice.diffusion
        roots = [root.real for root, _ in polynomial_roots(diffusion.rational.cleared(level))]
        return cls(
            ball(level), ball(lattice.intensity), lattice.size(), roots, lambda z: diffusion.exact_exponent(z) == level
        )

    def whole(self, term: DelayedTerm, y: arb) -> arb:
        """The inverse transform of a term at y past its delay. Only finitely many counts of jumps have begun."""
        return self._sum(term, y, self._begun(y) if term.power else 1, self._poles(term), [])

    def less_root(self, term: DelayedTerm, y: arb) -> arb | None:
        """`whole` less the residue at the positive root of psi = q, without forming either of those huge numbers.

        None where they are small enough to subtract, or where this series is slow. Otherwise that root is no pole
        of the weights.
        """
        if (
            not term.power
            or self._rising is None
            or guess(self._roots[self._rising] * y) < ctx.prec / 6
            or not (cut := self._cut(term, y))
        ):
            return None
        poles, (count, rest) = self._poles(term), cut
        behind = [pole for pole in poles if pole.root != self._rising]
        ahead = [pole for pole in poles if pole.root == self._rising]
        return self._sum(term, y, count, behind, ahead) + plus_minus(rest)

    def _begun(self, y: arb) -> int:
        return max(0, math.floor(float(guess((y / self._size).upper()))) + 1)

    def _check_loss(self, term: DelayedTerm, poles: list[_Pole], y: arb) -> None:
        """Residues must cancel from the positive root of D onwards, and so must those of a rebate's own term."""
        for pole in poles:
            if term.power:
                cancels = self._rising is not None and not surely(pole.point < self._roots[self._rising])
            else:
                cancels = pole.exact is not None
            bits = float(pole.point * y) / math.log(2)
            if cancels and surely(y > 0) and bits > MAX_CANCELLED_BITS + 5 * ctx.prec:
                remedy = "raise sigma" if pole.exact is None else "lower that power (eta, or that of S)"
                raise AccuracyError(
                    f"the sum over jumps would cancel {bits:.0f} bits, in terms like exp({float(pole.point):.6g}"
                    f" * distance); {remedy} or shorten the distance"
                )

    def _poles(self, term: DelayedTerm) -> list[_Pole]:
        """Whether a pole of the weights is a root of D is decided exactly, and its sign says which root."""
        poles = []
        for pole in exact_poles([term]):
            same_sign = (index for index, root in enumerate(self._roots) if (index == self._rising) == (pole > 0))
            root = next(same_sign) if self._is_root(pole) else None
            poles.append(_Pole(ball(pole), pole, root))
        taken = {pole.root for pole in poles}
        return poles + [_Pole(root, None, index) for index, root in enumerate(self._roots) if index not in taken]

    def _sum(self, term: DelayedTerm, y: arb, count: int, behind: list[_Pole], ahead: list[_Pole]) -> arb:
        """A count that has begun gives its residues at `behind`, and any other gives minus those at `ahead`."""
        self._check_loss(term, behind, y)
        value, weight = arb(0), self._level**-term.power
        for jumps in track(range(count), "jumps") if count > 200 else range(count):
            left, power = y - jumps * self._size, term.power + jumps
            after = arb(0) if surely(left < 0) else total(self._residue(pole, term, power, left) for pole in behind)
            before = arb(0) if surely(left > 0) else -total(self._residue(pole, term, power, left) for pole in ahead)
            value += weight * switch(left, before, after)
            weight *= self._intensity / self._level * power / (jumps + 1)
        return value

    def _residue(self, pole: _Pole, term: DelayedTerm, power: int, y: arb) -> arb:
        """That of exp(z y) times the weights, over the product of (1 - z / root)^power."""
        own = max((order for point, order in term.weights if point == pole.exact), default=0)
        length = own + power * (pole.root is not None)
        if not length:
            return arb(0)
        series = arb_poly([])
        for (point, order), weight in term.weights.items():
            if point == pole.exact or not order:
                series += arb_poly([weight]).left_shift(own - order)
            else:
                # Lengths are rounded up so that the counts of jumps share one series.
                part = self._inverse_power(pole.exact, pole.root, point, order, 1 << length.bit_length())
                series += (part.truncate(length) * weight).left_shift(own)
        series = series.truncate(length) * exp_series((pole.point * y).exp(), y, length)
        scale = arb(1)
        for index, root in enumerate(self._roots):
            scale *= (-root) ** power
            if index != pole.root:
                series = series.truncate(length) * _binomial_series(pole.point - root, power, length)
        return series[length - 1] * scale

    def _expand_power(
        self, exact: Fraction | None, root: int | None, point: Fraction, order: int, length: int
    ) -> arb_poly:
        """(z - point)^-order about a pole."""
        centre = self._roots[root] if root is not None else ball(exact or Fraction(0))
        return _binomial_series(centre - ball(point), order, length)

    def _cut(self, term: DelayedTerm, y: arb) -> tuple[int, arb] | None:
        """How many counts `less_root` needs, and a bound on the rest from a circle about the positive root of D."""
        assert self._rising is not None
        root, level, power = self._roots[self._rising], self._level, term.power
        gaps = {pole: abs(root - ball(pole)) for pole in exact_poles([term])}
        radius = (reduce(arb.min, (root, 2 / self._size, *gaps.values())) / 2).lower()
        least, nearest = level * radius / root, root - radius
        ratio = self._intensity * (-nearest * self._size).exp() / least
        if not surely(radius > 0 and ratio < 1):
            return None
        size = total(
            abs(w) / (gaps[p] - radius) ** order if order else abs(w) for (p, order), w in term.weights.items()
        )
        first, start = self._begun(y), (nearest * y).exp() * (level / least) ** power
        # The inverse transform may be as small as the first count that has not begun.
        tolerance = epsilon() * ((nearest * y).exp() * ratio**first).min(1)
        for count in range(first, 2 * first + power + _SPARE_JUMPS):
            room = 1 - ratio * (power + count) / (count + 1)
            rest = start * math.comb(power + count - 1, count) * ratio**count / room
            if surely(room > 0 and rest < tolerance and y < count * self._size):
                return count, rest * radius * size / level**power
        return None


def switch(y: arb, before: arb, after: arb) -> arb:
    return before if surely(y < 0) else after if surely(y > 0) else before.union(after)


def _binomial_series(gap: arb, power: int, length: int) -> arb_poly:
    """The first `length` Taylor coefficients of (gap + t)^-power."""
    coefficients, ratio = [gap**-power], 1 / gap
    for k in range(1, length):
        coefficients.append(coefficients[-1] * ratio * (1 - power - k) / k)
    return arb_poly(coefficients)
