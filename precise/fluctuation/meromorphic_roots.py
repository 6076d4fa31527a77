"""The infinitely many real roots of psi = q, for a meromorphic exponent. See docs/proofs/roots.md."""

from collections.abc import Callable
from fractions import Fraction

from flint import arb, ctx

from precise.models.jump_process import JumpProcess
from precise.numerics.balls import ball, plus_minus, power_of_two
from precise.numerics.forecast import Forecast
from precise.numerics.precision import Imprecise, epsilon, working_precision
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
        order = min(self._target // 5, 200)
        self._places, self._slopes = Forecast(order), Forecast(order)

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
        width, point, value = high - low, low, low

        def clearing(t: arb) -> arb:
            return 1 - t if first else t * (1 - t)

        def cleared(t: arb) -> arb:
            nonlocal point, value
            point = (low + t * width).mid()
            value = self._psi(point) - self._level
            return value * clearing(t)

        place, rise = self._places.next(), self._slopes.next()
        for _ in range(2):
            place = _secant(cleared, place, rise, self._tolerance)
            guess = (low + place * width).mid()
            room = (guess - low).min(high - guess)
            root, slope = self._prove(point, value, guess, room)
            place = ((root - low) / width).mid()
            rise = (slope * width * clearing(place)).mid()
            if abs(root - guess) < 16 * self._tolerance * room:
                if not first:
                    self._places.add(place)
                    self._slopes.add(rise)
                return root, self._level / slope
        raise Imprecise

    def _prove(self, point: arb, value: arb, guess: arb, room: arb) -> tuple[arb, arb]:
        """The root and psi' there, from psi - q = `value` at a point near it and psi' at a much nearer `guess`.

        One interval Newton step on g = (psi - q) / z. No pole of g is within `room` of the guess, so over a share
        r <= 1/8 of that distance g' changes by a factor of at most 1 +/- 3 r.
        """
        step, height = guess - point, value / point
        share = (2 * abs(step) / room + 16 * self._tolerance).upper()
        spread = 1 + plus_minus(3 * share)
        rise = (self._slope(guess) - height) / (guess + spread * step)
        root = point - height / (rise * spread)
        miss = abs(root - guess) / room
        if not (room > 0 and miss < share < 0.125):
            raise Imprecise
        return root, root * rise * (1 + plus_minus(3 * miss))


def _secant(f: Callable[[arb], arb], start: arb | None, slope: arb | None, tolerance: arb) -> arb:
    """A point t within about tolerance t (1 - t) of where f rises through zero, one step on from the last call of f.

    `start` and `slope` are guesses at that point in (0, 1) and at f' there. Proves nothing.
    """
    low, high = arb(0), arb(1)
    t = start if start is not None and low < start < high else arb(_START)
    before: tuple[arb, arb] | None = None
    steps, finest = [high, high], epsilon(8)
    for _ in range(2 * ctx.prec):
        value = f(t)
        if not value.is_finite():
            break
        if before is not None:
            slope = ((value - before[1]) / (t - before[0])).mid()
        step = value / slope if slope is not None and slope > 0 else arb.nan()
        following, size, scale = (t - step).mid(), abs(step), t * (1 - t)
        # What a secant step leaves is about its length times that of the step before.
        if size * (size if before is None else size.max(steps[-1])) < tolerance * scale * scale:
            return following
        if value.contains(0) and before is not None:
            break
        low, high = (t, high) if value < 0 else (low, t) if value > 0 else (low, high)
        if not (low < following < high and 2 * size < steps[-2]):
            following = _bisect(low, high)
            if not high - low > finest * following:
                break
        steps.append(abs(following - t))
        before, t = (t, value), following
    raise Imprecise


def _bisect(low: arb, high: arb) -> arb:
    """Halves the logarithm of the odds t / (1 - t), since a root may lie extremely close to either end."""
    if low.is_zero():
        return (high * high).mid() if high < 0.5 else high / 2
    if high == 1:
        return (1 - _bisect(arb(0), 1 - low)).mid()
    odds = (low * high / ((1 - low) * (1 - high))).sqrt()
    return (odds / (1 + odds)).mid()
