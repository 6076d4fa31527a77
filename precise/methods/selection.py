"""Chooses the method for a case, or says what is supported instead."""

from dataclasses import replace
from typing import Any

from precise.errors import InputError, UnsupportedError
from precise.methods import METHODS
from precise.methods.base import Method, Request
from precise.numerics.driver import read_digits
from precise.numerics.exact import whole_number
from precise.numerics.record import one_of


def select(case: Request[Any], name: object, digits: object, stages: object) -> tuple[Method, Request[Any]]:
    """The method that `name` asks for, and the case with its digits and stages checked and filled in."""
    name = one_of("auto" if name is None else name, "method", ("auto", *METHODS))
    able = [
        method for method in METHODS.values() if case.contract.label in method.contracts and method.takes(case.model)
    ]
    if not able:
        raise _unsupported_pair(case)
    method = _automatic(case, able) if name == "auto" else METHODS[name]
    if method.name not in [other.name for other in able]:
        raise UnsupportedError("method", f"{name} does not price {_describe(case)}; use {_choices(able)}")
    if method.max_stages and stages is None:
        raise InputError("stages", f"missing; method {name} needs a number of stages, such as 100")
    if stages is not None and not method.max_stages:
        staged = " or ".join(other.name for other in able if other.max_stages)
        raise InputError("stages", f"method {name} takes none; drop it{staged and ', or use method ' + staged}")
    count = whole_number(stages, "stages", method.max_stages) if method.max_stages else 0
    if method.estimates(case):
        method = replace(method, status="estimated")
    places = read_digits(digits, 0 if method.own_accuracy else method.default_digits(case))
    return method, replace(case, digits=places, stages=count)


def _automatic(case: Request[Any], able: list[Method]) -> Method:
    for method in able:
        if method.quantity == "price" and method.suits(case):
            return method
    if case.contract.expired:
        return replace(able[0], max_stages=0)
    raise UnsupportedError("method", f"auto has no route to {_describe(case)}; name a method: {_choices(able)}")


def _describe(case: Request[Any]) -> str:
    return f"{case.contract.label} under {case.model.name}"


def _choices(able: list[Method]) -> str:
    return " or ".join(method.name + (" with stages" if method.max_stages else "") for method in able)


def _unsupported_pair(case: Request[Any]) -> UnsupportedError:
    methods = [method for method in METHODS.values() if method.takes(case.model)]
    labels = dict.fromkeys(label for method in methods for label in method.contracts)
    return UnsupportedError("contract", f"{_describe(case)} is not supported; that model prices {', '.join(labels)}")
