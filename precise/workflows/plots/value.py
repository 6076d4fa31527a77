"""The value against the spot, or against any other numeric field."""

import math
from fractions import Fraction
from os import PathLike

from precise.contracts import American, Contract, Digital, Lookback
from precise.contracts.path import Watched
from precise.errors import InputError
from precise.models import Model
from precise.models.market import Market
from precise.numerics.exact import Number, as_text, brief, exact, whole_number
from precise.numerics.progress import track
from precise.numerics.record import one_of
from precise.result import Result
from precise.tables.names import field_named
from precise.workflows.drawing import case_title, check_picture
from precise.workflows.plots.picture import Curve, Plot, drawable
from precise.workflows.plots.pricer import (
    MAX_POINTS,
    PlottedCase,
    boundary_name,
    failures,
    shared_fields,
    source,
    successes,
)

SPOT_POINTS, FIELD_POINTS = 61, 21
_WHOLE = ("dates", "stages")
_PAYOFF_POINTS = 200


def plot_value(
    contract: Contract,
    model: Model,
    market: Market,
    output: str | PathLike[str] | None = None,
    *,
    vary: str = "spot",
    start: Number | None = None,
    stop: Number | None = None,
    points: int | None = None,
    method: str = "auto",
    stages: int | None = None,
    digits: int | None = None,
    certified: bool = False,
) -> Plot:
    """The value at `points` even steps of the field `vary`, saved to `output` if that is given.

    A point that fails is a gap, listed in the plot's `failures`. If all fail, the first failure is raised.
    """
    case = PlottedCase(contract, model, market, method, stages, digits, certified)
    if output is not None:
        check_picture(output)
    numbers = _numeric_fields(case)
    vary = field_named(vary) if isinstance(vary, str) else vary
    name = one_of(vary, "vary", tuple(key.replace("_", "-") for key in numbers)).replace("-", "_")
    low, high = _range(case, name, numbers[name], start, stop)
    default = SPOT_POINTS if name == "spot" else FIELD_POINTS
    grid = _steps(low, high, default if points is None else whole_number(points, "points", MAX_POINTS, least=2))
    if name == "spot":
        # The value has a corner at a barrier.
        grid = sorted({*grid, *(level for level in _barriers(contract).values() if low < level < high)})
        outcomes = case.at_spots(grid)
    else:
        grid = sorted({Fraction(round(x)) for x in grid}) if name in _WHOLE else grid
        outcomes = [case.at(name, x) for x in track(grid, name)]
    results = successes(outcomes)
    found = [outcome if isinstance(outcome, Result) else None for outcome in outcomes]
    quantity = results[0].quantity
    curves = [Curve.through(f"{quantity} ({source(results)})", list(map(float, grid)), found, dots=name in _WHOLE)]
    marks = {}
    if name == "spot":
        curves.append(_payoff(contract, low, high))
        marks = {label: x for label, x in _marks(contract, results[0]).items() if low <= x <= high}
    title = case_title(f"{quantity.capitalize()} against {name}", shared_fields(results[0], name))
    gaps = failures(name, dict(zip(grid, outcomes, strict=True)))
    return Plot(title, name, quantity, tuple(curves), gaps, marks).save(output)


def _numeric_fields(case: PlottedCase) -> dict[str, object]:
    """Each field that holds one number, or could, with its present value."""
    fields = {
        key: getattr(part, key)
        for part in case.parts.values()
        for key, field in part.fields.items()
        if field.write is as_text or isinstance(getattr(part, key), Fraction | int | float)
    }
    return fields | ({"stages": case.stages} if case.contract.label == "american" else {})


def _range(
    case: PlottedCase, name: str, now: object, start: Number | None, stop: Number | None
) -> tuple[Fraction, Fraction]:
    usual: tuple[Fraction, Fraction] | None = None
    if name == "spot":
        usual = _spot_range(case.contract, case.market.spot)
    elif now and now != math.inf:
        centre = exact(now, name)
        usual = (Fraction(1), centre) if name in _WHOLE else (centre - abs(centre) / 2, centre + abs(centre) / 2)
    ends = []
    for index, (label, given) in enumerate((("from", start), ("to", stop))):
        if given is None and usual is None:
            raise InputError(label, f"missing; give both ends of the range of {name}")
        ends.append(usual[index] if given is None and usual else exact(given, label))
        drawable(ends[-1], label)
    if not float(ends[0]) < float(ends[1]):
        raise InputError("to", f"the range runs from {brief(ends[0])} to {brief(ends[1])}; make it end above its start")
    return ends[0], ends[1]


def _spot_range(contract: Contract, spot: Fraction) -> tuple[Fraction, Fraction]:
    """Around every level that matters, and within what a lookback's extremum allows."""
    levels = [spot, *(level for key in ("strike", "extremum") if (level := getattr(contract, key, None)))]
    low, high = min(levels) * Fraction(3, 5), max(levels) * Fraction(7, 5)
    if isinstance(contract, Lookback) and contract.extremum:
        return (low, contract.extremum) if contract.side > 0 else (contract.extremum, high)
    if isinstance(contract, Watched):
        lower, upper = contract.barriers
        low = min(*levels, lower) * Fraction(9, 10) if lower else min(low, (upper or low) * Fraction(9, 10))
        high = max(*levels, upper) * Fraction(11, 10) if upper else max(high, (lower or high) * Fraction(11, 10))
    return low, high


def _steps(low: Fraction, high: Fraction, count: int) -> list[Fraction]:
    return [low + (high - low) * Fraction(step, count - 1) for step in range(count)]


def _barriers(contract: Contract) -> dict[str, Fraction]:
    levels = contract.barriers if isinstance(contract, Watched) else (None, None)
    return {label: level for label, level in zip(("lower barrier", "upper barrier"), levels, strict=True) if level}


def _marks(contract: Contract, result: Result) -> dict[str, float]:
    marks = {label: drawable(level, label) for label, level in _barriers(contract).items()}
    if isinstance(contract, American):
        for boundary in result.exercise_boundaries:
            if boundary.today is not None:
                marks[boundary_name(boundary.side, "exercise boundary")] = float(boundary.today)
    return marks


def _payoff(contract: Contract, low: Fraction, high: Fraction) -> Curve:
    """What it would pay if it ended now, sampled on both sides of each jump."""
    jumps = [*_barriers(contract).values(), *([contract.strike] if isinstance(contract, Digital) else [])]
    corners = [level for key in ("strike", "extremum") if (level := getattr(contract, key, None))]
    corners += [level + side * (high - low) / 10**6 for level in jumps for side in (-1, 1)]
    spots = sorted({*_steps(low, high, _PAYOFF_POINTS), *(level for level in corners if low < level < high)})

    def payoff(spot: Fraction) -> float:
        try:
            contract.check_spot(spot)
        except InputError:
            return math.nan
        return drawable(contract.payoff(spot), "plot") if spot > 0 else math.nan

    return Curve("payoff", tuple(map(float, spots)), tuple(map(payoff, spots)), style="guide")
