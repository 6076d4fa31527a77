"""What every representation of a Wiener-Hopf factor provides."""

from abc import ABC, abstractmethod
from fractions import Fraction

from flint import arb


class Factor(ABC):
    """The law of the infimum I of X up to an exponential time of rate q, at the precision at which it was built.

    With q = 0 the process must drift upwards. The supremum is minus the infimum of the mirror image.
    """

    @abstractmethod
    def __call__(self, z: Fraction) -> arb:
        """The Wiener-Hopf factor E exp(z I), for z > 0."""

    @abstractmethod
    def put(self, offset: arb) -> arb:
        """E (1 - exp(offset + I))^+, for offset > 0."""
