"""Convolves a piecewise function with an atom and one-sided exponential densities.

Derived in docs/proofs/payoffs.md, "One average".
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from flint import arb, arb_mat, arb_poly

from precise.numerics.balls import total
from precise.numerics.decisions import sign, surely
from precise.numerics.precision import Imprecise
from precise.piecewise.exp_poly import ExactPoint, ExpPoly, ExpTerm, Rate
from precise.piecewise.function import End, Piecewise
from precise.piecewise.partial_fractions import PartialFractions

Interval = tuple[End, End, list[ExpTerm]]


class Divergent(ArithmeticError):
    """A tail of the function grows as fast as the kernel falls."""


class Kernel:
    """f -> E f(x + Y), where E exp(z Y) = symbol(z). The weights may have any sign and any sum.

    `exact_poles` are rationals that the caller has proved to be poles. A function's term with such a rate
    gains a degree. Kernels built from the same ball objects know that they share those poles.
    """

    def __init__(self, symbol: PartialFractions, exact_poles: Iterable[Fraction] = ()) -> None:
        self.symbol, self.poles = symbol, [Rate(pole) for pole in symbol.poles]
        for exact in map(Rate, exact_poles):
            matches = [index for index, pole in enumerate(symbol.poles) if pole.overlaps(exact.ball)]
            if len(matches) != 1:
                raise Imprecise
            self.poles[matches[0]] = exact
        if any(pole.ball.contains(0) for pole in self.poles):
            raise Imprecise
        self._position = {pole: index for index, pole in enumerate(self.poles)}
        self._powers: dict[Rate, list[list[arb]]] = {}
        self._taylor: defaultdict[Rate, list[arb]] = defaultdict(list)

    def __call__(self, f: Piecewise) -> Piecewise:
        """For each pole b, solves b g - g' = f piece by piece, then adds multiples of exp(b x) to make g continuous."""
        self._check_tail(f.pieces[0], -1)
        self._check_tail(f.pieces[-1], 1)
        intervals = [(low, high, list(_anchored(piece, low, high))) for low, high, piece in f.intervals()]
        pieces = [[self._particular(term) for term in terms] for _, _, terms in intervals]
        if f.breaks and self.poles:
            for pole, weight, steps in zip(self.poles, self.symbol.weights, self._steps(intervals), strict=True):
                for index, anchor, size in _corrections(pole.ball, f.breaks, steps):
                    pieces[index].append(ExpTerm(pole, arb_poly([weight * size]), anchor))
        return Piecewise(f.breaks, tuple(map(ExpPoly, pieces)))

    def _check_tail(self, piece: ExpPoly, side: int) -> None:
        for pole in (pole for pole in self.poles if sign(pole.ball) == side):
            for rate in piece.terms:
                if rate == pole or sign(pole.ball - rate.ball) != side:
                    raise Divergent(f"exp({rate.ball.str(6)} x) is not integrable against the kernel")

    def _inverse_powers(self, rate: Rate, length: int) -> list[list[arb]]:
        """Row j is j! / (pole - rate)^(j + 1) over the poles, with 0 for the rate's own."""
        if rate not in self._powers:
            first = [arb(0) if pole == rate else 1 / (pole.ball - rate.ball) for pole in self.poles]
            if not all(entry.is_finite() for entry in first):
                raise Imprecise
            self._powers[rate] = [first]
        rows = self._powers[rate]
        while len(rows) < length:
            rows.append([entry * ratio * len(rows) for entry, ratio in zip(rows[-1], rows[0], strict=True)])
        return rows[:length]

    def _series(self, rate: Rate, length: int) -> list[arb]:
        """Taylor coefficients of the symbol about `rate`, without that pole if it is one."""
        series = self._taylor[rate]
        if len(series) < length:
            for row in self._inverse_powers(rate, length)[len(series) :]:
                derivative = total(weight * entry for weight, entry in zip(self.symbol.weights, row, strict=True))
                series.append(derivative / math.factorial(len(series)) if series else derivative + self.symbol.constant)
        return series[:length]

    def _particular(self, term: ExpTerm) -> ExpTerm:
        """symbol(rate + d/dx) applied to the polynomial."""
        rate, polynomial, anchor = term
        length = polynomial.length()
        derivatives = [c * math.factorial(order) for order, c in enumerate(polynomial.coeffs())]
        product = arb_poly(derivatives[::-1]) * arb_poly(self._series(rate, length))
        image = arb_poly([product[length - 1 - order] / math.factorial(order) for order in range(length)])
        if rate in self._position:
            image -= polynomial.integral() * self.symbol.weights[self._position[rate]]
        return ExpTerm(rate, image, anchor)

    def _steps(self, intervals: Sequence[Interval]) -> list[list[arb]]:
        """For each pole and break, by how much the particular solution steps up there."""
        count = len(intervals) - 1
        jumps: defaultdict[Rate, list[arb_poly]] = defaultdict(lambda: [arb_poly([])] * count)
        steps = arb_mat(count, len(self.poles))
        for index, (low, high, terms) in enumerate(intervals):
            for point, row, orientation in ((low, index - 1, 1), (high, index, -1)):
                if point is None:
                    continue
                for term in terms:
                    jumps[term.rate][row] += term.anchored(point).polynomial * orientation
                    if term.rate in self._position and term.anchor != point:
                        integral = ExpTerm(term.rate, term.polynomial.integral(), term.anchor)
                        steps[row, self._position[term.rate]] -= integral(point.ball) * orientation
        for rate, polynomials in jumps.items():
            length = max(1, *(polynomial.length() for polynomial in polynomials))
            rows = [[*p.coeffs(), *[arb(0)] * (length - p.length())] for p in polynomials]
            steps += arb_mat(rows) * arb_mat(self._inverse_powers(rate, length))
        return [[steps[row, column] for row in range(count)] for column in range(len(self.poles))]


def _anchored(piece: ExpPoly, low: End, high: End) -> Iterator[ExpTerm]:
    """Each term, anchored at the end where its exponential is largest."""
    for term in piece.terms.values():
        best, other = (high, low) if surely(term.rate.ball > 0) else (low, high)
        yield term.anchored(best or other or term.anchor)


def _corrections(
    pole: arb, breaks: Sequence[ExactPoint], steps: Sequence[arb]
) -> Iterator[tuple[int, ExactPoint, arb]]:
    """(piece, anchor, multiple of exp(pole (x - anchor))) that cancel the steps, each spreading the way it decays."""
    leftward = sign(pole) > 0
    size, previous = arb(0), None
    for index in reversed(range(len(breaks))) if leftward else range(len(breaks)):
        if previous is not None:
            size *= (pole * (breaks[index].ball - previous.ball)).exp()
        size, previous = size + (steps[index] if leftward else -steps[index]), breaks[index]
        yield (index if leftward else index + 1), previous, size
