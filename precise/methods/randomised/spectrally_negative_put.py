"""The n-Erlang put of strike 1: Avram, Chan and Usabel (2002), Section 5.2, whose equation numbers are used here.

The boundaries need only the Taylor series of psi about one root. See docs/proofs/spectrally-negative.md.
"""

from fractions import Fraction
from functools import cached_property

from flint import acb, acb_poly, arb, ctx

from precise.errors import InputError
from precise.laws.scale.exponent import SpectrallyNegativeExponent
from precise.laws.scale.inverse import InverseTransform
from precise.laws.scale.laurent import DelayedTerm, fraction_series, step_series, transform_at
from precise.laws.scale.passage import ONE, ZERO
from precise.numerics.balls import ball
from precise.numerics.decisions import ensure, guess
from precise.numerics.newton import bracket_below, prove_root
from precise.numerics.precision import working_precision
from precise.numerics.progress import track
from precise.numerics.root_guess import guess_root
from precise.piecewise.partial_fractions import exp_series

MAX_STAGES = 300


class ErlangPut:
    """It takes only the rates that `erlang.check_stages` lets through."""

    def __init__(
        self,
        exponent: SpectrallyNegativeExponent,
        rate: Fraction,
        randomisation_rate: Fraction,
        stages: int,
        *,
        numerical: bool = False,
    ) -> None:
        if stages > MAX_STAGES:
            raise InputError("stages", f"got {stages}; this route takes at most {MAX_STAGES}")
        self._exponent, self._rate, self._randomisation_rate, self._stages = exponent, rate, randomisation_rate, stages
        self._q, self._dividend, self._numerical = randomisation_rate + rate, rate - exponent.growth, numerical
        # The stages lose bits that a numerical inversion should not be asked to match.
        self._bits = ctx.prec + stages * (4 + ctx.prec // 32)
        with working_precision(self._bits):
            self.thresholds = self._find_thresholds() if rate > 0 or self._dividend < rate else []
            """The log exercise boundaries with 1, 2, ... stages left."""

    def _find_thresholds(self) -> list[arb]:
        """(55) and (56) on Taylor series about the root. Dropping a constant term is l'Hopital's rule."""
        root, count = self._exponent.root(self._q), self._stages
        step = step_series(self._exponent, self._q, acb(root), 1, count)
        cash, share = (fraction_series(acb(root - pole), 1, count) for pole in (0, 1))
        series, thresholds = share - cash, [arb(0)]
        for length in track(range(count, 0, -1), "stages"):
            series *= ball(self._randomisation_rate)
            threshold = self._threshold(root, series[0].real, guess(thresholds[-1]))
            thresholds.append(threshold)
            forgone = cash * ball(self._rate) - share * (ball(self._dividend) * threshold.exp())
            series -= acb_poly(exp_series((-root * threshold).exp(), -threshold, length)) * forgone.truncate(length)
            series = (series.truncate(length).right_shift(1) * step.truncate(length)).truncate(length - 1)
        return thresholds[1:]

    def _threshold(self, root: arb, size: arb, previous: arb) -> arb:
        """(27), divided by the boundary so that it rises on the whole line."""
        ensure(size > 0 and root > 1)
        interest, dividends = ball(self._rate) / root, ball(self._dividend) / (root - 1)

        def excess(h: arb) -> tuple[arb, arb]:
            waiting, cost = size * ((root - 1) * h).exp(), interest * (-h).exp()
            return waiting - cost + dividends, (root - 1) * waiting + cost

        unit = guess(1 / root)
        low = bracket_below(excess, previous, unit)
        return prove_root(excess, guess_root(excess, low, guess(previous + unit), previous))

    def _terms(self, stages: int) -> list[DelayedTerm]:
        """(57), one delay to a term: the transform above the last boundary of the value with `stages` left."""
        size, last = ball(self._randomisation_rate) ** stages, self.thresholds[-1]
        terms = [DelayedTerm(arb(0), stages, {(ONE, 1): size, (ZERO, 1): -size})]
        for done, threshold in enumerate(self.thresholds[:stages], start=1):
            size = ball(self._randomisation_rate) ** (stages - done)
            weights = {(ZERO, 1): -size * ball(self._rate), (ONE, 1): size * ball(self._dividend) * threshold.exp()}
            terms.append(DelayedTerm(threshold, stages - done + 1, weights))
        return [*terms, DelayedTerm(last, 0, {(ZERO, 1): arb(1), (ONE, 1): -last.exp()})]

    @cached_property
    def _time_value(self) -> InverseTransform:
        with working_precision(self._bits):
            size = ball(self._randomisation_rate) ** self._stages
            call = [DelayedTerm(arb(0), self._stages, {(ONE, 1): size, (ZERO, 1): -size})]
            terms = self._terms(self._stages)[:-1] if self.thresholds else call
            return InverseTransform(self._exponent, self._q, terms, numerical=self._numerical)

    def value(self, x: arb) -> arb:
        if self.thresholds:
            return self._time_value(x) - x.expm1()
        # With no early exercise the one term is the call, and parity gives the put.
        cash, share = (
            ball(self._randomisation_rate / (self._randomisation_rate + r)) ** self._stages
            for r in (self._rate, self._dividend)
        )
        return self._time_value(x) + cash - share * x.exp()

    def transform(self, z: Fraction, stages: int) -> arb:
        """The transform, in the surplus over the last boundary, of the value with `stages` left."""
        with working_precision(self._bits):
            return transform_at(self._exponent, self._q, self._terms(stages), z, self.thresholds[-1])
