"""Chooses the terms and the precision, estimates the error, and adds terms until the estimate settles."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import ceil, log2

from mpmath import mp, mpc, mpf

from laplace import arguments
from laplace.errors import ArgumentError, NotSettledError
from laplace.probe import Miss, look_for_miss
from laplace.rules import Method
from laplace.sampling import Sampler, Sum
from laplace.values import Inversion, Real, Transform

# A result is compared with the same method at these shares of its terms.
_LOW, _MIDDLE = 0.6, 0.8
# Slow convergence oscillates, so that three results can agree by chance. It is checked at these shares as well.
_FURTHER = (0.5, 0.7, 0.9, 0.95)
# Convergence is fast when the gap to the result shrinks by this factor from the low share to the middle one.
_FAST = 300
_SAFETY_FAST, _SAFETY_SLOW = 10, 100
_SPARE_DIGITS = 3
_FEWEST_TERMS = 24
_MOST_TERMS = 200_000
_MOST_CLEARING = 2_000
# Clearing a height that the caller never asked for should take no more than seconds.
_MOST_UNASKED = 1_000


class _Problem:
    """One method on one transform."""

    def __init__(self, method: Method, sampler: Sampler, height: Fraction, digits: int, atol: Fraction) -> None:
        self.method, self.sampler, self.digits, self.atol = method, sampler, digits, atol
        self.radians = height * sampler.longest
        self.clearing = ceil(Fraction(method.terms_per_radian) * self.radians)
        # Digits aimed at, counted from the typical size of the original. It grows if the value is far smaller.
        self.depth = float(digits + _SPARE_DIGITS)

    def tolerance(self, value: mpf) -> mpf:
        return max(abs(value) / mpf(10) ** self.digits, mpf(self.atol))

    def first_terms(self) -> int:
        return self.clearing + max(_FEWEST_TERMS, ceil(self.depth * self.method.terms_per_digit / _LOW))

    def precision(self, terms: int) -> int:
        # Two bits a term outgrow whatever the transform itself loses to cancellation.
        return self.sampler.precision(terms * self.method.bits_lost_per_term + max(self.depth * log2(10), 2 * terms))

    def approximate(self, terms: int, share: float = 1) -> Sum:
        clearing = self.clearing if terms > self.clearing else terms // 2
        # The depth varies too, or an error that depends on it alone would cancel in the comparison.
        depth = self.depth + 15 * (share - _LOW)
        return self.sampler.apply(self.method.rule(clearing + ceil(share * (terms - clearing)), clearing, depth))

    def attempt(self, terms: int, *, final: bool) -> Inversion:
        """The result with its estimate. Unless `final`, a result that plainly misses is spared the further checks."""
        with mp.workprec(self.precision(terms)):
            value, rounding, last_term = self.approximate(terms)
            low, middle = (abs(value - self.approximate(terms, share).value) for share in (_LOW, _MIDDLE))
            if middle <= low / _FAST + rounding:
                error = _SAFETY_FAST * max(low, middle)
            else:
                error = _SAFETY_SLOW * max(low, middle)
                if final or error <= self.tolerance(value):
                    gaps = (abs(value - self.approximate(terms, share).value) for share in _FURTHER)
                    error = max(error, _SAFETY_SLOW * max(gaps))
            if self.method.dies_out:  # It does not under an unstated delay that has yet to pass.
                error += _SAFETY_SLOW * last_term
            return Inversion(value, error + rounding, terms, self.method.name)

    def miss(self, result: Inversion) -> Miss | None:
        if self.method.real_nodes:
            try:
                self.sampler.sample(mpc(1, 1))
            except Exception:  # Code for real s fails in ways of its own, and leaves nothing to probe.
                return None
        return look_for_miss(self.sampler, result, self.radians)

    def deepen(self, missed: Inversion, size: mpf) -> None:
        """Aim lower after a miss: by the digits that cancelled, and twice that if the value is not yet in sight."""
        smallest = max(abs(missed.value), missed.error / _SAFETY_SLOW)
        cancelled = float(mp.log10(max(size / smallest, 1)))
        wanted = self.digits + _SPARE_DIGITS + cancelled * (2 if missed.error > abs(missed.value) else 1)
        if self.atol and size:
            wanted = min(wanted, float(mp.log10(size / mpf(self.atol))) + _SPARE_DIGITS)
        self.depth = max(self.depth + 1, min(wanted, self.digits + missed.terms))


def invert(
    method: Method,
    transform: Transform,
    t: Real,
    digits: int,
    abscissa: Real,
    height: Real,
    atol: Real,
    terms: int | None,
    max_terms: int | None,
    probe: bool,
) -> Inversion:
    arguments.whole("digits", digits, 1, arguments.MAX_DIGITS)
    for name, count, least in ("terms", terms, 1), ("max_terms", max_terms, _FEWEST_TERMS):
        if count is not None:
            arguments.whole(name, count, least, _MOST_TERMS)
    with mp.workdps(2 * digits + 50):
        sampler = Sampler(transform, t, abscissa)
        reach, floor = arguments.not_negative("height", height), arguments.not_negative("atol", atol)
        problem = _Problem(method, sampler, reach, digits, floor)
        if not sampler.pieces:
            return Inversion(mpf(0), mpf(0), terms or 0, method.name)
        if problem.clearing + _FEWEST_TERMS > (max_terms or _MOST_CLEARING):
            needed = mp.nstr(mpf(problem.clearing + _FEWEST_TERMS), 6).removesuffix(".0")
            raise ArgumentError(f"height {height} needs {needed} terms or more at this t: raise max_terms to allow it")
        size = sampler.typical_size()
        if terms is not None:
            result = _with_fixed_terms(problem, terms)
            miss = problem.miss(result) if probe else None
            return replace(result, error=miss.error) if miss else result
        result = _until_settled(problem, size, max_terms or 3 * problem.first_terms() + 400)
        return _probed(problem, result, size, max_terms) if probe else result


def _probed(problem: _Problem, result: Inversion, size: mpf, max_terms: int | None) -> Inversion:
    """The result if the probe bears it out, or else one that clears the singularities found."""
    miss = problem.miss(result)
    if miss is None:
        return result
    best = replace(result, error=miss.error)
    if best.error <= problem.tolerance(best.value):
        return best
    shift = mp.nstr(miss.value - result.value, 3)
    found = f"{problem.method.name} missed singularities that add about {shift} to {mp.nstr(result.value, 6)}"
    if miss.height is None:
        raise NotSettledError(f"{found}, and they run far up the imaginary axis: state any jumps with Delayed", best)
    height = miss.height / problem.sampler.longest
    wider = _Problem(problem.method, problem.sampler, height, problem.digits, problem.atol)
    if wider.first_terms() <= (max_terms or problem.first_terms() + _MOST_UNASKED):
        with suppress(NotSettledError):
            cleared = _until_settled(wider, size, max_terms or 2 * wider.first_terms())
            if wider.miss(cleared) is None:
                return cleared
    advice = f"height={mp.nstr(mpf(height), 3)} and max_terms={miss.height + 2 * problem.first_terms()}"
    raise NotSettledError(
        f"{found}, and could not clear them: check abscissa, or try vertical_line with {advice}", best
    )


def _with_fixed_terms(problem: _Problem, terms: int) -> Inversion:
    """Too few terms cannot judge themselves, so they are measured against at least twice as many."""
    reference_terms = max(2 * terms, problem.clearing + 2 * _FEWEST_TERMS)
    problem.depth = max(problem.depth, (terms - problem.clearing) / problem.method.terms_per_digit)
    with mp.workprec(problem.precision(terms)):
        value = problem.approximate(terms).value
    problem.depth += 2 * _SPARE_DIGITS
    reference = problem.attempt(reference_terms, final=True)
    return Inversion(value, 2 * abs(value - reference.value) + reference.error, terms, problem.method.name)


def _until_settled(problem: _Problem, size: mpf, max_terms: int) -> Inversion:
    terms = min(problem.first_terms(), max_terms)
    best: Inversion | None = None
    while True:
        result = problem.attempt(terms, final=False)
        if result.error <= problem.tolerance(result.value):
            return result
        # A result that more terms contradict had missed a singularity, however small its estimate.
        if best is None or result.error < best.error or abs(result.value - best.value) > result.error + best.error:
            best, best_depth = result, problem.depth
        # More terms only amplify the noise of doubles.
        if terms == max_terms or (problem.sampler.in_doubles and best is not result):
            break
        problem.deepen(result, size)
        terms = min(max_terms, max(terms * 3 // 2, min(problem.first_terms(), 3 * terms)))
    problem.depth = best_depth
    best = problem.attempt(best.terms, final=True)
    raise NotSettledError(
        f"{problem.method.name} did not settle to {problem.digits} digits in {terms} terms: {_remedy(problem, best)}",
        best,
    )


def _remedy(problem: _Problem, best: Inversion) -> str:
    if problem.sampler.in_doubles:
        return "the transform returns doubles; compute it in mpmath, or ask for fewer digits"
    if best.error >= abs(best.value):
        return "check abscissa, height and delays, or give atol if the original may vanish"
    return "ask for fewer digits, state any delays, or raise max_terms"
