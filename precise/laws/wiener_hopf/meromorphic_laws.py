"""X and its extremes at an exponential time, for a meromorphic model, in decimals. See docs/proofs/roots.md."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from typing import Self

from flint import arb, ctx

from precise.errors import AccuracyError, InputError
from precise.laws.wiener_hopf.cauchy_factor import CauchyFactor
from precise.laws.wiener_hopf.meromorphic_roots import root_sequence
from precise.laws.wiener_hopf.side_mass import side_masses
from precise.laws.wiener_hopf.vertical import MAX_INTEGRAL_BITS, MAX_INTEGRAL_DIGITS
from precise.numerics.balls import ball, log2_size, total
from precise.numerics.decisions import surely
from precise.numerics.driver import to_digits
from precise.numerics.enclosure import Enclosure
from precise.numerics.exact import Number, brief, exact
from precise.numerics.precision import Imprecise, digits_to_bits, working_precision
from precise.numerics.progress import track
from precise.processes.process import Process

# Roots go to any number of digits, but the tail mass needs an integral.
MAX_TAIL_DIGITS = 100
# For the logarithms in the bound of the factors' integral, and for taking the listed mass from 1.
_SPARE_BITS = 24

Pairs = list[tuple[arb, arb]]


def listed_roots(process: Process, q: Fraction, side: int, count: int, digits: int) -> list[Enclosure]:
    """Each root, then its weight."""
    return to_digits(lambda: [number for pair in root_sequence(process, q, side, count) for number in pair], digits)


def tail_masses(process: Process, q: Fraction, count: int, digits: int) -> dict[int, Enclosure]:
    """For each side, the probability that belongs to the roots past `count`."""

    def compute() -> list[arb]:
        if ctx.prec > MAX_INTEGRAL_BITS:
            raise AccuracyError("tail_mass: too small beside the listed mass to be found; check the units of q")
        return _tail_masses(process, q, {side: root_sequence(process, q, side, count) for side in (1, -1)})

    up, down = to_digits(compute, min(digits, MAX_TAIL_DIGITS), _cancellation(process, q, count))
    return {1: up, -1: down}


def _tail_masses(process: Process, q: Fraction, found: dict[int, Pairs]) -> list[arb]:
    listed = {side: total(weight / abs(root) for root, weight in pairs) for side, pairs in found.items()}
    open_sides, drift = [side for side in found if process.jumps(side)], process.net_drift()
    if len(open_sides) == 2 or (open_sides and drift is not None and drift.contains(0)):
        whole = side_masses(process, q)
    else:
        # A side with no jumps is listed in full, and there is no atom at 0.
        whole = {side: 1 - listed[-side] for side in found}
    return [whole[side] - listed[side] if side in open_sides else arb(0) for side in found]


def _cancellation(process: Process, q: Fraction, count: int) -> int:
    """A guess at the bits lost in taking the listed mass from the whole."""
    try:
        with working_precision(64):
            pairs = [root_sequence(process, q, side, 2)[-1] for side in (1, -1) if process.jumps(side)]
            second = max((-log2_size(weight / root) for root, weight in pairs), default=0.0)
    except Imprecise:
        second = 0.0
    return int(min(second, 256)) + 2 * count.bit_length()


class MeromorphicFactor:
    """The law of the supremum or the infimum of X up to an exponential time of rate q.

    With probability weights[j] it is exponential with mean 1 / roots[j]; `tail_mass` is the probability that belongs
    to the roots not listed, and `atom` that of 0. Where an atom has no proved value, `atom` is None and `tail_mass`
    includes it.
    """

    @classmethod
    def pair(cls, process: Process, q: Fraction, count: int, digits: int) -> tuple[Self, Self]:
        """The supremum and the infimum, which share their integrals."""
        if digits > MAX_INTEGRAL_DIGITS:
            raise InputError(
                "digits", f"got {digits}; a meromorphic model's factors take at most {MAX_INTEGRAL_DIGITS}"
            )

        @cache
        def infimum(side: int, bits: int) -> CauchyFactor:
            return CauchyFactor(process if side < 0 else process.mirror(), q, bits)

        def bounded(side: int, z: arb) -> arb:
            return infimum(side, ctx.prec).real(-side * z)

        return cls(process, q, 1, count, digits, bounded), cls(process, q, -1, count, digits, bounded)

    def __init__(
        self, process: Process, q: Fraction, side: int, count: int, digits: int, bounded: Callable[[int, arb], arb]
    ) -> None:
        """`bounded(side, z)` is that side's factor where it is at most 1."""
        self._process, self._q, self._side, self._digits, self._bounded = process, q, side, digits, bounded
        self.tail_mass, *rest = to_digits(partial(self._law, count), digits, _SPARE_BITS)
        self.roots, self.weights = tuple(rest[::2]), tuple(rest[1::2])
        self.atom = self._atom()

    def _law(self, count: int) -> list[arb]:
        """The tail mass, then each root and its weight: the residue of the symbol over the other factor."""
        process, side = self._process, self._side
        pairs = root_sequence(process, self._q, side, count)
        if not process.jumps(side):
            return [arb(0), *(number for root, _ in pairs for number in (root, arb(1)))]
        pairs = [(root, weight / abs(root) / self._bounded(-side, root)) for root, weight in track(pairs, "weights")]
        return [1 - total(weight for _, weight in pairs), *(number for pair in pairs for number in pair)]

    def _atom(self) -> Enclosure | None:
        """There is none if the process enters that side at once."""
        process, side = self._process, self._side
        if not self.roots:
            return to_digits(lambda: [Fraction(1)], 1)[0]
        with working_precision(digits_to_bits(self._digits) + 64):
            drift = process.net_drift()
            at_once = drift is None or surely(side * drift > 0) or not process.jumps(side)
        return to_digits(lambda: [Fraction(0)], 1)[0] if at_once else None

    def __call__(self, z: Number) -> Enclosure:
        """E exp(z extreme) for real z, continued past the first root as a meromorphic function."""
        point = exact(z, "z")
        if self._side > 0 and point == 1 and self._q == self._process.exact_exponent(point):
            raise InputError("z", f"{brief(point)} is a root of psi = q, where the factor is infinite")
        return to_digits(lambda: [self._value(point)], self._digits, _SPARE_BITS)[0]

    def _value(self, z: Fraction) -> arb | Fraction:
        if z == 0 or not self.roots:
            return Fraction(1)
        if self._side * z < 0:
            return self._bounded(self._side, ball(z))
        if self._is_pole(z):
            return Fraction(0)
        symbol = ball(self._q) / (ball(self._q) - self._process.exponent()(ball(z)))
        return symbol / self._bounded(-self._side, ball(z))

    def _is_pole(self, z: Fraction) -> bool:
        poles = self._process.meromorphic
        assert poles is not None

        def pole(index: int) -> Fraction:
            return abs(poles.pole(self._side, index) or Fraction(0))

        if not self._process.jumps(self._side):
            return False
        low, high = -1, 0
        while pole(high) < abs(z):
            low, high = high, 2 * high + 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if pole(middle) < abs(z) else (low, middle)
        return pole(high) == abs(z)

    def __repr__(self) -> str:
        return f"WienerHopfFactor(atom={self.atom!r}, roots={self.roots!r}, weights={self.weights!r})"
