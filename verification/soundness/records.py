"""A flat case, and the public objects that it stands for."""

import inspect
from collections.abc import Collection
from typing import Any

import precise

Case = dict[str, str]

_EXPORTED = [getattr(precise, name) for name in precise.__all__]
_CLASSES = {kind.name: kind for kind in _EXPORTED if isinstance(getattr(kind, "name", None), str)}


def price_case(case: dict[str, Any]) -> precise.Result:
    return precise.price_case(with_quick_bracket(case))


def with_quick_bracket(case: dict[str, Any]) -> dict[str, Any]:
    """A default bracket takes many seconds. One about fifty times as wide runs the same code in a fraction of one."""
    if case.get("method") != "bracket":
        return case
    from precise.methods.american.bracket.method import BRACKET, Budget

    return {**case, "method": BRACKET.guessing(budget=Budget(3.5e-4, 5e-5, work=3e8, cells=50, refinements=0))}


def fields_of(name: str) -> Collection[str]:
    """The fields of the model or contract with this name."""
    return inspect.signature(_CLASSES[name]).parameters.keys()


def arguments(case: Case) -> dict[str, Any]:
    """The keywords of `price`, `price_spots` and `greeks`."""

    def built(name: str) -> Any:
        return _CLASSES[name](**{key: case[key] for key in fields_of(name) if key in case})

    market = precise.Market(case["spot"], case["rate"], case["dividend"])
    how = {key: value for key, value in with_quick_bracket(case).items() if key in ("digits", "method", "stages")}
    return {"contract": built(case["contract"]), "model": built(case["model"]), "market": market, **how}


def at_digits(case: Case, digits: str | None) -> Case:
    """None leaves them to the method."""
    return case | {"digits": digits} if digits else case


def with_contract(case: Case, name: str, **changes: str) -> Case:
    """Another contract in the same model and market, by the best method. It keeps the terms that both have."""
    dropped = {*fields_of(case["contract"]), "method", "stages"} - set(fields_of(name))
    return {key: text for key, text in case.items() if key not in dropped} | {"contract": name, **changes}
