"""Bermudan and American prices under any model, on a grid. Estimated."""

import math
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import arb

from precise.contracts import American, Bermudan, European
from precise.errors import InputError
from precise.methods.american.exact import NO_EARLY_EXERCISE, EarlyExercise
from precise.methods.base import Amount, Detail, Method, Pricer, Valuation
from precise.methods.european.building_block import european_pricer
from precise.methods.symmetry import unit_put
from precise.models import Model
from precise.numerics.balls import ball, plus_minus
from precise.numerics.precision import working_precision

if TYPE_CHECKING:
    from precise.methods.american.grid.hierarchy import Region

# The default errors, as shares of the strike. They leave room for the rounding of what is printed.
DEFAULT_TOLERANCE = {"american": 9e-8, "bermudan": 9e-11}
MAX_DIGITS = {"american": 9, "bermudan": 13}

_EUROPEAN_BITS = 80
_NEGLIGIBLE = 1e-40


class _Pricer:
    """The certified European, plus a premium from the grid."""

    def __init__(self, request: EarlyExercise) -> None:
        from precise.methods.american.grid.premium import Premiums
        from precise.methods.american.grid.window import Put

        self._contract = contract = request.contract
        self._digits, self._years = request.digits, Fraction(contract.maturity)
        self._put = put = unit_put(contract, request.process, request.rate, request.dividend)
        self._european = european_pricer(request.about(European(contract.kind, contract.strike, self._years)))
        self._dates = contract.dates if isinstance(contract, Bermudan) else None
        self._premiums = Premiums(Put.of(put.process, put.rate, put.dividend, self._years), self._dates)

    def __call__(self, spot: Fraction) -> Valuation:
        contract, scale = self._contract, self._put.scale(spot)
        with working_precision(_EUROPEAN_BITS):
            european = ball(self._european(spot).value)
        if european < (negligible := ball(contract.strike) * _NEGLIGIBLE):
            european = plus_minus(negligible)  # With a tiny sigma it can be too small to print.
        payoff = contract.payoff(spot)
        if self._digits:
            tolerance = european.max(0 if self._dates else ball(payoff)) / 4 / arb(10) ** self._digits
        else:
            tolerance = ball(contract.strike) * DEFAULT_TOLERANCE[contract.name]
        found = self._premiums.at(float(self._put.log_spot(spot)), float(tolerance / scale))
        premium = scale * arb(max(found.premium.value, 0), found.premium.error)
        if not self._dates and (found.exercised or (european + premium).mid() < ball(payoff)):
            premium = ball(payoff) - european + (0 if found.exercised else premium - premium.mid())
        value: Amount = payoff if found.exercised else european + premium
        return Valuation(value, rough={**self._boundaries(found.region), "european": european, "premium": premium})

    def _boundaries(self, region: "Region") -> dict[str, Detail]:
        """Only the dates that have an exercise region are listed. At maturity it ends at the strike."""
        put, two = self._put, self._put.rate < 0
        ends = {"": (region.upper, region.upper_error)}
        if two:
            near, far = ("lower_", "upper_") if put.is_call else ("upper_", "lower_")
            ends = dict(sorted({near: ends[""], far: (region.lower, region.lower_error)}.items()))
        first = 1 if self._dates else 0
        known = [
            date
            for date in range(first, len(region.upper))
            if all(math.isfinite(level[date] + error[date]) for level, error in ends.values())
        ]
        details: dict[str, Detail] = {}
        for name, (level, error) in ends.items():
            curve = [put.boundary(arb(level[date], error[date])) for date in known]
            details[f"{name}boundary"] = curve[-1] if len(region.upper) - 1 in known[-1:] else None
            if self._dates:
                details[f"{name}boundaries"] = curve
        if self._dates:
            details["boundary_times"] = [self._years * date / self._dates for date in known]
        return details


def _solve(request: EarlyExercise) -> Pricer:
    most = MAX_DIGITS[request.contract.name]
    if request.digits > most:
        raise InputError("digits", f"got {request.digits}; on a grid, a {request.contract.name} has at most {most}")
    return NO_EARLY_EXERCISE.solve(request) if NO_EARLY_EXERCISE.suits(request) else _Pricer(request)


AMERICAN_GRID = Method("american-grid", _solve, (American.name,), (Model,), status="estimated", own_accuracy=True)
BERMUDAN_GRID = Method("bermudan-grid", _solve, (Bermudan.name,), (Model,), status="estimated", own_accuracy=True)
GRID_METHODS: tuple[Method, ...] = (AMERICAN_GRID, BERMUDAN_GRID)
