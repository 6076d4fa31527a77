"""The supremum and the infimum at an exponential time, as mixtures of exponentials. See docs/proofs/roots.md."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import NamedTuple

from flint import arb, ctx

from precise.laws.wiener_hopf.cauchy_factor import CauchyFactor
from precise.laws.wiener_hopf.meromorphic_roots import root_sequence
from precise.laws.wiener_hopf.rational_factor import RationalFactor, extremes
from precise.numerics.balls import ball, total
from precise.numerics.decisions import surely
from precise.numerics.progress import track
from precise.processes.hyperexponential import HyperexponentialProcess, hyperexponential
from precise.processes.process import Process


class Listing(NamedTuple):
    """With probability weights[j] the extreme is exponential with mean 1 / roots[j]."""

    roots: list[arb]
    weights: list[arb]
    tail_mass: arb
    """The probability that belongs to the roots not listed."""


class Extremes(ABC):
    """Reads both laws off their `Factor`s, at the precision in force. A `side` of 1 is the supremum, for q > 0."""

    expected_loss = 0
    """A guess at the bits that its numbers lose."""

    @abstractmethod
    def listing(self, side: int, count: int) -> Listing:
        """The first `count` roots."""

    @abstractmethod
    def atom(self, side: int) -> arb | Fraction | None:
        """The probability of 0. If it has no proved value it is None, and the tail mass includes it."""

    @abstractmethod
    def transform(self, side: int, z: Fraction) -> arb | Fraction:
        """E exp(z extreme), continued past the first root."""


def extreme_laws(process: Process, q: Fraction) -> Extremes:
    """For a process with exponential jumps, or a meromorphic one."""
    finite = hyperexponential(process)
    return _RationalExtremes(finite, q) if finite else _MeromorphicExtremes(process, q)


class _RationalExtremes(Extremes):
    def __init__(self, process: HyperexponentialProcess, q: Fraction) -> None:
        self._process, self._q = process, q
        self._factors: dict[int, tuple[RationalFactor, RationalFactor]] = {}

    def _factor(self, side: int) -> RationalFactor:
        if ctx.prec not in self._factors:
            self._factors[ctx.prec] = extremes(self._process, self._q)
        supremum, infimum = self._factors[ctx.prec]
        return supremum if side > 0 else infimum

    def listing(self, side: int, count: int) -> Listing:
        factor = self._factor(side)
        return Listing(factor.roots[:count], factor.weights[:count], total(factor.weights[count:]))

    def atom(self, side: int) -> arb:
        return self._factor(side).atom

    def transform(self, side: int, z: Fraction) -> arb | Fraction:
        return Fraction(0) if z in self._process.poles(side) else self._factor(side)(z)


class _MeromorphicExtremes(Extremes):
    # For the logarithms in the bound of the factors' integral, and for taking the listed mass from 1.
    expected_loss = 24

    def __init__(self, process: Process, q: Fraction) -> None:
        self._process, self._q = process, q
        self._factors: dict[tuple[int, int], CauchyFactor] = {}

    def _bounded(self, side: int, z: arb) -> arb:
        """That side's factor, on the half-line where it is at most 1."""
        if (key := (side, ctx.prec)) not in self._factors:
            self._factors[key] = CauchyFactor(self._process if side < 0 else self._process.mirror(), self._q, ctx.prec)
        return self._factors[key].real(-side * z)

    def listing(self, side: int, count: int) -> Listing:
        """A weight is the residue of q / (q - psi) over the other factor."""
        pairs = root_sequence(self._process, self._q, side, count)
        roots = [root for root, _ in pairs]
        if not self._process.jumps(side):
            return Listing(roots, [arb(1) for _ in roots], arb(0))
        weights = [weight / abs(root) / self._bounded(-side, root) for root, weight in track(pairs, "weights")]
        return Listing(roots, weights, 1 - total(weights))

    def atom(self, side: int) -> Fraction | None:
        """There is none if the process enters that side at once."""
        if self._never_enters(side):
            return Fraction(1)
        drift = self._process.net_drift()
        at_once = drift is None or surely(side * drift > 0) or not self._process.jumps(side)
        return Fraction(0) if at_once else None

    def transform(self, side: int, z: Fraction) -> arb | Fraction:
        if z == 0 or self._never_enters(side):
            return Fraction(1)
        if side * z < 0:
            return self._bounded(side, ball(z))
        if self._is_pole(side, z):
            return Fraction(0)
        whole = ball(self._q) / (ball(self._q) - self._process.exponent()(ball(z)))
        return whole / self._bounded(-side, ball(z))

    def _never_enters(self, side: int) -> bool:
        return not (self._process.jumps(side) or root_sequence(self._process, self._q, side, 1))

    def _is_pole(self, side: int, z: Fraction) -> bool:
        poles = self._process.meromorphic
        assert poles is not None

        def pole(index: int) -> Fraction:
            return abs(poles.pole(side, index) or Fraction(0))

        if not self._process.jumps(side):
            return False
        low, high = -1, 0
        while pole(high) < abs(z):
            low, high = high, 2 * high + 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if pole(middle) < abs(z) else (low, middle)
        return pole(high) == abs(z)
