"""How a file was read, said once, so that nothing that could change a price is ignored in silence."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ReadingSummary:
    """What became of each column of a file.

    fields: each column that was read, with the field that it gave.
    left_alone: the other columns, but for those that the command itself uses, such as the prices to check.
    assumed: each field that some row needs and neither it nor a flag gives, with the value taken.
    notes: what else was decided, such as the order of day and month, or a total row that was skipped.
    """

    fields: Mapping[str, str] = field(default_factory=dict)
    left_alone: tuple[str, ...] = ()
    assumed: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def labelled(self) -> list[tuple[str, str]]:
        """Labelled lines for a person to read."""
        read = (column if column == name else f"{column} as {name}" for column, name in self.fields.items())
        lines = [
            ("read", ", ".join(read)),
            ("left alone", ", ".join(self.left_alone)),
            ("assumed", ", ".join(f"{name} {value}" for name, value in self.assumed.items())),
            *(("note", note) for note in self.notes),
        ]
        return [(label, text) for label, text in lines if text]

    def __str__(self) -> str:
        return "\n".join(f"{label}: {text}" for label, text in self.labelled())
