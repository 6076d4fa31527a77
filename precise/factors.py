"""Roots of psi = q and the Wiener-Hopf factors, to any number of digits."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import Any

from flint import arb

from precise.errors import InputError, UnsupportedError
from precise.laws.wiener_hopf.meromorphic_laws import MeromorphicFactor, listed_roots, tail_masses
from precise.laws.wiener_hopf.rational_factor import RationalFactor, extremes
from precise.laws.wiener_hopf.rational_roots import symbol
from precise.methods.certification import check_certified, obstacle_in
from precise.models.base import Model
from precise.models.market import Market
from precise.numerics.balls import total
from precise.numerics.decisions import sign
from precise.numerics.driver import read_digits, to_digits
from precise.numerics.enclosure import Enclosure
from precise.numerics.exact import Number, brief, exact, whole_number
from precise.numerics.record import require
from precise.processes.hyperexponential import HyperexponentialProcess, hyperexponential
from precise.processes.process import Process

MAX_ROOTS = 100_000
DEFAULT_COUNT = 10


@dataclass(frozen=True)
class RootSequence:
    """The roots of psi = q on one side, nearest first.

    On that side, X at an exponential time of rate q has the density sum of weights[j] exp(-roots[j] x).
    """

    roots: tuple[Enclosure, ...]
    weights: tuple[Enclosure, ...]
    _tail_mass: Callable[[], Enclosure] = field(repr=False, compare=False)

    @property
    def tail_mass(self) -> Enclosure:
        """The probability that belongs to the roots not listed. It may need an integral, so is found on first use."""
        return self._tail_mass()

    def as_json(self) -> dict[str, Any]:
        return {
            "roots": [root.as_json() for root in self.roots],
            "weights": [weight.as_json() for weight in self.weights],
            "tail_mass": self.tail_mass.as_json(),
        }


@dataclass(frozen=True)
class Roots:
    """The positive (`up`) and negative (`down`) roots of psi = q. All are certified."""

    up: RootSequence
    down: RootSequence


def roots(
    model: Model,
    market: Market,
    q: Number,
    *,
    count: int | None = None,
    digits: int | None = None,
    certified: bool = False,
) -> Roots:
    """The roots of psi(z) = q > 0 under the risk-neutral drift: `count` on each side.

    Unless it is given, that is all of them for a rational model, and 10 for a meromorphic one.
    """
    process, rate, most, places = _read(model, market, q, count, digits, certified)
    if finite := hyperexponential(process):
        return Roots(*(_rational_side(finite, rate, side, most, places) for side in (1, -1)))
    tails = cache(lambda: tail_masses(process, rate, most, places))

    def sequence(side: int) -> RootSequence:
        listed = listed_roots(process, rate, side, most, places)
        return RootSequence(tuple(listed[::2]), tuple(listed[1::2]), lambda: tails()[side])

    return Roots(sequence(1), sequence(-1))


def _rational_side(process: HyperexponentialProcess, q: Fraction, side: int, count: int, digits: int) -> RootSequence:
    def compute() -> list[arb]:
        law = symbol(process, q)
        pairs = [(p, side * w) for p, w in zip(law.poles, law.weights, strict=True) if sign(p) == side]
        tail = total(weight / abs(root) for root, weight in pairs[count:])
        return [tail, *(number for pair in pairs[:count] for number in pair)]

    tail, *listed = to_digits(compute, digits)
    return RootSequence(tuple(listed[::2]), tuple(listed[1::2]), lambda: tail)


class WienerHopfFactor:
    """The law of the supremum or the infimum of X up to an exponential time of rate q.

    It is 0 with probability `atom`, and with probability weights[j] exponential with mean 1 / roots[j].
    `tail_mass` is the probability that belongs to the roots not listed.
    """

    def __init__(self, process: HyperexponentialProcess, q: Fraction, side: int, count: int, digits: int) -> None:
        self._process, self._q, self._side, self._digits = process, q, side, digits

        def compute() -> list[arb]:
            law = self._law()
            return [law.atom, total(law.weights[count:]), *law.roots[:count], *law.weights[:count]]

        self.atom, self.tail_mass, *rest = to_digits(compute, digits)
        self.roots, self.weights = tuple(rest[: len(rest) // 2]), tuple(rest[len(rest) // 2 :])

    def _law(self) -> RationalFactor:
        return extremes(self._process, self._q)[self._side < 0]

    def __call__(self, z: Number) -> Enclosure:
        """E exp(z extreme) for real z, continued past the first root as a rational function."""
        point = exact(z, "z")
        if point in self._process.poles(self._side):
            return to_digits(lambda: [Fraction(0)], self._digits)[0]
        if self._side * point > 0 and self._process.exact_exponent(point) == self._q:
            raise InputError("z", f"{brief(point)} is a root of psi = q, where the factor is infinite")
        return to_digits(lambda: [self._law()(point)], self._digits)[0]

    def __repr__(self) -> str:
        return f"WienerHopfFactor(atom={self.atom!r}, roots={self.roots!r}, weights={self.weights!r})"


@dataclass(frozen=True)
class WienerHopf:
    """The two factors of q / (q - psi(z)) = supremum(z) * infimum(z)."""

    supremum: WienerHopfFactor | MeromorphicFactor
    infimum: WienerHopfFactor | MeromorphicFactor


def wiener_hopf(
    model: Model,
    market: Market,
    q: Number,
    *,
    count: int | None = None,
    digits: int | None = None,
    certified: bool = False,
) -> WienerHopf:
    """The certified Wiener-Hopf factors at q > 0, under the risk-neutral drift. `count` is as for `roots`."""
    process, rate, most, places = _read(model, market, q, count, digits, certified)
    if finite := hyperexponential(process):
        return WienerHopf(*(WienerHopfFactor(finite, rate, side, most, places) for side in (1, -1)))
    return WienerHopf(*MeromorphicFactor.pair(process, rate, most, places))


def _read(
    model: Model, market: Market, q: Number, count: int | None, digits: int | None, certified: bool
) -> tuple[Process, Fraction, int, int]:
    require(model, Model, "model")
    require(market, Market, "market")
    process = model.process(market.growth)
    if not (process.exponential_jumps or process.meromorphic):
        raise UnsupportedError(
            "model", f"{model.name} has no sequence of roots; use a rational or meromorphic model, such as kou or beta"
        )
    check_certified(certified, obstacle_in(process))
    rate = exact(q, "q")
    if rate <= 0:
        raise InputError("q", f"got {brief(rate)}, but it must be greater than 0")
    if count is None:
        count = MAX_ROOTS if process.exponential_jumps else DEFAULT_COUNT
    return process, rate, whole_number(count, "count", MAX_ROOTS), read_digits(digits)
