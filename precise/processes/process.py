"""What the pricing methods need to know about a Lévy process X, drift included."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import NamedTuple, Protocol, Self

from flint import arb

from precise.numerics.balls import Ball


class LaplaceExponent(Protocol):
    """psi(z) = log E exp(z X_1), continued to the plane cut along the real axis outside the strip."""

    def __call__(self, z: Ball, /) -> Ball: ...


class Texture(NamedTuple):
    """What the jumps do to the smoothness of a law."""

    order: arb
    """The limit at 0 of |y| times the jump density, summed over both sides: 0 at finite activity, and possibly
    infinite. With no diffusion, the density at time t behaves like |x - drift t|^(order t - 1) next to drift t."""
    finest: arb
    """The shortest length over which the jump density varies on either side of 0; 0 if there is no shortest."""
    cluster: tuple[arb, arb] | None = None
    """The mean and the deviation of a jump, if all are close to one size."""


class Process(ABC):
    """Holds exact data only. Methods that return balls work at the precision in force."""

    variance: Fraction
    """sigma**2 of the Brownian part."""

    @abstractmethod
    def exponent(self) -> LaplaceExponent: ...

    @abstractmethod
    def strip_end(self, side: int) -> arb | None:
        """Where exponential moments end on the positive (+1) or negative (-1) side; None if they never do."""

    def simplest(self) -> "Process":
        """The same process, in the class that is cheapest to work with."""
        return self

    def jumps(self, side: int) -> bool:
        """Whether there are upward (+1) or downward (-1) jumps."""
        return self.strip_end(side) is not None

    @abstractmethod
    def top_speed(self, side: int) -> arb | None:
        """The least v with side * X_t <= v t for certain, or None if there is none."""

    @abstractmethod
    def net_drift(self) -> arb | None:
        """The speed between jumps, or None if the paths have infinite variation."""

    @abstractmethod
    def texture(self) -> Texture: ...

    @abstractmethod
    def dual(self) -> Self:
        """-X under the share measure: its exponent is psi(1 - z) - psi(1)."""

    @abstractmethod
    def mirror(self) -> Self:
        """-X."""
