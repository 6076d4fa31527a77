"""Laplace transforms in maturity of the path expectations, each with its bound. See docs/proofs/paths.md.

Each has an upper barrier; a lower one is the mirror image. All are undiscounted, so the variable is the
q of psi = q. `transform` and `bound` work at the precision in force.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from flint import acb, arb

from precise.laws.marginal.window import Corridor, Window, WindowBalls, log_level
from precise.laws.passage.energy import Affine, Energy
from precise.laws.passage.resolvent import FreeResolvent, corridor_resolvent, returned_resolvent
from precise.laws.wiener_hopf.complex_roots import ComplexRoots
from precise.numerics.balls import ball
from precise.numerics.decisions import surely

Transform: TypeAlias = Callable[[acb, ComplexRoots], acb]
Bound: TypeAlias = Callable[[Energy, Sequence[arb]], Affine]
Interval: TypeAlias = tuple[arb | None, arb | None]


class Claim(ABC):
    @property
    def pole(self) -> Fraction | None:
        """A singularity of the transform that does not come from the generator."""
        return None

    def width(self) -> arb | None:
        """The distance between the barriers, if there are two."""
        return None

    @abstractmethod
    def weights(self) -> list[Interval]:
        """The open interval that each weight of `bound` must lie in, besides the strip."""

    @abstractmethod
    def transform(self) -> Transform: ...

    @abstractmethod
    def bound(self) -> Bound: ...


@dataclass(frozen=True)
class Survived(Claim):
    """E[payoff(X_T); tau > T], for a payoff that vanishes outside the corridor."""

    payoff: Window
    corridor: Corridor

    def width(self) -> arb | None:
        lower, upper = self.corridor
        return log_level(upper / lower) if lower and upper else None

    def weights(self) -> list[Interval]:
        return [WindowBalls(self.payoff).convergence()]

    def transform(self) -> Transform:
        free, payoff = FreeResolvent(self.payoff), WindowBalls(self.payoff)
        low, high = self.corridor.logs()
        assert high is not None
        if low is None:
            return lambda q, roots: free(roots, roots.right, roots.left) - returned_resolvent(roots, payoff, high)
        return lambda q, roots: corridor_resolvent(roots, free, payoff, low, high)

    def bound(self) -> Bound:
        payoff = WindowBalls(self.payoff)
        return lambda energy, weights: energy.killed(payoff.mass_bound(weights[0]))


@dataclass(frozen=True)
class Knocked(Claim):
    """E[payoff(X_T); tau <= T]. With a cash payoff above a level, this is Psi of Kou and Wang (2004), (10)."""

    payoff: Window
    barrier: Fraction

    def weights(self) -> list[Interval]:
        low, high = WindowBalls(self.payoff).convergence()
        return [(low, None), (low, high)]

    def transform(self) -> Transform:
        beyond = FreeResolvent(self.payoff.within(self.barrier, None))
        inside, distance = WindowBalls(self.payoff.within(None, self.barrier)), log_level(self.barrier)
        return lambda q, roots: beyond(roots, roots.right, []) + returned_resolvent(roots, inside, distance)

    def bound(self) -> Bound:
        payoff, distance = WindowBalls(self.payoff), log_level(self.barrier)

        def bound(energy: Energy, weights: Sequence[arb]) -> Affine:
            before, after = weights
            if not surely(before >= after):
                return Affine(arb.nan(), arb.nan())
            damping = 1 + (before - after) * (energy.stiffness / energy.mass).sqrt()
            lift = energy.source_norm(payoff.mass_bound(after)) * damping
            return energy.extended(lift).times(((after - before) * distance).exp())

        return bound


@dataclass(frozen=True)
class Passage(Claim):
    """E[exp(rate (T - tau)); tau <= T]: cash paid at the hit, and grown to maturity."""

    barrier: Fraction
    rate: Fraction

    @property
    def pole(self) -> Fraction:
        return self.rate

    def weights(self) -> list[Interval]:
        return [(arb(0), None)]

    def transform(self) -> Transform:
        distance, rate = log_level(self.barrier), ball(self.rate)

        def transform(q: acb, roots: ComplexRoots) -> acb:
            pairs = zip(roots.supremum.weights, roots.right, strict=True)
            return sum((weight * (-root * distance).exp() for weight, root in pairs), acb(0)) / (q - rate)

        return transform

    def bound(self) -> Bound:
        distance = log_level(self.barrier)
        return lambda energy, weights: energy.extended(energy.unit_lift(weights[0])).times(
            (-weights[0] * distance).exp() / energy.pole_distance
        )


@dataclass(frozen=True)
class Exit(Claim):
    """As Passage, for two barriers: E exp(-q tau) = 1 - q E[integral of exp(-q t) up to tau]."""

    corridor: Corridor
    rate: Fraction

    @property
    def pole(self) -> Fraction:
        return self.rate

    @property
    def _stay(self) -> Survived:
        return Survived(Window.cash(*self.corridor), self.corridor)

    def weights(self) -> list[Interval]:
        return self._stay.weights()

    def transform(self) -> Transform:
        stay, rate = self._stay.transform(), ball(self.rate)
        return lambda q, roots: (1 - q * stay(q, roots)) / (q - rate)

    def bound(self) -> Bound:
        stay = self._stay.bound()

        def bound(energy: Energy, weights: Sequence[arb]) -> Affine:
            size = stay(energy, weights).constant
            return Affine(1 + abs(energy.apex) * size, size).times(1 / energy.pole_distance)

        return bound


@dataclass(frozen=True)
class Excess(Claim):
    """The integral of exp(power y) P(max X > y) over y above log(level). Kou and Wang (2004), Theorem 1 and B.1."""

    level: Fraction
    power: int

    @property
    def pole(self) -> Fraction:
        return Fraction(0)

    def weights(self) -> list[Interval]:
        return [(arb(max(self.power, 0)), None)]

    def transform(self) -> Transform:
        distance, power = log_level(self.level), self.power

        def transform(q: acb, roots: ComplexRoots) -> acb:
            pairs = zip(roots.supremum.weights, roots.right, strict=True)
            return sum((w * ((power - root) * distance).exp() / (root - power) for w, root in pairs), acb(0)) / q

        return transform

    def bound(self) -> Bound:
        distance, power = log_level(self.level), self.power
        return lambda energy, weights: energy.extended(energy.unit_lift(weights[0])).times(
            ((power - weights[0]) * distance).exp() / ((weights[0] - power) * energy.pole_distance)
        )
