"""The cases of an oracle: a grid, or a seeded random design."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from hashlib import sha256
from itertools import product
from typing import Any

from precise.contracts import CONTRACTS
from precise.errors import InputError, suggestion
from precise.methods.catalogue import most_stages
from precise.models import MODELS
from precise.models.market import Market
from precise.numerics.record import REQUIRED
from precise.tables.case import CONTRACT_FIELDS, FIELDS, MODEL_FIELDS, STAND_INS, present, with_plain_flags
from precise.workflows.oracle.axes import MAX_CASES, Axis, read_axis
from precise.workflows.oracle.doubles import Case

# These decide which of the other fields a case takes.
_LEADING = ("model", "contract", "method")


class Design:
    """Where several models, contracts or methods are listed, each takes the fields that are its own."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        given = with_plain_flags(present(fields))
        for field in given:
            if field not in FIELDS:
                raise InputError(field, f"not a field; {suggestion(field, FIELDS)}")
            if field in STAND_INS:
                raise InputError(field, "an oracle lists plain fields; give the one that this stands in for")
        for field, kinds in (("model", MODELS), ("contract", CONTRACTS)):
            if field not in given:
                raise InputError(field, f"missing; use one or more of {', '.join(kinds)}")
        self.axes = {field: read_axis(field, given[field]) for field in FIELDS if field in given}
        leading = [self.axes[field] for field in _LEADING if field in self.axes]
        self._families = [dict(zip(_LEADING, names, strict=False)) for names in product(*(a.items for a in leading))]
        for field in self.axes:
            if not any(_takes(family, field) for family in self._families):
                raise InputError(field, "none of the models, contracts and methods given takes it; drop it")

    def grid(self) -> list[Case]:
        """Every combination. Within a family, the spot varies fastest, so that neighbours share their solve."""
        families = [(family, self._own_axes(family)) for family in self._families]
        check_size(sum(math.prod(axis.size() for axis in axes) for _, axes in families))
        return [
            _completed(family | {axis.field: value for axis, value in zip(axes, values, strict=True)})
            for family, axes in families
            for values in product(*(axis.values() for axis in axes))
        ]

    def random(self, count: int, seed: int) -> list[Case]:
        if not any(axis.varies for axis in self.axes.values()):
            raise InputError("count", "there is nothing to draw; give some field a list, or a range such as 80:120")
        return [_completed(dict(self._drawn(seed, index))) for index in range(count)]

    def _drawn(self, seed: int, index: int) -> Iterator[tuple[str, Any]]:
        def draw(axis: Axis) -> Any:
            # A hash, unlike a generator, is the same in every Python, and no field's draw depends on another's.
            digest = sha256(f"{seed} {index} {axis.field}".encode()).digest()
            return axis.draw(Fraction(int.from_bytes(digest[:16], "big"), 2**128))

        family = {field: draw(self.axes[field]) for field in _LEADING if field in self.axes}
        yield from family.items()
        yield from ((axis.field, draw(axis)) for axis in self._own_axes(family))

    def _own_axes(self, family: Case) -> list[Axis]:
        axes = [axis for field, axis in self.axes.items() if field not in family and _takes(family, field)]
        return sorted(axes, key=lambda axis: axis.field == "spot")


def check_size(size: int) -> None:
    if size > MAX_CASES:
        raise InputError("cases", f"there would be {size}, but the limit is {MAX_CASES}; use fewer points or a count")


def _takes(family: Case, field: str) -> bool:
    if field in _LEADING:
        return True
    if field == "stages":
        return most_stages(family.get("method", "auto")) > 0
    if field in MODEL_FIELDS or field in CONTRACT_FIELDS:
        return field in MODELS[family["model"]].fields or field in CONTRACTS[family["contract"]].fields
    return True


def _completed(case: Case) -> Case:
    """With the defaults written in, so that a pricer under test need not know them."""
    for kind in (MODELS[case["model"]], CONTRACTS[case["contract"]], Market):
        for name, field in kind.fields.items():
            if name not in case and field.default not in (None, REQUIRED) and field.write(field.default):
                case[name] = float(field.default) if isinstance(field.default, int) else field.default
    return {field: case[field] for field in FIELDS if field in case}
