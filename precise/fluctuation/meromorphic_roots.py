"""The infinitely many real roots of psi = q, for a meromorphic exponent. See docs/proofs/roots.md."""

from collections.abc import Callable
from fractions import Fraction

from flint import arb, ctx

from precise.models.jump_process import JumpProcess
from precise.numerics.balls import ball, plus_minus, power_of_two
from precise.numerics.forecast import Forecast
from precise.numerics.precision import Imprecise, working_precision
from precise.numerics.progress import report

# For rounding in psi, and for the bits that a root shares with its pole. Raised when they run out.
SPARE_BITS = 48

# Near the middle, but no simple fraction: to hit a root at once would leave the secant with no slope.
_START = 0.4812118250596


def root_sequence(process: JumpProcess, q: Fraction, side: int, count: int) -> list[tuple[arb, arb]]:
    """The first `count` roots of psi = q > 0 on that side, with their sign, each with its weight q / |psi'(root)|.

    Kleinert and van Schaik, Proposition 4.2. A side with no jumps has one root or none. Both numbers are good to
    about the precision in force, which is raised inside as far as nearness to a pole requires.
    """
    upward = process if side > 0 else process.mirror()
    if not upward.jumps(1):
        count = min(count, _rises(upward))
    search = _Search(upward, q)
    pairs: list[tuple[arb, arb]] = []
    while len(pairs) < count:
        search.extend(pairs, count)
    return [(root if side > 0 else root.neg(exact=True), weight) for root, weight in pairs]


def _rises(process: JumpProcess) -> bool:
    speed = process.top_speed(1)
    if speed is None or speed > 0:
        return True
    if speed <= 0:
        return False
    raise Imprecise


class _Search:
    """Walks from one interval between poles to the next. A root's place in its interval, t, changes smoothly."""

    def __init__(self, process: JumpProcess, q: Fraction) -> None:
        self._process, self._q = process, q
        self._target, self._extra = ctx.prec, SPARE_BITS
        self._tolerance = power_of_two(-self._target)
        self._places, self._slopes = Forecast(self._target // 8), Forecast(self._target // 8)

    def extend(self, pairs: list[tuple[arb, arb]], count: int) -> None:
        """Append roots until there are `count`, or until it is time for more precision."""
        with working_precision(self._target + self._extra):
            self._psi, self._slope, self._level = self._process.exponent(), self._process.slope(), ball(self._q)
            try:
                low = self._end(len(pairs) - 1)
                while len(pairs) < count:
                    report("roots", len(pairs), count)
                    high = self._end(len(pairs))
                    pairs.append(self._solve(low, high, first=not pairs))
                    low = high
            except Imprecise:
                if self._extra > 2 * self._target + 128:
                    raise
                self._extra += self._extra // 2

    def _end(self, index: int) -> arb:
        """The pole after root number `index`. With no poles, a point proved to lie past the only root."""
        if index < 0:
            return arb(0)
        pole = self._process.pole(1, index)
        if pole is not None:
            return ball(pole)
        for doublings in range(ctx.prec):
            if self._psi(end := power_of_two(doublings)) > self._level:
                return 2 * end
        raise Imprecise

    def _solve(self, low: arb, high: arb, first: bool) -> tuple[arb, arb]:
        width = high - low

        def clearing(t: arb) -> arb:
            return 1 - t if first else t * (1 - t)

        def cleared(t: arb) -> arb:
            nonlocal point, value
            point = (low + t * width).mid()
            value = self._psi(point) - self._level
            return value * clearing(t)

        point = value = low
        t = _secant(cleared, self._places.next(), self._slopes.next(), self._tolerance)
        # One interval Newton step. The interval holds exactly one root, so this is it.
        around = point + plus_minus(2 * self._tolerance * t * (1 - t) * width)
        slope = self._slope(around)
        root = point - value / slope
        if not (low < around < high and slope > 0 and around.contains(root)):
            raise Imprecise
        if not first:
            self._places.add((root - low) / width)
            self._slopes.add(slope * width * clearing(t))
        return root, self._level / slope


def _secant(f: Callable[[arb], arb], start: arb | None, slope: arb | None, tolerance: arb) -> arb:
    """A point t, the last at which f was called, within about tolerance t (1 - t) of where f rises through zero.

    `start` and `slope` are guesses at that point in (0, 1) and at f' there. Proves nothing.
    """
    low, high = arb(0), arb(1)
    t = start if start is not None and low < start < high else arb(_START)
    before: tuple[arb, arb] | None = None
    steps = [high, high]
    for _ in range(2 * ctx.prec):
        value = f(t)
        if not value.is_finite():
            break
        if before is not None:
            slope = ((value - before[1]) / (t - before[0])).mid()
        step = value / slope if slope is not None and slope > 0 else arb.nan()
        if abs(step) < tolerance * t * (1 - t):
            return t
        if value.contains(0) and before is not None:
            break
        low, high = (t, high) if value < 0 else (low, t) if value > 0 else (low, high)
        before, following = (t, value), (t - step).mid()
        if not (low < following < high and 2 * abs(step) < steps[-2]):
            following = _bisect(low, high)
        steps.append(abs(following - t))
        t = following
    raise Imprecise


def _bisect(low: arb, high: arb) -> arb:
    """Halves the logarithm of the odds t / (1 - t), since a root may lie extremely close to either end."""
    if low.is_zero():
        return (high * high).mid() if high < 0.5 else high / 2
    if high == 1:
        return (1 - _bisect(arb(0), 1 - low)).mid()
    odds = (low * high / ((1 - low) * (1 - high))).sqrt()
    return (odds / (1 + odds)).mid()
