"""Takes a claim on a stream to the digits asked: certified for a Payoff, estimated for a Python function."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from precise.contracts.payoff import Payoff
from precise.errors import AccuracyError, InputError
from precise.methods.base import Amount, Detail, Quantity, Status, Valuation
from precise.numerics.balls import ball
from precise.numerics.decisions import surely
from precise.numerics.driver import SPARE_DIGITS, PrecisionSchedule
from precise.numerics.enclosure import correct_digits, enclose, printable
from precise.numerics.precision import working_precision
from precise.result import Result, reported
from precise.streams.asset import Asset, Envelope, Setting
from precise.streams.examples import Stock, Stream
from precise.streams.operators import check_growth

ESTIMATED_DIGITS = 8
MAX_ESTIMATED_DIGITS = 12
_BITS_A_STAGE = 8
_ENVELOPE_BITS = 192


@dataclass(frozen=True)
class Job:
    """`claim` values an asset, and must not fall when the stream g rises. It looks at the tails on `sides`."""

    claim: Callable[[Asset], Valuation]
    setting: Setting
    sign: int
    strike: Fraction
    sides: tuple[int, ...]
    digits: int
    stages: int
    method: str
    inputs: dict[str, str]

    def run(self, stream: Stream, dividend: Fraction) -> Result:
        if isinstance(stream, Stock):
            if dividend < 0:
                raise InputError(
                    "dividend", "is negative, so the stock grows too fast to be a present value; use price"
                )
            return self._certify(Payoff.term(dividend, 1), holds_stock=not dividend)
        return self._certify(stream) if isinstance(stream, Payoff) else self._estimate(stream)

    def _certify(self, stream: Payoff, *, holds_stock: bool = False) -> Result:
        check_growth(stream, self.setting.process, self.setting.rate, self.sides)
        ladder, best, reached = PrecisionSchedule(self.digits, _BITS_A_STAGE * self.stages), None, 0.0
        for bits in ladder:
            with working_precision(bits), ladder.retrying():
                valuation = self.claim(Asset(self.setting, stream, holds_stock, self.sign, self.strike))
                amounts = _amounts(valuation)
                reached = min(map(correct_digits, amounts))
                if ladder.accepts(reached):
                    return self._package(valuation, "certified")
                if all(map(printable, amounts)):
                    best = self._package(valuation, "certified")
        raise ladder.exhausted(reached, best)

    def _estimate(self, function: Callable[[float], float]) -> Result:
        """Values the envelopes of the function, between which the truth lies."""
        from precise.streams.sampling import Sampled

        tolerance = 10.0 ** -(self.digits + 3)
        for _ in range(3):
            sampled = Sampled(function, self.setting, self.sides, tolerance)
            best, reached = self._between(sampled.envelope)
            missing = self.digits + SPARE_DIGITS - reached
            if missing <= 0:
                return best
            if sampled.exhausted:
                break
            # A value that is small beside the stream needs closer envelopes.
            tolerance *= 10 ** -(missing + 2)
        found = f"the function's values give {max(0, int(reached - SPARE_DIGITS))} of {self.digits} digits"
        raise AccuracyError(f"{found}; ask for fewer digits, or write the stream as a Payoff", best)

    def _between(self, envelope: Callable[[int], Envelope]) -> tuple[Result, float]:
        """The result, and its digits, at a precision at which rounding plays no part."""
        ladder = PrecisionSchedule(self.digits + 3, _ENVELOPE_BITS + _BITS_A_STAGE * self.stages)
        for bits in ladder:
            with working_precision(bits), ladder.retrying():
                assets = (Asset(self.setting, envelope(side), False, self.sign, self.strike) for side in (-1, 1))
                first, second = map(self.claim, assets)
                hull = _hull(first, second)
                sharp = surely(16 * (ball(first.value).rad() + ball(second.value).rad()) < ball(hull.value).rad())
                if sharp or ladder.accepts(min(correct_digits(first.value), correct_digits(second.value))):
                    return self._package(hull, "estimated"), correct_digits(hull.value)
        raise ladder.exhausted(0, None)

    def _package(self, valuation: Valuation, status: Status) -> Result:
        rounded = enclose(valuation.value, self.digits)
        details = {name: reported(detail, self.digits) for name, detail in valuation.details.items()}
        quantity: Quantity = "approximant" if self.stages else "value" if self.method == "epv" else "price"
        return Result(rounded.value, rounded.error, status, quantity, self.method, self.inputs, details)


def _levels(valuation: Valuation) -> list[Amount]:
    """The boundaries, today's last."""
    levels, today = valuation.details.get("boundaries"), valuation.details.get("boundary")
    return levels if isinstance(levels, list) else [today] if isinstance(today, arb | Fraction) else []


def _amounts(valuation: Valuation) -> list[Amount]:
    return [valuation.value, *_levels(valuation)]


def _hull(first: Valuation, second: Valuation) -> Valuation:
    def union(a: Amount, b: Amount) -> Amount:
        return a if isinstance(a, Fraction) and isinstance(b, Fraction) and a == b else ball(a).union(ball(b))

    value = union(first.value, second.value)
    if not (_levels(first) and _levels(second)):
        # If only one envelope changes sign, it does so within its own error.
        return Valuation(value, (second if _levels(first) else first).details)
    levels = list(map(union, _levels(first), _levels(second)))
    details: dict[str, Detail] = {**first.details, "boundary": levels[-1]}
    return Valuation(value, details | ({"boundaries": levels} if "boundaries" in details else {}))
