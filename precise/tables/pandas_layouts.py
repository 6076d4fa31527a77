"""JSON that holds a table in one object, as pandas writes it with orient split, columns or index."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from precise.errors import InputError
from precise.tables.cells import cell_text
from precise.tables.desk_names import any_meaning
from precise.tables.header import unique_names
from precise.tables.values import LIST_FIELDS


def table_rows(whole: Mapping[str, Any], file: str) -> Iterator[dict[str, Any]] | None:
    """The rows, if the object is a table and not one case."""
    parts = list(whole.values())
    if isinstance(whole.get("columns"), list) and isinstance(whole.get("data"), list):
        return _split(whole, file)
    if parts and all(isinstance(part, dict) for part in parts):
        if _fields(whole) < _fields(parts[0]):
            return ({"index": label} | row for label, row in whole.items())
        labels = dict.fromkeys(label for part in parts for label in part)
        return ({"index": label} | {name: part.get(label) for name, part in whole.items()} for label in labels)
    if all(isinstance(part, list) for part in parts) and _fields(whole.keys() - LIST_FIELDS):
        if len(set(map(len, parts))) > 1:
            raise InputError(file, "its lists differ in length; give each column one value for each case")
        return (dict(zip(whole, row, strict=True)) for row in zip(*parts, strict=True))
    return None


def _fields(names: Iterable[str]) -> int:
    return sum(any_meaning(name) is not None for name in names)


def _split(whole: Mapping[str, Any], file: str) -> Iterator[dict[str, Any]]:
    names, labels = [cell_text(name) for name in whole["columns"]], whole.get("index")
    if outside := [key for key in whole if any_meaning(key)]:
        raise InputError(file, f"{outside[0]!r} is outside 'data'; make it a column")
    if repeated := [name for name in names if names.count(name) > 1 and any_meaning(name)]:
        raise InputError(file, f"has the column {repeated[0]!r} twice; keep one")
    names = unique_names(names)
    for place, row in enumerate(whole["data"]):
        if not isinstance(row, list) or len(row) != len(names):
            raise InputError(file, f"row {place + 1} of 'data' is not a list of {len(names)} values; give one a column")
        label = {"index": labels[place]} if isinstance(labels, list) and place < len(labels) else {}
        yield label | dict(zip(names, row, strict=True))
