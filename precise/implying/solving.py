"""implied(): the value of one field at which a case has a given price."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from precise.contracts import Contract
from precise.errors import AccuracyError, InputError, InputWarning, UnsupportedError, quoted, suggestion
from precise.implying.crossing import SignChange, narrow
from precise.implying.curve import PriceCurve, PricedPoint, Route, most_digits
from precise.implying.monotone import MonotoneSearch
from precise.implying.monotonicity import Shape, never_jumps, proved_shape
from precise.implying.quote import Quote, shown
from precise.implying.scan import SearchRange, scan
from precise.implying.unknown import Case, Unknown
from precise.methods.base import Method, status_of
from precise.methods.certification import certified_input
from precise.methods.valuation import Valuation
from precise.models import BlackScholes, Model
from precise.models.market import Market
from precise.models.naming import recorded_name
from precise.numerics.balls import ball
from precise.numerics.decisions import surely
from precise.numerics.driver import read_digits
from precise.numerics.enclosure import Enclosure
from precise.numerics.exact import Number, as_text, exact
from precise.numerics.precision import digits_to_bits, working_precision
from precise.numerics.record import flag, is_infinity, require
from precise.result import Result, report

_SPARE_BITS = 64
# However few digits are wanted, it takes about this many to tell a jump from a steep slope.
_JUMP_DIGITS = 12
# A bracket must have shrunk this many times before a price that has not followed it is taken to jump.
_LEAST_SHRINKING = 10**6


class SeveralSolutions(InputError):
    """More than one value gives the price. `solutions` holds them, in order."""

    solutions: tuple[Result, ...] = ()


def implied(
    contract: Contract,
    model: Model | type[Model] | Market | None = None,
    market: Market | None = None,
    *,
    price: Number | Enclosure,
    solve_for: str = "sigma",
    between: tuple[Number | None, Number | None] | None = None,
    digits: int | None = None,
    method: str | Method = "auto",
    stages: int | None = None,
    certified: bool = False,
) -> Result:
    """The value of the field `solve_for` at which `contract` is worth `price`.

    `model` may be left out, for Black-Scholes. The field's own value is at most a start for the search.
    `price` is an exact number, or a Result, an Enclosure or text such as "10.45 +/- 0.005", whose error is carried.
    `between=(low, high)` chooses among several solutions. The other keywords are those of `price`.
    Raises InputError if no value or more than one gives the price, and AccuracyError if `digits` are out of reach.
    """
    if isinstance(model, Market) and market is None:
        model, market = None, model
    name = field_name(solve_for)
    if model is None or isinstance(model, type):
        if name != "sigma":
            raise InputError("model", f"missing; to solve for {name} give one, such as BlackScholes(0.2)")
        kind = BlackScholes if model is None else model
        model = kind(sigma=0) if issubclass(kind, Model) else model
    require(contract, Contract, "contract")
    require(model, Model, "model")
    require(market, Market, "market")
    assert isinstance(model, Model) and market is not None
    case = Case(contract, model, market)
    route = Route(method, stages, certified)
    return solve(name, _varying(case, name), case.as_fields(), price, between, digits, route)


def field_name(solve_for: object) -> str:
    if not isinstance(solve_for, str):
        raise InputError("solve_for", f"got {quoted(solve_for)}; name a field, such as sigma")
    return solve_for.strip().lower().replace("-", "_")


def _varying(case: Case, name: str) -> Callable[[Fraction], Case]:
    for part, record in case._asdict().items():
        if name in record.fields:
            return lambda value: case._replace(**{part: record.replace(**{name: value})})
    remedy = case.model.hints.get(name) or suggestion(name, [key for record in case for key in record.fields])
    raise InputError("solve_for", f"{quoted(name)} is not a field of this case; {remedy}")


def read_window(between: object) -> SearchRange:
    if between is None:
        return SearchRange()
    listed = between.split() if isinstance(between, str) else between
    ends = list(listed) if isinstance(listed, Iterable) else []
    if len(ends) != 2:
        raise InputError("between", f"got {quoted(between)}; give its two ends, such as (0.1, 0.5) or (0.5, 'inf')")
    open_below = isinstance(ends[0], str | float) and str(ends[0]).startswith("-") and is_infinity(str(ends[0])[1:])
    low = None if ends[0] is None or open_below else exact(ends[0], "between")
    high = None if ends[1] is None or is_infinity(ends[1]) else exact(ends[1], "between")
    if low is not None and high is not None and low >= high:
        raise InputError("between", "is empty; give the lower end first")
    return SearchRange(low, high)


def window_text(window: SearchRange) -> str:
    return " ".join(word if end is None else as_text(end) for end, word in zip(window, ("-inf", "inf"), strict=True))


def solve(
    name: str,
    case_at: Callable[[Fraction], Case],
    given: Mapping[str, Any],
    price: object,
    between: object,
    digits: object,
    route: Route,
    *,
    warn: bool = False,
) -> Result:
    """What `implied` does, for any way of making the case from the unknown. `warn` repeats the case's warnings."""
    quote, window, places = Quote.read(price), read_window(between), read_digits(digits)
    route = route._replace(certified=flag(route.certified, "certified"))
    # The values that a search tries are not the user's slips.
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        unknown = Unknown(name, case_at, given)
    if warn:
        case_at(unknown.start)
    bits = digits_to_bits(most_digits(quote, places)) + _SPARE_BITS
    with warnings.catch_warnings(action="ignore", category=InputWarning), working_precision(bits):
        shape = proved_shape(unknown) if route.choose(unknown.case).method.quantity == "price" else None
        if route.certified:
            _require_proof(unknown, quote, shape)
        inputs = _inputs(unknown, given, quote, window, digits and places, route)
        return _Inversion(
            PriceCurve(unknown, quote, route, places), shape, window, places, digits is not None, inputs
        ).result()


def _require_proof(unknown: Unknown, quote: Quote, shape: Shape | None) -> None:
    if quote.estimated:
        raise UnsupportedError("certified", "the price given is only estimated; certify it, or drop certified")
    if shape is None:
        problem = f"this {unknown.case.contract.label} is not proved monotone in {unknown.name}"
        raise UnsupportedError(
            "certified", f"{problem}, so there may be other solutions; drop certified for an estimate"
        )


def _inputs(
    unknown: Unknown, given: Mapping[str, Any], quote: Quote, window: SearchRange, digits: object, route: Route
) -> dict[str, str]:
    contract, model, _ = unknown.case
    # Where the unknown sets other fields, only the case as it was given can be solved again.
    direct = unknown.field == unknown.name
    fields = unknown.case.as_fields() if direct else {key: str(value) for key, value in given.items()}
    inputs = {"model": recorded_name(model), "contract": contract.name, **fields}
    inputs.pop(unknown.name, None)
    inputs |= {"price": str(quote), "solve_for": unknown.name}
    inputs |= {"between": window_text(window)} if window != SearchRange() else {}
    inputs["method"] = route.method.name if isinstance(route.method, Method) else str(route.method or "auto")
    inputs |= {key: str(count) for key, count in (("digits", digits), ("stages", route.stages)) if count}
    return inputs | certified_input(route.certified)


class _Inversion:
    def __init__(
        self,
        curve: PriceCurve,
        shape: Shape | None,
        window: SearchRange,
        digits: int,
        demanded: bool,
        inputs: Mapping[str, str],
    ) -> None:
        self._curve, self._shape, self._window, self._name = curve, shape, window, curve.unknown.name
        self._digits, self._demanded, self._inputs = digits, demanded, inputs

    def result(self) -> Result:
        found = self._only_solution(self._shape) if self._shape else self._scanned_solution()
        result = self._report(found)
        if isinstance(found, SignChange) and (missing := found.missing(self._digits)) > 0:
            exact_quote = self._curve.quote.is_exact
            if self._demanded or (exact_quote and found.any_digits):
                cause = "the error of the method's prices" if exact_quote else "the error of the price given"
                reached = f"{max(0, int(self._digits - missing))} of {self._digits} digits"
                raise AccuracyError(f"{cause} leaves {self._name} with {reached}; ask for fewer", result)
        return result

    def _only_solution(self, shape: Shape) -> SignChange | PricedPoint:
        found = MonotoneSearch(self._curve, shape).solution()
        if isinstance(found, SignChange):
            found = narrow(self._curve, found, self._digits, self._demanded)
        low, high = (found.value, found.value) if isinstance(found, PricedPoint) else (end.value for end in found)
        least, most = self._window
        if (least is not None and high < least) or (most is not None and low > most):
            problem = f"holds no solution: the only one is {self._name} = {shown((low + high) / 2)}"
            raise InputError("between", f"{problem}; widen it, or drop it")
        return found

    def _scanned_solution(self) -> SignChange:
        wide = scan(self._curve, self._window)
        narrowed = [narrow(self._curve, bracket, max(self._digits, _JUMP_DIGITS), False) for bracket in wide]
        found = [after for before, after in zip(wide, narrowed, strict=True) if not self._jumps(before, after)]
        if not found:
            low, high = narrowed[0]
            jump = (
                f"the price jumps from {shown(low.price)} to {shown(high.price)} at {self._name} = {shown(low.value)}"
            )
            raise InputError("price", f"no {self._name} gives {shown(self._curve.target)}: {jump}; check the price")
        if len(found) > 1:
            listed = " and ".join(shown(bracket.ball()) for bracket in found)
            divide = shown((found[0].high.value + found[1].low.value) / 2, 5)
            problem = f"{shown(self._curve.target)} has {len(found)} solutions, {self._name} = {listed}"
            several = SeveralSolutions("price", f"{problem}; choose one with between, such as up to {divide}")
            several.solutions = tuple(map(self._report, found))
            raise several
        short = self._demanded and found[0].missing(self._digits) > 0
        return narrow(self._curve, found[0], self._digits, True) if short else found[0]

    def _jumps(self, before: SignChange, after: SignChange) -> bool:
        smooth = all(never_jumps(self._curve.unknown.case_at(end.value)) for end in after)
        return not smooth and _stays_clear(before, after)

    def _report(self, found: SignChange | PricedPoint) -> Result:
        points = [found] if isinstance(found, PricedPoint) else list(found)
        prices_proved = all(point.choice.offer.status == "certified" for point in points)
        status = status_of(prices_proved and self._shape is not None and not self._curve.quote.estimated)
        value = found.value if isinstance(found, PricedPoint) else found.ball()
        valuation = Valuation(value, notes={"solved_for": self._name})
        return report(valuation, self._digits, status, "value", points[-1].choice.method.name, self._inputs)


def _stays_clear(before: SignChange, after: SignChange) -> bool:
    """Whether the price stays clear of the quote, however narrow the bracket has become."""
    rise_before, rise_after = (abs(high.price - low.price) for low, high in (before, after))
    shrunk = ball((after.high.value - after.low.value) / (before.high.value - before.low.value))
    clear = any(surely(abs(end.gap) > 100 * end.gap.rad()) for end in after)
    return clear and surely(rise_after > rise_before * shrunk.sqrt()) and surely(shrunk * _LEAST_SHRINKING < 1)
