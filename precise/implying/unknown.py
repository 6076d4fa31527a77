"""The field that is solved for: the case at each of its values, and the scale on which to search."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from precise.contracts import Contract
from precise.errors import InputError
from precise.models import Model
from precise.models.market import Market
from precise.numerics.balls import ball, midpoint
from precise.numerics.exact import exact


class Case(NamedTuple):
    contract: Contract
    model: Model
    market: Market

    def as_fields(self) -> dict[str, str]:
        return self.model.as_fields() | self.contract.as_fields() | self.market.as_fields()


# Fields in the units of the spot, the likeliest centre of a search first.
_LEVELS = ("spot", "forward", "strike", "barrier", "lower", "upper", "extremum")
_LEVEL_STARTS = {"lower": Fraction(9, 10), "upper": Fraction(11, 10)}
_STARTS = {
    "sigma": Fraction(1, 4),
    "diffusion": Fraction(1, 4),
    "rate": Fraction(1, 25),
    "dividend": Fraction(1, 50),
    "carry": Fraction(1, 50),
    "maturity": Fraction(1),
    "days": Fraction(365),
}
_OTHER_STARTS = tuple(map(Fraction, ("1/2", "1/10", "2", "10", "1/100", "-1/10", "-2")))
_NUDGE = Fraction(1, 1024)
# A field that may be negative is searched on a linear scale within this distance of 0, and a logarithmic one beyond.
_LINEAR_REACH = Fraction(1, 10)


class Unknown:
    """`case_at` raises InputError for a value that the field cannot take. `given` holds the case's fields as given."""

    def __init__(self, name: str, case_at: Callable[[Fraction], Case], given: Mapping[str, Any]) -> None:
        self.name, self.case_at = name, case_at
        others = (_number(given.get(key)) for key in _LEVELS if key != name and name in _LEVELS)
        self.landmarks = [level for level in others if level and level > 0]
        """The case's other levels, if the unknown is one. The price turns fastest near them."""
        self.start, self.case, nearby = self._first_valid(_number(given.get(name)))
        self.signed = self.start < 0 or self._allows(-_NUDGE)
        here, there = self.case.as_fields(), nearby.as_fields()
        moved = [key for key in here if here[key] != there.get(key)]
        values = [_number(fields.get(key)) for key in moved for fields in (here, there)]
        alone = values == [self.start, self.start * (1 - _NUDGE)]
        self.field = moved[0] if alone else None
        """The one field of the contract, model or market that it sets. None if it sets several, or sets one
        indirectly, as a rate does the dividend of an option on a forward."""

    def _allows(self, value: Fraction) -> bool:
        try:
            self.case_at(value)
        except InputError:
            return False
        return True

    def position(self, value: Fraction) -> arb:
        return ball(value / _LINEAR_REACH).asinh() if self.signed else ball(value).log()

    def value_at(self, position: arb) -> Fraction:
        return midpoint(position.sinh() * ball(_LINEAR_REACH) if self.signed else position.exp())

    def halfway(self, one: Fraction, other: Fraction) -> Fraction:
        return self.value_at((self.position(one) + self.position(other)) / 2)

    def _first_valid(self, given: Fraction | None) -> tuple[Fraction, Case, Case]:
        refusals = []
        for start in self._starts(given):
            try:
                return start, self.case_at(start), self.case_at(start * (1 - _NUDGE))
            except InputError as refusal:
                refusals.append(refusal)
        for other in refusals:
            if other.field != self.name:
                raise other
        problem = f"cannot vary {self.name} in this case ({refusals[0].problem})"
        raise InputError("solve_for", f"{problem}; name a field that takes any real number in a range")

    def _starts(self, given: Fraction | None) -> Iterator[Fraction]:
        """The usual size comes before the value given, which may be a placeholder or in the wrong units."""
        if self.name in _STARTS:
            yield _STARTS[self.name]
        yield from (level * _LEVEL_STARTS.get(self.name, 1) for level in self.landmarks)
        if given:
            yield given
        yield from (level * factor for level in self.landmarks for factor in _LEVEL_STARTS.values())
        yield from _OTHER_STARTS


def _number(value: object) -> Fraction | None:
    with suppress(InputError):
        return None if value is None else exact(value, "")
    return None
