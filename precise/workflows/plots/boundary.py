"""The exercise boundary against the time left."""

from dataclasses import replace
from fractions import Fraction
from os import PathLike
from typing import Literal, get_args

from precise.contracts import American, Bermudan, Contract
from precise.errors import AccuracyError, InputError, UnsupportedError
from precise.methods.valuation import Side
from precise.models import Model
from precise.models.market import Market
from precise.numerics.enclosure import Enclosure
from precise.numerics.exact import whole_number
from precise.numerics.progress import track
from precise.result import Result
from precise.workflows.drawing import case_title, check_picture
from precise.workflows.plots.picture import Curve, Plot, drawable
from precise.workflows.plots.pricer import (
    MAX_POINTS,
    PlottedCase,
    PointOutcome,
    boundary_name,
    failures,
    shared_fields,
    source,
    successes,
)

BOUNDARY_POINTS = 12
# A solve that lists its boundary at ten even times is repeated at these shares of the maturity, where it is steep.
_SHORTER = (Fraction(1, 4), Fraction(1, 50))
# The relative error beyond which a boundary is not drawn.
_WIDEST = 0.1

Levels = dict[float, dict[Side, Enclosure]]


def plot_boundary(
    contract: Contract,
    model: Model,
    market: Market,
    output: str | PathLike[str] | None = None,
    *,
    points: int | None = None,
    method: str = "auto",
    stages: int | None = None,
    digits: int | None = None,
    certified: bool = False,
) -> Plot:
    """The spot at which to exercise, against the years left, saved to `output` if that is given.

    Stages and Bermudan dates each have their boundary. Otherwise `points` maturities are priced, closer near expiry.
    """
    case = PlottedCase(contract, model, market, method, stages, digits, certified)
    if output is not None:
        check_picture(output)
    if not isinstance(contract, American | Bermudan):
        raise UnsupportedError("contract", f"a {contract.name} has no exercise boundary; use american or bermudan")
    if contract.expired or not isinstance(years := contract.maturity, Fraction):
        raise InputError("maturity", "must be positive and finite for a boundary to move in time; or plot the value")
    if not contract.strike:
        raise InputError("strike", "is 0, which leaves no exercise boundary; give one greater than 0")
    discrete = isinstance(contract, Bermudan) or stages is not None
    if discrete and points is not None:
        raise InputError("points", "each stage or date is one point already; drop it")
    count = None if points is None else whole_number(points, "points", MAX_POINTS, least=2)
    ends, strike = (0.0, drawable(years, "maturity")), drawable(contract.strike, "strike")
    # The boundary does not depend on the spot, but the accuracy asked of a method does.
    case = replace(case, market=market.replace(spot=contract.strike))
    outcomes = {years: case.at("maturity", years)}
    [whole] = successes(outcomes.values())
    _require_boundary(whole)
    if not discrete:
        outcomes |= {time: case.at("maturity", time) for time in track(_shorter(years, whole, count), "maturities")}
    levels = _gather(outcomes, listed=count is None)
    unresolved = _drop_unresolved(levels)
    curves = _curves(levels, dots=discrete, origin=source(successes(outcomes.values())))
    if not curves and unresolved:
        raise AccuracyError(unresolved[0])
    if not curves:
        raise UnsupportedError("boundary", "there is none, as early exercise does not pay here; plot the value")
    side: Literal["below", "above"] = "below" if contract.kind == "put" else "above"
    drawn = "Exercise boundary" if whole.quantity == "price" else "Exercise boundary of the approximant"
    return Plot(
        case_title(
            f"{drawn} against time",
            shared_fields(whole, "spot"),
        ),
        "years left" if stages is None else "mean years left",
        "spot",
        (*curves, Curve("strike", ends, (strike, strike), style="guide")),
        failures("maturity", outcomes) + unresolved,
        exercise=None if isinstance(contract, Bermudan) else "between" if len(curves) == 2 else side,
    ).save(output)


def _shorter(years: Fraction, whole: Result, count: int | None) -> list[Fraction]:
    if count is None and any(boundary.times is not None for boundary in whole.exercise_boundaries):
        return [years * share for share in _SHORTER]
    count = count or BOUNDARY_POINTS
    return [years * Fraction(step, count) ** 2 for step in range(1, count)]


def _gather(outcomes: dict[Fraction, PointOutcome], *, listed: bool) -> Levels:
    """For each time, the boundaries known there: today's of each result, and with `listed` its earlier ones too."""
    levels: Levels = {}
    for years, outcome in outcomes.items():
        levels[float(years)] = {}
        if not isinstance(outcome, Result):
            continue
        for boundary in outcome.exercise_boundaries:
            if listed and boundary.levels is not None:
                count = len(boundary.levels)
                even = (float(years * (step + 1) / count) for step in range(count))
                times = even if boundary.times is None else map(float, boundary.times)
                for time, level in zip(times, boundary.levels, strict=True):
                    levels.setdefault(time, {})[boundary.side] = level
            elif boundary.today is not None:
                levels[float(years)][boundary.side] = boundary.today
    return levels


def _drop_unresolved(levels: Levels) -> tuple[str, ...]:
    """A line through the middle of a wide enclosure would mislead, so those become gaps."""
    dropped = []
    for time, known in sorted(levels.items()):
        for side in [side for side, level in known.items() if float(level.error) > _WIDEST * float(level)]:
            dropped.append(f"at maturity {time:g}: the {boundary_name(side)} is known only as {known.pop(side)}")
    return tuple(dropped)


def _curves(levels: Levels, *, dots: bool, origin: str) -> list[Curve]:
    times = sorted(time for time in levels if levels[time] or not dots)
    return [
        Curve.through(f"{boundary_name(side)} ({origin})", times, [levels[time].get(side) for time in times], dots=dots)
        for side in get_args(Side)
        if any(side in known for known in levels.values())
    ]


def _require_boundary(result: Result) -> None:
    """Checked after one solve, so that a method with no boundary to give is not run at every maturity."""
    if result.exercise_boundaries:
        return
    problem = f"{result.method} lists no boundary for this case"
    if "certified" in result.inputs:
        raise UnsupportedError("certified", f"{problem}; drop certified for an estimate, or plot the value instead")
    remedy = "use method auto" if result.inputs["method"] != "auto" else "plot the value instead"
    raise UnsupportedError("method", f"{problem}; {remedy}")
