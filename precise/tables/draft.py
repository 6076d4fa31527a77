"""A row on its way to a case."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(slots=True)
class Draft:
    """case: the fields so far. read: the field that each column gave. notes: what was decided on the way."""

    cells: Mapping[str, Any]
    flags: Mapping[str, Any]
    case: dict[str, str] = field(default_factory=dict)
    read: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    assumed_european: bool = False

    def take(self, column: str, name: str, text: str) -> None:
        self.case[name], self.read[column] = text, name

    def has(self, *names: str) -> bool:
        return not (self.case.keys().isdisjoint(names) and self.flags.keys().isdisjoint(names))

    def value(self, name: str) -> str:
        return self.case.get(name) or str(self.flags.get(name, ""))

    def word(self, name: str) -> str:
        return self.value(name).strip().lower().replace("_", "-").replace(" ", "-")
