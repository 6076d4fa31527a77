"""What a pricing method declares and returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Generic, Literal, TypeAlias, TypeVar

from flint import arb

from precise.contracts import Contract
from precise.laws.scale.exponent import falls_only
from precise.models import Model
from precise.numerics.balls import ball
from precise.numerics.driver import DEFAULT_DIGITS
from precise.processes.hyperexponential import HyperexponentialProcess
from precise.processes.process import Process

Status: TypeAlias = Literal["certified", "estimated"]
Quantity: TypeAlias = Literal["price", "approximant", "value"]
Amount: TypeAlias = arb | Fraction
Detail: TypeAlias = Amount | Sequence[Amount] | str | None

Priced = TypeVar("Priced", bound=Contract, covariant=True)
Other = TypeVar("Other", bound=Contract)


@dataclass(frozen=True)
class Request(Generic[Priced]):
    """Everything about a case but its spot, so that one solve can serve many."""

    contract: Priced
    model: Model
    rate: Fraction
    dividend: Fraction
    digits: int
    stages: int = 0

    @property
    def process(self) -> Process:
        return self.model.process(self.rate - self.dividend)

    @property
    def rational_process(self) -> HyperexponentialProcess:
        """The process, for a method that declares only rational models."""
        process = self.process
        assert isinstance(process, HyperexponentialProcess)
        return process

    def about(self, contract: Other) -> "Request[Other]":
        """The same case for another contract."""
        return Request(contract, self.model, self.rate, self.dividend, self.digits, self.stages)

    def discount(self, years: Fraction) -> arb:
        return ball(-self.rate * years).exp()


@dataclass(frozen=True)
class Valuation:
    """A method's answer at one working precision. The driver brings the details to the same digits."""

    value: Amount
    details: Mapping[str, Detail] = field(default_factory=dict)
    rough: Mapping[str, Detail] = field(default_factory=dict)
    """Details that are reported with whatever digits they have."""


Pricer: TypeAlias = Callable[[Fraction], Valuation]


@dataclass(frozen=True)
class Method:
    """`solve` does the work that all spots share, at the precision in force, and returns the rest."""

    name: str
    solve: Callable[[Request[Any]], Pricer]
    contracts: tuple[str, ...]
    """Labels of the contracts that it prices."""
    models: tuple[type[Model], ...]
    status: Status = "certified"
    quantity: Quantity = "price"
    suits: Callable[[Request[Any]], bool] = lambda request: True
    """Whether `auto` should pick it for this case, given that it can price it."""
    max_stages: int = 0
    """Zero if it takes no `stages`."""
    default_digits: Callable[[Request[Any]], int] = lambda request: DEFAULT_DIGITS
    expected_loss: Callable[[Request[Any]], int] = lambda request: 0
    """A guess at the bits that it will lose."""
    one_sided: bool = False
    """Whether it also takes any other model that has no upward jumps."""
    estimates: Callable[[Request[Any]], bool] = lambda request: False
    """Whether this case is only estimated, whatever `status` says."""
    own_accuracy: bool = False
    """Whether it refines by itself rather than with the working precision. It is then run once, and a
    request with no `digits` has 0, which leaves the accuracy to the method."""

    def takes(self, model: Model) -> bool:
        return isinstance(model, self.models) or (self.one_sided and falls_only(model))
