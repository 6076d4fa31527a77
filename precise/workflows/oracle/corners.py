"""The awkward cases, where pricers tend to break. Each changes one thing in an ordinary case."""

import math
import warnings
from collections.abc import Iterator

from precise.errors import InputError, InputWarning
from precise.tables.case import FIELDS, read_case
from precise.workflows.oracle.doubles import WORDS, Case, binary_case

Changes = Iterator[tuple[str, Case]]

TINY_MATURITY, HUGE_MATURITY, TINY_SIGMA, NEGATIVE_RATE = 2.0**-20, 100.0, 2.0**-10, -(2.0**-7)


def corners_of(cases: list[Case]) -> list[tuple[str, Case]]:
    """Named variations of the first valid case of each sort. One that its model rules out does not arise."""
    bases: dict[tuple[object, ...], Case] = {}
    for case in cases:
        sort = (*map(case.get, WORDS), case.get("maturity") == math.inf)
        if sort not in bases and _valid(case):
            bases[sort] = case
    found = []
    for base in bases.values():
        for changes in (_strikes, _maturities, _rates, _barriers, _diffusion, _jumps):
            for name, change in changes(base):
                changed = base | change
                if _valid(changed):
                    found.append((name, {field: changed[field] for field in FIELDS if field in changed}))
    return found


def _valid(case: Case) -> bool:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # pricing the case gives the warning
        try:
            contract, _, market, _ = read_case(binary_case(case))
            contract.check_spot(market.spot)
        except InputError:
            return False
    return True


def _strikes(case: Case) -> Changes:
    spot = case["spot"]
    if "strike" in case:
        yield "at the money", {"strike": spot}
        yield "strike next to the spot", {"strike": math.nextafter(spot, math.inf)}
        yield "low strike", {"strike": spot / 4}
        yield "high strike", {"strike": spot * 4}
    if "extremum" in case:
        yield "spot at its extremum", {"extremum": spot}


def _maturities(case: Case) -> Changes:
    if case["maturity"] != math.inf:
        yield "expired", {"maturity": 0.0}
        yield "tiny maturity", {"maturity": TINY_MATURITY}
        yield "huge maturity", {"maturity": HUGE_MATURITY}


def _rates(case: Case) -> Changes:
    # A perpetual option may have no finite value unless the rate is positive.
    if case["maturity"] != math.inf:
        yield "zero rate", {"rate": 0.0}
        yield "negative rate", {"rate": NEGATIVE_RATE}
    yield "rate equals dividend", {"dividend": case["rate"]}


def _barriers(case: Case) -> Changes:
    for side, inwards in (("lower", math.inf), ("upper", 0.0)):
        if side in case:
            yield f"spot next to the {side} barrier", {"spot": math.nextafter(case[side], inwards)}
            yield f"spot on the {side} barrier", {"spot": case[side]}
            if "strike" in case:
                yield f"strike on the {side} barrier", {"strike": case[side]}


def _diffusion(case: Case) -> Changes:
    if case.get("sigma"):
        yield "tiny sigma", {"sigma": TINY_SIGMA}


def _jumps(case: Case) -> Changes:
    if "intensity" in case:
        yield "no jumps", {"intensity": 0.0}
    if "p_up" in case:
        yield "upward jumps only", {"p_up": 1.0}
        yield "downward jumps only", {"p_up": 0.0}
    for up, down, nothing in (("up", "down", ()), ("c_up", "c_down", 0.0)):
        if sides := [side for side in (up, down) if case.get(side)]:
            yield "no jumps", dict.fromkeys(sides, nothing)
        if len(sides) == 2:
            yield "upward jumps only", {down: nothing}
            yield "downward jumps only", {up: nothing}
