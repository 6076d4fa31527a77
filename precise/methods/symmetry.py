"""Put-call symmetry: every early-exercise method solves a put of strike 1."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Generic, TypeVar

from flint import arb

from precise.contracts.vanilla import Struck
from precise.numerics.balls import ball, log_ratio
from precise.processes.process import Process

AnyProcess = TypeVar("AnyProcess", bound=Process)


@dataclass(frozen=True)
class UnitPut(Generic[AnyProcess]):
    """A call on S struck at K is a put on K struck at S, under the dual process with the rates swapped.

    Chesney and Jeanblanc (2004), (13). It holds for any set of exercise times independent of the process.
    """

    contract: Struck
    process: AnyProcess
    rate: Fraction
    dividend: Fraction

    @property
    def is_call(self) -> bool:
        return self.contract.kind == "call"

    @property
    def rate_field(self) -> str:
        """The user's name for this put's interest rate."""
        return "dividend" if self.is_call else "rate"

    @property
    def never_exercised_early(self) -> bool:
        """Exercising earns rate - dividend * spot, which is then never positive below the strike."""
        return self.rate <= 0 and self.dividend >= self.rate

    def log_spot(self, spot: Fraction) -> arb:
        strike = self.contract.strike
        return log_ratio(strike, spot) if self.is_call else log_ratio(spot, strike)

    def scale(self, spot: Fraction) -> arb:
        """The contract is worth this many unit puts."""
        return ball(spot if self.is_call else self.contract.strike)

    def boundary(self, threshold: arb) -> arb:
        """The spot that corresponds to a log-spot of the unit put."""
        return ball(self.contract.strike) * (-threshold if self.is_call else threshold).exp()


def unit_put(contract: Struck, process: AnyProcess, rate: Fraction, dividend: Fraction) -> UnitPut[AnyProcess]:
    if contract.kind == "call":
        return UnitPut(contract, process.dual(), dividend, rate)
    return UnitPut(contract, process, rate, dividend)
