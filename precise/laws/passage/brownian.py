"""Path expectations of Brownian motion with drift, by reflection. See docs/proofs/paths.md."""

from collections.abc import Callable
from fractions import Fraction

from flint import acb, arb

from precise.laws.marginal.window import Corridor, Window, WindowBalls, log_level
from precise.numerics.balls import ball, plus_minus, total
from precise.numerics.decisions import surely
from precise.numerics.normal import erfc, normal_cdf
from precise.numerics.precision import Imprecise, epsilon
from precise.processes.hyperexponential import HyperexponentialProcess

_MAX_IMAGES = 5000


def reflection_suits(process: HyperexponentialProcess, time: Fraction, corridor: Corridor) -> bool:
    """Reflections need no jumps, and cancel badly once the path is likely to have crossed a corridor several times."""
    lower, upper = corridor
    crossed = lower and upper and surely(ball(process.variance * time).sqrt() > 2 * log_level(upper / lower))
    return not (process.phases or crossed)


class BrownianLaws:
    """PathLaws in closed form, for sigma > 0 and no jumps."""

    def __init__(self, process: HyperexponentialProcess, time: Fraction) -> None:
        self._process, self._time = process, time
        self._shift, self._spread = ball(process.drift * time), ball(process.variance * time).sqrt()
        self._tilt = process.drift / process.variance

    def expected(self, payoff: Window) -> arb:
        return self._image(WindowBalls(payoff), arb(0))

    def survived(self, payoff: Window, corridor: Corridor) -> arb:
        inside = payoff.within(*corridor)
        return self.expected(inside) - self._returned(inside, corridor)

    def knocked(self, payoff: Window, corridor: Corridor) -> arb:
        value = self._returned(payoff.within(*corridor), corridor)
        if corridor.lower is not None:
            value += self.expected(payoff.within(None, corridor.lower))
        if corridor.upper is not None:
            value += self.expected(payoff.within(corridor.upper, None))
        return value

    def at_hit(self, corridor: Corridor, rate: Fraction) -> arb:
        ends = [end for end in corridor.logs() if end is not None]
        killing = rate + self._process.drift * self._tilt / 2
        weights = [(ball(self._tilt) * end).exp() for end in ends]
        if len(ends) == 1:
            return weights[0] * self._driftless_hit(abs(ends[0]), killing)
        width = ends[1] - ends[0]

        def reflections(n: int) -> arb:
            value = arb(0)
            for weight, end in zip(weights, ends, strict=True):
                value += weight * self._driftless_hit(2 * n * width + abs(end), killing)
                value -= weight * self._driftless_hit(2 * (n + 1) * width - abs(end), killing)
            return value

        return self._series(reflections, total(weights) * ball(max(-killing, Fraction(0)) * self._time).exp(), width)

    def excess(self, side: int, level: Fraction) -> arb:
        start, shift = side * log_level(level), side * self._shift
        return self._tail_integral(Fraction(side), shift, start) + self._tail_integral(
            side * (1 + 2 * self._tilt), -shift, start
        )

    def _image(self, payoff: WindowBalls, source: arb) -> arb:
        """exp(tilt source) E payoff(source + X_T)."""
        value, mean, variance = arb(0), source + self._shift, self._spread * self._spread
        for size, power in payoff.terms:
            ends = (payoff.low, payoff.high)
            low, high = (None if end is None else (end - mean - power * variance) / self._spread for end in ends)
            value += size * (power * mean + power * power * variance / 2).exp() * _normal_mass(low, high)
        return value * (ball(self._tilt) * source).exp()

    def _returned(self, inside: Window, corridor: Corridor) -> arb:
        """E[inside(X_T); tau <= T] for a payoff that vanishes outside the corridor."""
        payoff, ends = WindowBalls(inside), [end for end in corridor.logs() if end is not None]
        if len(ends) == 1 or not inside.terms:
            return self._image(payoff, 2 * ends[0])
        width = ends[1] - ends[0]

        def reflections(n: int) -> arb:
            odd = self._image(payoff, 2 * (ends[1] + n * width)) + self._image(payoff, 2 * (ends[0] - n * width))
            return odd - self._image(payoff, 2 * (n + 1) * width) - self._image(payoff, -2 * (n + 1) * width)

        largest = total(abs(size) * (abs(power) * width).exp() for size, power in payoff.terms)
        return self._series(
            reflections, largest * (ball(abs(self._tilt)) * width - self._shift * ball(self._tilt) / 2).exp(), width
        )

    def _series(self, term: Callable[[int], arb], size: arb, width: arb) -> arb:
        """Sum over n >= 0, given |term(n)| <= 2 size exp(-((2n - 1) width / spread)^2 / 2) for n >= 1."""
        ratio = (width / self._spread) * (width / self._spread)
        value = largest = arb(0)
        for n in range(_MAX_IMAGES):
            added = term(n)
            value, largest = value + added, largest.max(abs(added))
            rest = 2 * size * (-ratio * (2 * n + 1) ** 2 / 2).exp() / -(-2 * ratio).expm1()
            if surely(rest.upper() < largest.upper() * epsilon()):
                return value + plus_minus(rest)
        raise Imprecise

    def _driftless_hit(self, distance: arb, killing: Fraction) -> arb:
        """E[exp(-killing tau); tau <= T] without drift. A negative killing rate makes both terms complex."""
        decay = acb(ball(2 * killing / self._process.variance)).sqrt()
        root = acb(2).sqrt()
        pair = (
            (sign * decay * distance).exp() * erfc((distance / self._spread + sign * decay * self._spread) / root)
            for sign in (1, -1)
        )
        return sum(pair, acb(0)).real / 2

    def _tail_integral(self, power: Fraction, mean: arb, start: arb) -> arb:
        """The integral from `start` up of exp(power y) P(mean + spread N > y)."""
        spread, score = self._spread, (mean - start) / self._spread
        if power == 0:
            return spread * (score * normal_cdf(score) + (-score * score / 2).exp() / (2 * arb.pi()).sqrt())
        k = ball(power)
        moment = (k * mean + k * k * spread * spread / 2).exp() * normal_cdf(score + k * spread)
        return (moment - (k * start).exp() * normal_cdf(score)) / k


def _normal_mass(low: arb | None, high: arb | None) -> arb:
    if low is None:
        return arb(1) if high is None else normal_cdf(high)
    if high is None:
        return normal_cdf(-low)
    # Subtract the two small tails rather than two numbers near 1.
    return normal_cdf(-low) - normal_cdf(-high) if surely(low > 0) else normal_cdf(high) - normal_cdf(low)
