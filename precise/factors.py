"""Roots of psi = q and the Wiener-Hopf factors, to any number of digits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import Any

from flint import arb

from precise.errors import InputError, UnsupportedError
from precise.laws.wiener_hopf.extremes import Extremes, extreme_laws
from precise.laws.wiener_hopf.meromorphic_roots import root_sequence
from precise.laws.wiener_hopf.rational_roots import rational_mgf
from precise.laws.wiener_hopf.tail_mass import MAX_TAIL_DIGITS, tail_mass_loss, tail_masses
from precise.laws.wiener_hopf.vertical import MAX_INTEGRAL_DIGITS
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

    @cache
    def tails() -> list[Enclosure]:
        loss = tail_mass_loss(process, rate, most)
        return to_digits(lambda: tail_masses(process, rate, most), min(places, MAX_TAIL_DIGITS), loss)

    def sequence(side: int, tail_mass: Callable[[], Enclosure]) -> RootSequence:
        listed = to_digits(lambda: [x for pair in root_sequence(process, rate, side, most) for x in pair], places)
        return RootSequence(tuple(listed[::2]), tuple(listed[1::2]), tail_mass)

    return Roots(sequence(1, lambda: tails()[0]), sequence(-1, lambda: tails()[1]))


def _rational_side(process: HyperexponentialProcess, q: Fraction, side: int, count: int, digits: int) -> RootSequence:
    def compute() -> list[arb]:
        law = rational_mgf(process, q)
        pairs = [(p, side * w) for p, w in zip(law.poles, law.weights, strict=True) if sign(p) == side]
        tail = total(weight / abs(root) for root, weight in pairs[count:])
        return [tail, *(number for pair in pairs[:count] for number in pair)]

    tail, *listed = to_digits(compute, digits)
    return RootSequence(tuple(listed[::2]), tuple(listed[1::2]), lambda: tail)


class WienerHopfFactor:
    """The law of the supremum or the infimum of X up to an exponential time of rate q.

    It is 0 with probability `atom`, and with probability weights[j] exponential with mean 1 / roots[j].
    `tail_mass` is the probability that belongs to the roots not listed. Where a meromorphic model's atom has no proved
    value, `atom` is None and `tail_mass` includes it.
    """

    # Its balls cannot be pickled, so a copy builds its own on first use.
    _extremes: Extremes | None = None

    def __init__(
        self, process: Process, q: Fraction, side: int, count: int, digits: int, shared: Extremes | None = None
    ) -> None:
        """`shared` lets the two sides reuse each other's roots and integrals."""
        self._process, self._q, self._side, self._digits, self._extremes = process, q, side, digits, shared

        def listing(law: Extremes) -> list[arb]:
            listed = law.listing(side, count)
            return [listed.tail_mass, *listed.roots, *listed.weights]

        self.tail_mass, *rest = self._to_digits(listing)
        self.roots, self.weights = tuple(rest[: len(rest) // 2]), tuple(rest[len(rest) // 2 :])
        known = self._to_digits(lambda law: [] if (atom := law.atom(side)) is None else [atom])
        self.atom = known[0] if known else None

    def _to_digits(self, compute: Callable[[Extremes], Sequence[arb | Fraction]]) -> list[Enclosure]:
        self._extremes = law = self._extremes or extreme_laws(self._process, self._q)
        return to_digits(lambda: compute(law), self._digits, law.expected_loss)

    def __call__(self, z: Number) -> Enclosure:
        """E exp(z extreme) for real z, continued past the first root as a rational or meromorphic function."""
        point, finite = exact(z, "z"), hyperexponential(self._process)
        is_pole = finite is not None and point in finite.poles(self._side)
        if self._side * point > 0 and not is_pole and self._process.exact_exponent(point) == self._q:
            raise InputError("z", f"{brief(point)} is a root of psi = q, where the factor is infinite")
        return self._to_digits(lambda law: [law.transform(self._side, point)])[0]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_extremes"}

    def __repr__(self) -> str:
        return f"WienerHopfFactor(atom={self.atom!r}, roots={self.roots!r}, weights={self.weights!r})"


@dataclass(frozen=True)
class WienerHopf:
    """The two factors of q / (q - psi(z)) = supremum(z) * infimum(z)."""

    supremum: WienerHopfFactor
    infimum: WienerHopfFactor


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
    finite = hyperexponential(process)
    if not finite and places > MAX_INTEGRAL_DIGITS:
        raise InputError("digits", f"got {places}; a meromorphic model's factors take at most {MAX_INTEGRAL_DIGITS}")
    shared = extreme_laws(process, rate)
    return WienerHopf(*(WienerHopfFactor(finite or process, rate, side, most, places, shared) for side in (1, -1)))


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
