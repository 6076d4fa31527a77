"""The columns that a batch adds to the user's own."""

from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from functools import cache
from itertools import chain, count
from typing import Any

from precise.numerics.enclosure import Enclosure
from precise.result import Result
from precise.sensitivities.greeks import UNDEFINED, Greeks
from precise.tables.names import meaning_of, resembled_field, squeezed
from precise.tables.number_writing import ball_cells
from precise.workflows.parallel.outcome import Outcome

FAILED = "failed"
_FIRST = ("value", "error", "status", "quantity", "method_used")
_AFTER_DETAILS = ("greek_", "best", "warning")
_LAST = ("inputs", "line", "message")


def result_fields(outcome: Outcome) -> dict[str, Any]:
    """The object of `--json`, flattened. A result short of its digits is kept out of `value`."""
    fields: dict[str, Any] = {"status": FAILED, "message": outcome.message}
    if isinstance(outcome.result, Greeks):
        fields = _price_fields(outcome.result.price)
        for name, greek in outcome.result.items():
            fields |= _number(f"greek_{name}", greek) | {f"greek_{name}_status": greek.status}
        for name, reason in outcome.result.reasons.items():
            column = f"greek_{name}"
            fields |= {column: None, f"{column}_error": None, f"{column}_status": UNDEFINED, f"{column}_reason": reason}
    elif outcome.result is not None:
        fields = _price_fields(outcome.result)
    elif outcome.best is not None:
        fields |= _number("best", outcome.best) | {"best_status": outcome.best.status}
    return fields | ({"warning": "; ".join(outcome.warnings)} if outcome.warnings else {})


def _price_fields(result: Result) -> dict[str, Any]:
    plain = result.as_json()
    fields = {key: plain[key] for key in ("value", "error", "status", "quantity", "inputs")}
    fields["method_used"] = result.method
    for name, detail in result.details.items():
        column = _detail_column(name)
        fields |= _number(column, detail) if isinstance(detail, Enclosure) else {column: plain[name]}
    return fields


def _number(name: str, number: Enclosure) -> dict[str, str]:
    plain = Enclosure.as_json(number)
    return {name: plain["value"], f"{name}_error": plain["error"]}


def with_numbers(fields: Mapping[str, Any]) -> dict[str, Any]:
    """For a workbook: each value with its error, and each tolerance, as numbers, where a cell holds them."""
    cells = dict(fields)
    for name, text in fields.items():
        if text is not None and (name == "error" or name.endswith("_error")):
            # The value beside X_error is X, or X_value.
            for owner in fields.keys() & {name.removesuffix("error") + "value", name[: -len("_error")]}:
                cells[owner], cells[name] = ball_cells(fields[owner], text)
        elif name.endswith(("atol", "rtol")) and text and "/" not in text:
            cells[name] = Decimal(text)
    return cells


@cache
def _detail_column(name: str) -> str:
    """A detail named like a field, such as a bracket's `dates`, would be read back as that field."""
    return f"{name}_used" if meaning_of(name) or resembled_field(name) else name


def arranged(found: Iterable[str]) -> list[str]:
    """Our columns: the result, details as they first appear, Greeks, and what went wrong."""
    middle = sorted((name for name in found if name not in _FIRST + _LAST), key=_rank)
    return [*_FIRST, *middle, *_LAST]


def _rank(name: str) -> int:
    """0 for a detail, which comes before every later group."""
    return next((rank for rank, start in enumerate(_AFTER_DETAILS, 1) if name.startswith(start)), 0)


def free_prefix(ours: Collection[str], theirs: Iterable[str]) -> str:
    """If one of our names is taken, all of them get a prefix, so that it is plain whose each column is."""
    taken = set(map(squeezed, theirs))
    prefixes = chain(["", "precise_"], (f"precise{n}_" for n in count(2)))
    return next(prefix for prefix in prefixes if taken.isdisjoint(squeezed(prefix + name) for name in ours))
