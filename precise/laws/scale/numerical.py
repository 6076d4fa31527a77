"""One numerical inversion of a sum of delayed terms. The radius is an estimate."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from flint import acb, acb_poly, arb, ctx

import laplace
from precise.errors import AccuracyError
from precise.laws.scale.exponent import SpectrallyNegativeExponent
from precise.laws.scale.laurent import DelayedTerm, Expansion, exact_poles
from precise.numerics.balls import ball, midpoint, plus_minus, polynomial_roots, power_of_two, total
from precise.numerics.decisions import ensure, guess, surely
from precise.numerics.estimated_inversion import mpmath_transform
from precise.numerics.precision import working_precision

MAX_DIGITS = 300
_BITS_PER_POWER = 6
_SAFETY = 1000


class NumericalInverse:
    """The terms whose delay has passed, inverted together on a vertical line, which needs psi only for Re z > 0."""

    def __init__(
        self, exponent: SpectrallyNegativeExponent, q: Fraction, terms: Sequence[DelayedTerm], *, without_root: bool
    ) -> None:
        self._exponent, self._q, self._given, self._without_root = exponent, q, terms, without_root
        # The rule raises the precision as it pleases, so it gets exact weights. Their radii return as noise.
        self._terms = [term._replace(weights={k: guess(w) for k, w in term.weights.items()}) for term in terms]
        self._abscissa = max([Fraction(0), *exact_poles(terms)])
        if not without_root:
            self._abscissa = max(self._abscissa, midpoint(exponent.root(q).upper()))
        self._spare_bits = _BITS_PER_POWER * max((term.power for term in terms), default=0)
        self._principals: dict[int, list[acb_poly]] = {}

    def __call__(self, x: arb, bits: int) -> arb:
        offsets = [x - term.delay for term in self._terms]
        ensure(all(y.is_finite() for y in offsets))
        # A term that may have only just begun counts as noise.
        begun = {index: y for index, y in enumerate(offsets) if surely(y > 0)}
        noise = _SAFETY * total(abs(y) * self._first_slope(index) for index, y in enumerate(offsets) if y.contains(0))
        if not begun:
            return plus_minus(noise)
        sizes = {index: self._size(index, y) for index, y in begun.items()}
        noise += _SAFETY * total(sizes[index] * self._uncertainty(index, y) for index, y in begun.items())
        ensure(noise.is_finite())
        return self._invert(begun, total(sizes.values()) * power_of_two(-bits), bits) + plus_minus(noise)

    def _invert(self, begun: dict[int, arb], tolerance: arb, bits: int) -> arb:
        digits, time = math.ceil(bits * math.log10(2)), max(map(midpoint, begun.values()))
        if digits > MAX_DIGITS:
            raise AccuracyError(f"the inversion would need over {MAX_DIGITS} digits; the value may be extremely small")
        delayed = [
            laplace.Delayed(time - midpoint(y), mpmath_transform(partial(self._transform, index)))
            for index, y in begun.items()
        ]
        height = self._height(min(begun.values(), key=guess), bits)
        # Other built-in jumps give roots that are real, or counted in the height.
        unknown = not self._exponent.proved or self._exponent.lattice is not None
        atol = midpoint(tolerance)
        try:
            found = laplace.vertical_line(
                delayed, time, digits=digits, atol=atol, abscissa=self._abscissa, height=height, probe=unknown
            )
        except (laplace.InversionError, laplace.ArgumentError) as failure:
            raise AccuracyError("the inversion did not settle on this case; ask for fewer digits") from failure
        return arb(found.value) + plus_minus(arb(found.error))

    def _height(self, nearest: arb, bits: int) -> Fraction:
        """How far from the real axis the roots of psi = q lie, as far as they are known and have not died out."""
        if self._exponent.polynomials is None:
            return Fraction(0)
        roots = [root for root, _ in polynomial_roots(self._exponent.cleared(self._q))]
        alive = [root for root in roots if not surely(root.real * nearest < -bits - self._spare_bits)]
        return max((abs(midpoint(root.imag)) for root in alive), default=Fraction(0))

    def _first_slope(self, index: int) -> arb:
        """How fast a term can leave 0 at its delay, given that W(0) <= root / q."""
        _, power, weights = self._terms[index]
        return total(map(abs, weights.values())) * self._exponent.root(self._q) / ball(self._q) ** power

    def _size(self, index: int, y: arb) -> arb:
        """Roughly how large a term's inverse transform is near y."""
        z = guess(ball(self._abscissa) + acb(1, 1) / y)
        return (abs(self._transform(index, z) * z * (z * y).exp())).upper()

    def _uncertainty(self, index: int, y: arb) -> arb:
        """The relative effect of the radii of a term's weights and delay."""
        weights = self._given[index].weights.values()
        largest = total(weight.abs_upper() for weight in weights)
        spread = arb(0) if largest.is_zero() else total(weight.rad() for weight in weights) / largest
        return spread + y.rad() * (1 + ball(self._abscissa) + self._exponent.root(self._q) + 1 / y)

    def _transform(self, index: int, z: acb) -> acb:
        with working_precision(ctx.prec + self._spare_bits):
            _, power, weights = self._terms[index]
            value = sum((weight / (z - ball(pole)) ** order for (pole, order), weight in weights.items()), acb(0))
            if power:
                value /= (ball(self._q) - self._exponent.psi(z)) ** power
            if power and self._without_root:
                value -= self._principal_parts()[index](1 / (z - self._exponent.root(self._q)))
            return value

    def _principal_parts(self) -> list[acb_poly]:
        if ctx.prec not in self._principals:
            about = Expansion(self._exponent, self._q, self._terms, acb(self._exponent.root(self._q)), 1)
            self._principals[ctx.prec] = [acb_poly([0, *about.principal(index)]) for index in range(len(self._terms))]
        return self._principals[ctx.prec]
