"""Brackets the solution where the price is monotone, or says why there is none."""

import math
from contextlib import suppress
from fractions import Fraction

from flint import arb

from precise.contracts import European
from precise.errors import AccuracyError, InputError
from precise.implying.crossing import SignChange, edge
from precise.implying.curve import GUARD_DIGITS, PriceCurve, PricedPoint, any_digits
from precise.implying.monotonicity import Limit, Shape
from precise.implying.quote import shown
from precise.implying.unknown import Case
from precise.numerics.balls import ball, log2_size
from precise.numerics.decisions import guess, surely
from precise.numerics.exact import MAX_MAGNITUDE

_FIRST_STEP = 0.5
_FURTHEST = math.floor(MAX_MAGNITUDE * math.log(10)) - 1
_MOST_STEPS, _MOST_FAILURES = 20, 3
# A slow method prices the ends of the range only once this many steps have not passed the quote.
_STEPS_BEFORE_ENDS = 2


class MonotoneSearch:
    def __init__(self, curve: PriceCurve, shape: Shape) -> None:
        self._curve, self._shape, self._name = curve, shape, curve.unknown.name
        self._start = curve.decided(curve.unknown.case, curve.unknown.start)
        self._ends_checked = False

    def solution(self) -> SignChange | PricedPoint:
        """A bracket, or the point at 0 if that is exactly the solution."""
        if zero := self._exactly_at_zero():
            return zero
        contract, _, market = self._curve.unknown.case
        above_payoff = surely(self._curve.target > ball(contract.payoff(market.spot)))
        if any_digits(self._start.choice) or not above_payoff or not self._shape.from_zero:
            self._check_ends()
        ends = [self._start] if self._start.side else []
        for side in (-1, 1):
            if self._start.side != side:
                behind, past = self._walk(side)
                ends = [behind, past] if behind.side else [*ends, past]
        return SignChange(*sorted(ends, key=lambda point: point.value))

    def _exactly_at_zero(self) -> PricedPoint | None:
        """A European's price rises strictly with the volatility, so its least price has one solution."""
        least, quote = self._shape.least, self._curve.quote
        if not (isinstance(least, Case) and isinstance(least.contract, European) and quote.is_exact):
            return None
        contract, model, market = least
        if quote.equals(Fraction(0)):
            point = self._curve.of(least, Fraction(0))
            return point if point.price.is_zero() else None
        # A ball cannot show that a price is exactly the payoff.
        if market.rate or market.dividend or model.process(Fraction(0)).has_jumps:
            return None
        return self._curve.of(least, Fraction(0)) if quote.equals(contract.payoff(market.spot)) else None

    def _walk(self, side: int) -> tuple[PricedPoint, PricedPoint]:
        """The first point on that side of the quote, in doubling steps, after the last one that is not."""
        unknown, point, step, failures = self._curve.unknown, self._start, _FIRST_STEP, 0
        # Where the price began to match the quote.
        matched = None if point.side else point.value
        for count in range(_MOST_STEPS):
            if count == _STEPS_BEFORE_ENDS:
                self._check_ends()
            position = unknown.position(point.value) + side * self._shape.direction * step
            further = self._curve.tried(unknown.value_at(position.min(_FURTHEST).max(-_FURTHEST)))
            if further and further.side == side:
                return point, further
            if further and not further.side and matched is None:
                matched = further.value
            point, step, failures = (further, 2 * step, failures) if further else (point, step / 4, failures + 1)
            if failures == _MOST_FAILURES:
                break
        self._check_ends()
        if matched is not None:
            low, high = (shown(value, 2) for value in sorted((matched, point.value)))
            stretch = f"any {self._name} tried from {low} to {high}"
            problem = f"{shown(self._curve.target)} cannot be told from the price at {stretch}"
            raise InputError("price", f"{problem}, so it determines only a range; give another price")
        reached = f"{self._name} = {shown(point.value, 5)}, where the price is {shown(point.price)}"
        raise AccuracyError(f"no solution up to {reached}, and no price was found beyond; check the price's units")

    def _check_ends(self) -> None:
        """Refuses a quote that is not strictly inside the range. Otherwise fits the curve to that range."""
        if self._ends_checked:
            return
        self._ends_checked = True
        curve, target = self._curve, self._curve.target
        least, greatest = self._price_of(self._shape.least), self._price_of(self._shape.greatest)
        for side, end in ((-1, least), (1, greatest)):
            if end is None:
                continue
            room = side * (end - target)
            if surely(room < 0):
                raise self._outside(side, least, greatest)
            if not surely(room > 0):
                raise self._at_end(side, end, least, greatest)
            # The figures that the quote shares with an end say nothing about the unknown.
            shared = (log2_size(target) - log2_size(guess(room))) * math.log10(2)
            if shared > GUARD_DIGITS / 2:
                curve.digits = min(curve.digits + math.ceil(shared), curve.most_digits)
        curve.floor, curve.ceiling = curve.floor if least is None else least, greatest

    def _price_of(self, limit: Limit) -> arb | None:
        if not isinstance(limit, Case):
            return limit
        with suppress(InputError, AccuracyError):
            return self._curve.decided(limit, Fraction(0)).price
        return None

    def _range(self, least: arb | None, greatest: arb | None) -> str:
        at_zero = f" (at {self._name} = 0)" if self._shape.from_zero else ""
        if greatest is None:
            return "" if least is None else f"the price is at least {shown(least)}{at_zero}"
        if least is None:
            return f"the price stays below {shown(greatest)}"
        return f"the price runs from {shown(least)}{at_zero} up to {shown(greatest)}"

    def _outside(self, side: int, least: arb | None, greatest: arb | None) -> InputError:
        problem = f"{shown(self._curve.target)} is too {'high' if side > 0 else 'low'} for any {self._name}"
        return InputError("price", f"{problem}: {self._range(least, greatest)}; check it and the other fields")

    def _at_end(self, side: int, end: arb, least: arb | None, greatest: arb | None) -> InputError:
        curve, name = self._curve, self._name
        if side > 0 or not self._shape.from_zero:
            sought = f"positive {name}" if curve.unknown.landmarks else name
            problem = f"{shown(end)} is the end of the range, which determines no single {sought}"
            return InputError("price", f"{problem}: {self._range(least, greatest)}; give a price inside it")
        level, off = (None, self._start) if self._start.side else self._walk(1)
        if level is None:
            level = PricedPoint(Fraction(0), end, end - curve.target, off.choice)
        most = shown(edge(curve, level, off), 3)
        problem = f"{shown(end)} cannot be told from the price at any {name} from 0 to about {most}"
        return InputError("price", f"{problem}, so it determines only that range; give a higher price")
