"""The two walks, read at any spot: Lemma 7 of docs/proofs/bracket.md."""

from functools import reduce

from flint import arb

from precise.methods.american.bracket.curve import Option, PutCurve, PutSample, through
from precise.methods.american.bracket.laws import law_above, law_below
from precise.methods.american.bracket.plan import BracketedPut, LatticePlan
from precise.methods.american.bracket.walk import Walk
from precise.numerics.balls import ball
from precise.numerics.precision import working_precision

_BITS = 192


class Bounds:
    """Below: the Bermudan price on the plan's dates. Above: the price of `put`."""

    def __init__(self, put: BracketedPut, plan: LatticePlan, option: Option) -> None:
        assert put.dates in (None, plan.dates)
        self._put, self.plan = put, plan
        with working_precision(_BITS):
            curve = PutCurve(option, ball((put.rate - put.dividend) * put.years / plan.dates).exp(), plan)
            self._below = Walk(put, plan, law_below(curve), -1)
            self._above = Walk(put, plan, law_above(curve), 1)

    def at(self, log_spot: arb) -> tuple[arb, arb]:
        """Exact numbers below and above. A spot that may lie in either of two cells gets the worse of each."""
        position = log_spot / self.plan.spacing - self._above.first
        ends = (position.lower(), position.upper())
        low, high = (int(float(end.max(-1).min(self.plan.points - 1).floor())) for end in ends)
        spot = log_spot.exp()
        cells = range(low, high + 1)
        below = reduce(arb.min, (self._floor(spot, cell) for cell in cells))
        above = reduce(arb.max, (self._ceiling(spot, cell) for cell in cells))
        return below.lower(), above.upper()

    def _point(self, walk: Walk, place: int) -> PutSample:
        return PutSample((arb(self.plan.spacing) * (walk.first + place)).exp(), arb(float(walk.values[place])))

    def _ceiling(self, spot: arb, cell: int) -> arb:
        """The chord."""
        start = self._point(self._above, cell) if cell >= 0 else PutSample(arb(0), self._above.at_zero)
        if cell == self.plan.points - 1:
            return start.value
        return through(start, self._point(self._above, cell + 1), spot).upper()

    def _floor(self, spot: arb, cell: int) -> arb:
        """The best of some secants, each from above a far point through below a near one, and of exercise on date 1."""
        put, points = self._put, self.plan.points
        step = put.years / self.plan.dates
        floors = [arb(0), ball(-put.rate * step).exp() - ball(-put.dividend * step).exp() * spot]
        for near, side in ((cell, -1), (cell + 1, 1)):
            for far in (near + side * 2**power for power in range(points.bit_length())):
                if 0 <= near < points and 0 <= far < points:
                    floors.append(through(self._point(self._below, near), self._point(self._above, far), spot))
        return reduce(arb.max, (floor.lower() for floor in floors))
