"""A put of strike 1 that is exercised below a threshold at each of several stages, on the transform side.

With x the log-spot, let u_k(x) = v_k(x) - (1 - e^x) be the time value with k stages left. The schemes of
Carr (1998) and of Kleinert and van Schaik (2013) both have the form

    u_k = after[ 1(x > h_k) (before[u_(k-1)] + level + slope e^x) ],

where `before` and `after` average over a random move and h_k is the zero of the round bracket. So the
transform of u_k is U_k(z) = step(z) U_(k-1)(z) + exp(-z h_k) R_k(z), with step = after * before and a
rational R_k. This extends Avram, Chan and Usabel (2002), Section 5.2, to upward jumps.
docs/proofs/stages.md has the derivation.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import arb, arb_poly, ctx

from precise.numerics.balls import total
from precise.numerics.decisions import ensure, guess, surely
from precise.numerics.newton import Differentiable, bracket_below, prove_root
from precise.numerics.precision import Imprecise, working_precision
from precise.numerics.progress import report, track
from precise.numerics.root_guess import guess_root
from precise.piecewise.partial_fractions import LaurentBasis, PartialFractions, exp_series

_SPARE_BITS = 64


@dataclass(frozen=True)
class Stage:
    """One stage of a scheme. The first `len(before)` poles of `step` exceed 1, and the others are negative."""

    step: PartialFractions
    before: Sequence[arb]
    """The weights of the symbol of `before` at the positive poles."""
    after: PartialFractions
    """The symbol of `after`. Its poles are the negative poles of `step`, or it has none."""
    level: arb
    slope: arb


@dataclass(frozen=True)
class StageTerm:
    """exp(-z threshold) R(z) step(z)^repeats. R has `weights` at the poles of `step` and then at 0 and 1."""

    threshold: arb
    weights: list[arb]
    repeats: int


class StagedPut:
    """Solves all stages once; the value at any spot is then a sum of residues."""

    def __init__(self, stage: Stage, count: int, *, early_exercise: bool) -> None:
        self._stage, self._count = stage, count
        self.poles = [*stage.step.poles, arb(0), arb(1)]
        self._rising = range(len(stage.before))
        self._falling = range(len(stage.before), len(stage.step.poles))
        self._step_weights = [*stage.step.weights, arb(0), arb(0)]
        # U_0(z) = 1 / (z - 1) - 1 / z.
        self.terms = [StageTerm(arb(0), [arb(0)] * len(stage.step.poles) + [arb(1), arb(-1)], count)]
        self._excesses: list[Differentiable] = []
        self._residue_cache: dict[tuple[int, int], list[arb_poly]] = {}
        if early_exercise:
            self._find_thresholds()

    @property
    def thresholds(self) -> list[arb]:
        """The log exercise boundaries with 1, 2, ... stages left."""
        return [term.threshold for term in self.terms[1:]]

    def thresholds_within(self, error: arb) -> list[arb]:
        """The thresholds of any such scheme whose values of waiting are within `error` of this one's."""
        return [self._widen(index, error) for index in range(1, len(self.terms))]

    def last_threshold_within(self, error: arb) -> arb:
        return self._widen(len(self.terms) - 1, error)

    def _widen(self, index: int, error: arb) -> arb:
        """The gain from waiting is convex in the spot, and known in closed form below the threshold."""
        threshold, excess = self.terms[index].threshold, self._excesses[index - 1]
        if error.is_zero():
            return threshold
        shift = error / (threshold.exp() * excess(threshold)[1])
        ensure(shift > 0)
        for doublings in range(1, 64):
            low = (threshold - shift * 2**doublings).lower()
            if surely(excess(low)[0] * low.exp() < -error):
                return (threshold + shift).union(low)
        raise Imprecise

    def piece(self, m: int) -> list[arb_poly]:
        """For each pole, the p such that the value is the sum of p(x) exp(pole x) between thresholds m and m - 1."""
        polynomials = []
        for pole, rate in enumerate(self.poles):
            falling = pole in self._falling
            polynomial = arb_poly([0])
            for index in range(m, len(self.terms)) if falling else range(m):
                threshold = self.terms[index].threshold
                polynomial += self.residues(pole)[index](arb_poly([-threshold, 1])) * (-rate * threshold).exp()
            polynomials.append(polynomial if falling else -polynomial)
        return polynomials

    def value(self, x: arb) -> arb:
        if not self._falling and surely(x >= 0):
            return arb(0)
        # The residues usually lose far fewer bits than the thresholds did, so try them near what those have kept.
        kept = max(0, self.terms[-1].threshold.exp().rel_accuracy_bits())
        if 2 * (bits := kept + _SPARE_BITS + self._count // 2) < ctx.prec:
            with working_precision(bits):
                value = self._value(x)
            if value.rel_accuracy_bits() > kept - _SPARE_BITS:
                return value
        return self._value(x)

    def _value(self, x: arb) -> arb:
        return total(self._term_value(index, x - term.threshold) for index, term in enumerate(self.terms))

    def _term_value(self, index: int, offset: arb) -> arb:
        if surely(offset >= 0):
            return self._residue_sum(index, offset, self._falling)
        below = -self._residue_sum(index, offset, [*self._rising, len(self.poles) - 2, len(self.poles) - 1])
        return below if surely(offset < 0) else below.union(self._residue_sum(index, offset, self._falling))

    def _residue_sum(self, index: int, offset: arb, poles: Sequence[int]) -> arb:
        return total(self.residues(pole)[index](offset) * (self.poles[pole] * offset).exp() for pole in poles)

    def residues(self, pole: int) -> list[arb_poly]:
        """For each term, the p with residue p(y) exp(pole y) at this pole, y being x less the threshold."""
        if (key := (pole, ctx.prec)) not in self._residue_cache:
            simple = pole >= len(self._stage.step.poles)
            self._residue_cache[key] = (self._simple_residues if simple else self._repeated_residues)(pole)
        return self._residue_cache[key]

    def _simple_residues(self, pole: int) -> list[arb_poly]:
        step = self._stage.step(self.poles[pole])
        return [arb_poly([-term.weights[pole] * step**term.repeats]) for term in self.terms]

    def _repeated_residues(self, pole: int) -> list[arb_poly]:
        length = self._count + 1
        basis = LaurentBasis(self.poles, pole, length)
        reciprocal_factorials = exp_series(arb(1), arb(1), length).coeffs()
        power, reached, polynomials = arb_poly([1]), 0, []
        for term in track(self.terms[::-1], "residues"):
            for _ in range(term.repeats - reached):
                power = self._stepped(basis, power, length)
            reached = term.repeats
            series = basis.multiply(power, arb(0), term.weights, reached + 1)
            polynomials.append(arb_poly([series[reached - m] * reciprocal_factorials[m] for m in range(reached + 1)]))
        return polynomials[::-1]

    def _find_thresholds(self) -> None:
        """Carry the Taylor series of U_k about each positive pole; a stage uses up one order."""
        stage, count = self._stage, self._count
        bases = [LaurentBasis(self.poles, pole, count + 1) for pole in self._rising]
        series = [
            basis.multiply(arb_poly([1]), arb(0), self.terms[0].weights, count + 1).right_shift(1) for basis in bases
        ]
        for done in range(count):
            report("stages", done, count)
            length = count - done
            sizes = [weight * taylor[0] for weight, taylor in zip(stage.before, series, strict=True)]
            try:
                threshold = self._threshold(sizes)
            except Imprecise:
                raise Imprecise(max(1.3, min(1.1 * count / (done + 1), 3.0))) from None
            term = StageTerm(threshold, self._remainder_weights(sizes, threshold), length - 1)
            self.terms.append(term)
            for pole in self._rising:
                delay = exp_series((-self.poles[pole] * threshold).exp(), -threshold, length)
                fresh = bases[pole].multiply(delay, arb(0), term.weights, length)
                # U_k is analytic at the pole, so the constant coefficient that is dropped is zero.
                series[pole] = (self._stepped(bases[pole], series[pole], length) + fresh).right_shift(1)

    def _stepped(self, basis: LaurentBasis, series: arb_poly, length: int) -> arb_poly:
        return basis.multiply(series, self._stage.step.constant, self._step_weights, length)

    def _threshold(self, sizes: list[arb]) -> arb:
        """The zero of sum(size exp(pole h)) + level + slope exp(h). Divided by exp(h) it rises, so has only one."""
        stage = self._stage
        rates = [self.poles[pole] - 1 for pole in self._rising]
        ensure(all(size > 0 for size in sizes))

        def excess(h: arb) -> tuple[arb, arb]:
            terms = [size * (rate * h).exp() for size, rate in zip(sizes, rates, strict=True)]
            level = stage.level * (-h).exp()
            slope = total(rate * term for rate, term in zip(rates, terms, strict=True)) - level
            return total(terms) + level + stage.slope, slope

        self._excesses.append(excess)
        previous = guess(self.terms[-1].threshold)
        scale = 1 / guess(max([arb(1), *rates], key=guess))
        low = bracket_below(excess, previous, scale)
        return prove_root(excess, guess_root(excess, low, guess(previous + scale), previous))

    def _remainder_weights(self, sizes: list[arb], threshold: arb) -> list[arb]:
        """R_k = after * cut, where cut is the transform of what the indicator removes and the stream adds."""
        stage = self._stage
        cut = PartialFractions(
            arb(0),
            [*(self.poles[pole] for pole in self._rising), arb(0), arb(1)],
            [
                *(-size * (self.poles[pole] * threshold).exp() for pole, size in enumerate(sizes)),
                -stage.level,
                -stage.slope * threshold.exp(),
            ],
        )
        at_cut = [weight * after for weight, after in zip(cut.weights, self._after_at_cut, strict=True)]
        at_after = [w * cut(pole) for pole, w in zip(stage.after.poles, stage.after.weights, strict=True)]
        return [*at_cut[:-2], *(at_after or [arb(0)] * len(self._falling)), *at_cut[-2:]]

    @cached_property
    def _after_at_cut(self) -> list[arb]:
        return [self._stage.after(self.poles[pole]) for pole in (*self._rising, -2, -1)]
