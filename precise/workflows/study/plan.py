"""What every kind of study is given, and what it hands to the runner."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from precise.contracts import Contract
from precise.errors import UnsupportedError
from precise.methods.base import Request
from precise.methods.coverage import offers
from precise.models import Model
from precise.models.market import Market
from precise.pricing import price
from precise.result import Result
from precise.workflows.study.point import Point


@dataclass(frozen=True)
class Subject:
    """A case, with the study's options as the user gave them."""

    contract: Contract
    model: Model
    market: Market
    method: str
    stages: int | None
    digits: int | None
    terms: int | None
    bits: int | None
    certified: bool

    @property
    def request(self) -> Request[Any]:
        return Request(self.contract, self.model, self.market.rate, self.market.dividend, spots=(self.market.spot,))

    @property
    def rational(self) -> bool:
        """Such models are far cheaper, so their studies go further by default."""
        return self.request.process.exponential_jumps is not None

    def price(self, method: str = "auto", digits: int | None = None, stages: int | None = None) -> Result:
        return price(self.contract, self.model, self.market, digits=digits, method=method, stages=stages)

    def reference(self, method: str = "auto", digits: int | None = None, stages: int | None = None) -> Result:
        """As `price`, for what the errors are measured from. Only this need be certified."""
        case = self.contract, self.model, self.market
        return price(*case, digits=digits, method=method, stages=stages, certified=self.certified)

    def able(self, names: Iterable[str]) -> list[str]:
        """Those of these methods that take the case."""
        offered = {method.name for method, _ in offers(self.request)}
        return [name for name in names if name in offered]

    def choose(self, names: Sequence[str]) -> str:
        """The method asked for, which must be one of `names`, or else the first of them."""
        if self.method not in ("auto", *names):
            raise UnsupportedError("method", f"this study cannot use {self.method} here; use {' or '.join(names)}")
        return names[0] if self.method == "auto" else self.method


@dataclass(frozen=True)
class StudyPlan:
    """`reference` is called first, with the points, since it must be finer than all of them."""

    axis: str
    settings: dict[str, str]
    """The method, and whatever else is held fixed."""
    default_points: Sequence[int]
    least: int
    most: int
    reference: Callable[[Sequence[int]], Result]
    measure: Callable[[int], Point]
    examine: Callable[[Point], Point] = lambda point: point
    """Adds to a point what should not count in its time."""


def doubling(last: int) -> list[int]:
    return [2**power for power in range(last.bit_length())]
