"""The recursion (2.5) of Kleinert and van Schaik (2013): exercise only at the ticks of a Poisson clock.

docs/proofs/mixtures.md bounds what replacing an infinite mixture by a finite one costs.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flint import arb, ctx

from precise.contracts import American
from precise.contracts.payoff import Payoff
from precise.contracts.vanilla import finite_american
from precise.errors import InputError, UnsupportedError
from precise.laws.mixtures.step_law import StepLaw, roots_for_mass, step_law, truncated_law
from precise.methods.base import Method, Offer, Pricer, Request
from precise.methods.randomised import any_payoff
from precise.methods.randomised.staged_put import Stage, StagedPut
from precise.methods.symmetry import unit_put
from precise.methods.valuation import Amount, ExerciseBoundary, Valuation
from precise.numerics.balls import ball, log2_size, plus_minus
from precise.numerics.decisions import ensure, sign, surely
from precise.numerics.driver import DEFAULT_DIGITS, Attempt, raise_precision
from precise.numerics.precision import epsilon, working_precision
from precise.piecewise.partial_fractions import PartialFractions

MAX_STAGES = 1000
FITTED_DIGITS = 10

# The driver's guard bits that the fit leaves unused: enough remain for a value of 1% of the strike.
_FIT_SLACK_BITS = 15
_BITS_LOST_A_STAGE = 8


class Scheme:
    """The recursion for the unit put. For a call, the share measure changes the clock's rate and the discount."""

    def __init__(self, request: Request[American]) -> None:
        self.put = unit_put(request.contract, request.process, request.rate, request.dividend)
        self.stages, self._rate = request.stages, request.rate
        growth, maturity = request.rate - request.dividend, Fraction(request.contract.maturity)
        self._randomisation_rate = request.stages / maturity
        if self._randomisation_rate <= growth:
            needed = math.floor(growth * maturity) + 1
            raise InputError("stages", f"too few for the spot to have a mean at the first tick; use at least {needed}")
        self.q = self._randomisation_rate - growth if self.put.is_call else self._randomisation_rate
        level = sign(self.level())
        self.early_exercise = level < 0 or self.put.rate > self.put.dividend
        self.two_boundaries = self.early_exercise and level > 0

    def level(self) -> arb:
        """One stage's discount factor, less 1."""
        tilt = self._randomisation_rate / self.q
        return ball(-self._rate / self._randomisation_rate).expm1() * ball(tilt) + ball(tilt - 1)

    def stage(self, law: PartialFractions) -> Stage:
        ensure(all(pole > 1 or pole < 0 for pole in law.poles))
        discount = 1 + self.level()
        step = PartialFractions(discount * law.constant, law.poles, [discount * weight for weight in law.weights])
        rising = sum(sign(pole) > 0 for pole in law.poles)
        return Stage(step, step.weights[:rising], PartialFractions(arb(1), [], []), self.level(), 1 - step(arb(1)))

    def solve(self, law: StepLaw) -> StagedPut:
        if self.two_boundaries:
            raise UnsupportedError(
                "rate",
                f"with this rate and dividend the {self.put.contract.kind} is exercised between two boundaries,"
                " which only precise.optimal_stopping lists",
            )
        return StagedPut(self.stage(law.build()), self.stages, early_exercise=self.early_exercise)

    def fitted_law(self, **guesses: Any) -> StepLaw:
        """A law whose error suits the precision in force."""
        return step_law(self.put.process, self.q, epsilon(_FIT_SLACK_BITS) / self.stages, **guesses)


class SolvedScheme:
    """A scheme solved on one law. It works at a raised precision, so that rounding is as small as that in force."""

    def __init__(self, scheme: Scheme, law: StepLaw) -> None:
        self.scheme, self.law = scheme, law
        self._error = law.put_error * scheme.stages * arb(1).max(1 + scheme.level()) ** scheme.stages
        digits = math.ceil(ctx.prec * math.log10(2))
        self._bits, self._staged = raise_precision(self._attempt, digits, _BITS_LOST_A_STAGE * (scheme.stages - 1))

    def _attempt(self) -> Attempt[tuple[int, StagedPut]]:
        """Its digits are those of the strike, since the value at the money may be 0."""
        staged = self.scheme.solve(self.law)
        digits = -log2_size(staged.value(arb(0)).rad()) * math.log10(2)
        return Attempt(max(digits, 0), lambda: (ctx.prec, staged))

    def boundaries(self) -> list[arb]:
        with working_precision(self._bits):
            return [self.scheme.put.boundary(h) for h in self._staged.thresholds_within(self._error)]

    def value(self, spot: Fraction) -> Amount:
        put = self.scheme.put
        with working_precision(self._bits):
            x = put.log_spot(spot)
            if self.scheme.early_exercise and surely(x < self._staged.last_threshold_within(self._error)):
                return put.contract.payoff(spot)
            speed = put.process.top_speed(-1)
            if speed is not None and surely(x >= 0 and speed <= 0):
                return Fraction(0)
            return put.scale(spot) * (self._staged.value(x) + plus_minus(self._error))


def _pricer(solution: SolvedScheme) -> Pricer:
    boundaries = [ExerciseBoundary.by_stage(solution.boundaries())]
    # Boundaries are more sensitive to the fit than the value is, so they get the digits that it leaves them.
    fitted = not solution.law.put_error.is_zero()
    return lambda spot: Valuation(solution.value(spot), boundaries, rough_boundaries=fitted)


def _solve(request: Request[American], **guesses: Any) -> Pricer:
    scheme = Scheme(request)
    if scheme.two_boundaries:
        return _between_two_boundaries(request)
    return _pricer(SolvedScheme(scheme, scheme.fitted_law(**guesses)))


def _between_two_boundaries(request: Request[American]) -> Pricer:
    """The route for any payoff, which finds the exercise region instead of assuming it."""
    contract, stages, process = request.contract, request.stages, request.process
    most = any_payoff.MAX_STAGES if process.exponential_jumps else any_payoff.MAX_FITTED_STAGES
    if stages > most:
        raise InputError("stages", f"with this rate and dividend there are two boundaries; use at most {most}")
    payoff = (Payoff.call if contract.kind == "call" else Payoff.put)(contract.strike)
    randomisation_rate = stages / Fraction(contract.maturity)
    problem = any_payoff.Problem(
        payoff, process, request.rate, contract.strike, randomisation_rate, stages, frozenset(range(stages))
    )
    goal = log2_size(ball(contract.strike) * epsilon(_FIT_SLACK_BITS))
    bits = ctx.prec + problem.expected_loss
    with working_precision(bits):
        solution = problem.solve(None if problem.exact_law else problem.truncate(goal, None))

    def at(spot: Fraction) -> Valuation:
        with working_precision(bits):
            return Valuation(problem.value(solution, spot))

    return at


def truncated_solution(scheme: Scheme, counts: tuple[int, int] | None) -> SolvedScheme:
    """On the first `counts` roots up and down, or on those that hold 99% of the mass: their Section 5."""
    counts = counts or roots_for_mass(scheme.put.process, scheme.q, Fraction(99, 100))
    return SolvedScheme(scheme, truncated_law(scheme.put.process, scheme.q, counts))


def _solve_truncated(request: Request[American], **guesses: Any) -> Pricer:
    scheme = Scheme(request)
    truncated, full = _pricer(truncated_solution(scheme, None)), SolvedScheme(scheme, scheme.fitted_law(**guesses))

    def at(spot: Fraction) -> Valuation:
        cut, whole = truncated(spot), full.value(spot)
        notes = {"untruncated": whole, "truncation_error": ball(cut.value) - ball(whole)}
        return replace(cut, notes=notes)

    return at


def _applies(request: Request[Any]) -> Offer | None:
    if not (finite_american(request.contract) and request.process.completely_monotone):
        return None
    return Offer("certified", DEFAULT_DIGITS if request.process.exponential_jumps else FITTED_DIGITS)


def _truncation_applies(request: Request[Any]) -> Offer | None:
    offer = _applies(request) if request.process.exponential_jumps or request.process.meromorphic else None
    if offer and (request.contract.kind == "call" or request.rate <= 0):
        raise UnsupportedError(
            "method", "the paper's truncation is for puts at a positive rate; use method kleinert-van-schaik"
        )
    return offer


KLEINERT_VAN_SCHAIK = Method("kleinert-van-schaik", _applies, _solve, "approximant", MAX_STAGES, convex=True)
KLEINERT_VAN_SCHAIK_99 = Method(
    "kleinert-van-schaik-99", _truncation_applies, _solve_truncated, "approximant", MAX_STAGES
)
