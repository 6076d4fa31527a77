"""`implied` and `smile` for a flat record."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from precise.contracts import European
from precise.errors import InputError, quoted, suggestion
from precise.implying.curve import Route
from precise.implying.smiles import smile
from precise.implying.solving import field_name, solve
from precise.implying.unknown import Case
from precise.models import BlackScholes
from precise.result import Result
from precise.tables.case import FIELDS, HOW_FIELDS, present, read_case
from precise.tables.names import field_named
from precise.tables.values import LIST_FIELDS, WORD_FIELDS

_SOLVABLE = [key for key in FIELDS if key not in HOW_FIELDS and key not in WORD_FIELDS | LIST_FIELDS]


def unknown_field(solve_for: object) -> str:
    """The field that a name or an alias stands for."""
    name = field_named(field_name(solve_for))
    if name not in _SOLVABLE:
        raise InputError("solve_for", f"{quoted(solve_for)} cannot be solved for; {suggestion(name, _SOLVABLE)}")
    return name


def implied_case(case: Mapping[str, Any]) -> Result:
    """Solve a flat record such as the `inputs` of an implied value: a case with `price`, and perhaps `solve_for`
    and `between`. The unknown may be absent, and the model is Black-Scholes unless given."""
    if not isinstance(case, Mapping):
        raise InputError("case", f"expected a mapping of field names to values, got {quoted(case)}")
    given: dict[str, Any] = {"model": BlackScholes.name} | present(case)
    name = unknown_field(given.pop("solve_for", "sigma"))
    price, between, digits = (given.pop(key, None) for key in ("price", "between", "digits"))
    route = Route(**{key: given.pop(key) for key in Route._fields if key in given})

    def case_at(value: Fraction) -> Case:
        return Case(*read_case(given | {name: value})[:3])

    return solve(name, case_at, given, price, between, digits, route, warn=True)


def smile_case(case: Mapping[str, Any], strikes: Sequence[str]) -> list[Result]:
    """The smile of the model, the market and the maturity of a flat record."""
    given = present(case)
    if "strike" in given:
        raise InputError("strike", "does not apply to a smile; list it among the smile's strikes")
    if not strikes:
        raise InputError("smile", 'lists no strikes; give some, such as "90 100 110"')
    results = []
    for strike in strikes:
        contract, model, market, how = read_case({"contract": European.name, "kind": "call", **given, "strike": strike})
        if not isinstance(contract, European):
            raise InputError("contract", "a smile is made of Europeans; drop it")
        if "stages" in how:
            raise InputError("stages", "does not apply to a smile; drop it")
        results += smile(model, market, [contract.strike], contract.maturity, **how)
    return results
