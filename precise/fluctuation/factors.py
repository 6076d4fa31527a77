"""Roots of psi = q and the Wiener-Hopf factors, to any number of digits."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from precise.errors import InputError
from precise.fluctuation.rational_roots import Extreme, extremes, symbol
from precise.models.base import RationalModel
from precise.models.market import Market
from precise.models.rational import RationalProcess
from precise.numerics.balls import ball, rational, total
from precise.numerics.driver import read_digits, to_digits
from precise.numerics.enclosure import Enclosure
from precise.numerics.exact import Number, brief, exact, whole_number
from precise.numerics.record import require

MAX_ROOTS = 100_000


@dataclass(frozen=True)
class RootSequence:
    """The roots of psi = q on one side, nearest first.

    On that side, X at an exponential time of rate q has the density sum of weights[j] exp(-roots[j] x).
    `tail_mass` is the probability that belongs to the roots not listed.
    """

    roots: tuple[Enclosure, ...]
    weights: tuple[Enclosure, ...]
    tail_mass: Enclosure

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
    model: RationalModel, market: Market, q: Number, *, count: int | None = None, digits: int | None = None
) -> Roots:
    """The roots of psi(z) = q > 0 under the risk-neutral drift: all of them, or `count` on each side."""
    process, rate, places = _read(model, market, q, digits)
    most = MAX_ROOTS if count is None else whole_number(count, "count", MAX_ROOTS)

    def sequence(side: int) -> RootSequence:
        def compute() -> list[arb]:
            law = symbol(process, rate)
            pairs = [(p, side * w) for p, w in zip(law.poles, law.weights, strict=True) if side * p > 0]
            tail = total(weight / abs(root) for root, weight in pairs[most:])
            return [tail, *(number for pair in pairs[:most] for number in pair)]

        tail, *listed = to_digits(compute, places)
        return RootSequence(tuple(listed[::2]), tuple(listed[1::2]), tail)

    return Roots(sequence(1), sequence(-1))


class WienerHopfFactor:
    """The law of the supremum or the infimum of X up to an exponential time of rate q.

    It is 0 with probability `atom`, and with probability weights[j] exponential with mean 1 / roots[j].
    """

    def __init__(self, process: RationalProcess, q: Fraction, side: int, digits: int) -> None:
        self._process, self._q, self._side, self._digits = process, q, side, digits

        def compute() -> list[arb]:
            law = self._law()
            return [law.atom, *law.roots, *law.weights]

        self.atom, *rest = to_digits(compute, digits)
        self.roots, self.weights = tuple(rest[: len(rest) // 2]), tuple(rest[len(rest) // 2 :])

    def _law(self) -> Extreme:
        return extremes(self._process, self._q)[self._side < 0]

    def __call__(self, z: Number) -> Enclosure:
        """E exp(z extreme) for real z, continued past the first root as a rational function."""
        point = exact(z, "z")
        if point in self._process.poles(self._side):
            return to_digits(lambda: [Fraction(0)], self._digits)[0]
        numerator, denominator = self._process.polynomials()
        if self._side * point > 0 and (numerator - denominator * rational(self._q))(rational(point)) == 0:
            raise InputError("z", f"{brief(point)} is a root of psi = q, where the factor is infinite")
        return to_digits(lambda: [self._law()(ball(point))], self._digits)[0]

    def __repr__(self) -> str:
        return f"WienerHopfFactor(atom={self.atom!r}, roots={self.roots!r}, weights={self.weights!r})"


@dataclass(frozen=True)
class WienerHopf:
    """The two factors of q / (q - psi(z)) = supremum(z) * infimum(z)."""

    supremum: WienerHopfFactor
    infimum: WienerHopfFactor


def wiener_hopf(model: RationalModel, market: Market, q: Number, *, digits: int | None = None) -> WienerHopf:
    """The certified Wiener-Hopf factors at q > 0, under the risk-neutral drift."""
    process, rate, places = _read(model, market, q, digits)
    return WienerHopf(*(WienerHopfFactor(process, rate, side, places) for side in (1, -1)))


def _read(model: RationalModel, market: Market, q: Number, digits: int | None) -> tuple[RationalProcess, Fraction, int]:
    require(model, RationalModel, "model")
    require(market, Market, "market")
    rate = exact(q, "q")
    if rate <= 0:
        raise InputError("q", f"got {brief(rate)}, but it must be greater than 0")
    return model.process(market.growth), rate, read_digits(digits)
