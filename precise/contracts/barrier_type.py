"""A barrier as desks give it: a level, and a type such as down-and-out, UI or cdo."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from precise.errors import InputError, quoted
from precise.numerics.exact import brief, exact
from precise.numerics.record import one_of, real

BARRIER_FIELDS = {
    "barrier": "its level, in place of lower or upper",
    "barrier_type": "down-and-out, up-and-in, DO, UI and so on, in place of knock",
}

_SIDES = {"d": "lower", "dn": "lower", "down": "lower", "u": "upper", "up": "upper", "double": "both", "dbl": "both"}
_KNOCKS = {"i": "in", "in": "in", "o": "out", "out": "out"}
_KINDS = {"c": "call", "call": "call", "p": "put", "put": "put"}
_TYPE = re.compile(
    r"(?P<before>call|put|c|p)?(?P<side>double|down|dbl|dn|up|d|u)?(?:and|a|n)?(?:knock|k)?"
    r"(?P<knock>in|out|i|o)(?P<after>call|put|c|p)?(?:barrier)?(?:option)?"
)
_LEVEL = real("", above=0)


class BarrierType(NamedTuple):
    knock: str
    side: str | None
    """The field that holds the level, or "both"; None if the type does not say."""
    kind: str | None


def barrier_type_named(value: object) -> BarrierType | None:
    text = re.sub(r"[\W_]", "", value.lower()) if isinstance(value, str) else ""
    found = _TYPE.fullmatch(re.sub(r"^dk(?=[io]$)", "doublek", text))  # DKO is a double knock-out
    if not found or (found["before"] and found["after"]):
        return None
    return BarrierType(
        _KNOCKS[found["knock"]], _SIDES.get(found["side"]), _KINDS.get(found["before"] or found["after"])
    )


def read_barrier_type(value: object, field: str) -> BarrierType:
    if named := barrier_type_named(value):
        return named
    usual = (
        "in or out, or a type such as down-and-out" if field == "knock" else "down-and-out, up-and-in, DI, UO or such"
    )
    raise InputError(field, f"{quoted(value)} is not known; use {usual}")


def stated_type(given: Mapping[str, Any]) -> BarrierType | None:
    """What `barrier_type` and `knock` say between them."""
    types = [read_barrier_type(given[key], key) for key in ("barrier_type", "knock") if key in given]
    if len(types) < 2:
        return types[0] if types else None
    one, other = types
    if any(a and b and a != b for a, b in zip(one, other, strict=True)):
        raise _conflict(given, "barrier_type", "knock")
    return BarrierType(one.knock, one.side or other.side, one.kind or other.kind)


def with_barriers(given: Mapping[str, Any]) -> dict[str, Any]:
    """The same fields, with `lower` or `upper`, `knock` and perhaps `kind` in place of those in BARRIER_FIELDS."""
    rest = {key: value for key, value in given.items() if key not in BARRIER_FIELDS}
    stated, source = stated_type(given), "barrier_type" if "barrier_type" in given else "knock"
    if stated is None:
        if "barrier" in given:
            raise InputError("barrier_type", "missing; say what the barrier does, such as down-and-out or up-and-in")
        return rest
    rest["knock"] = stated.knock
    if stated.kind and one_of(rest.setdefault("kind", stated.kind), "kind", ("call", "put")) != stated.kind:
        raise _conflict(given, source, "kind")
    if "barrier" in given:
        _place_level(rest, given, stated, source)
    wanted = {"lower", "upper"} if stated.side == "both" else {stated.side}
    if stated.side and (held := rest.keys() & {"lower", "upper"}) != wanted:
        needs = "lower and upper" if stated.side == "both" else f"barrier or {stated.side}, and no other level"
        field = source if held or stated.side == "both" else "barrier"
        raise InputError(field, f"{'' if held else 'missing; '}{quoted(given[source])} needs {needs}")
    return rest


def _place_level(rest: dict[str, Any], given: Mapping[str, Any], stated: BarrierType, source: str) -> None:
    level = _LEVEL.read(given["barrier"], "barrier")
    held = {side: exact(given[side], side) for side in ("lower", "upper") if side in given}
    if held and level not in held.values():
        raise _conflict(given, "barrier", next(iter(held)))
    if not held and stated.side is None:
        problem = f"{quoted(given[source])} does not say on which side {brief(level)} lies"
        raise InputError(source, f"{problem}; write down-and-{stated.knock} or up-and-{stated.knock}")
    if not held and stated.side in ("lower", "upper"):
        rest[stated.side] = level


def _conflict(given: Mapping[str, Any], one: str, other: str) -> InputError:
    return InputError(one, f"got {quoted(given[one])}, but {other} is {quoted(given[other])}; drop or correct one")
