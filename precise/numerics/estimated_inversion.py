"""Runs one of the mpmath inversion rules on a transform that is written in balls."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import acb, arb, ctx

import laplace
from precise.errors import AccuracyError
from precise.numerics.balls import midpoint, plus_minus
from precise.numerics.decisions import guess
from precise.numerics.precision import Imprecise, working_precision

# The driver's guard bits are there for rounding, which the rules take care of themselves.
_UNUSED_GUARD_BITS = 16


def mpmath_transform(transform: Callable[[acb], acb]) -> Callable[[Any], Any]:
    """The same transform on mpmath numbers, evaluated to mpmath's current precision."""
    import mpmath

    def evaluate(s: Any) -> Any:
        for factor in (1, 2, 4):
            try:
                with working_precision(factor * mpmath.mp.prec + 64):
                    value = transform(acb(s))
                    if value.rel_accuracy_bits() >= mpmath.mp.prec:
                        middle = guess(value)
                        return mpmath.mpc(middle) if isinstance(s, mpmath.mpc) else mpmath.mpf(middle.real)
            except Imprecise:
                continue
        raise Imprecise

    return evaluate


def estimate_inverse(
    rule: str, transform: Callable[[acb], acb], time: Fraction, abscissa: arb, height: arb, atol: Fraction = Fraction(0)
) -> arb:
    """The inverse transform at `time` by "talbot" or "stehfest". The radius is an estimate, not a bound."""
    options: dict[str, Any] = {
        "digits": math.ceil((ctx.prec - _UNUSED_GUARD_BITS) * math.log10(2)),
        "abscissa": midpoint(abscissa),
        "atol": atol,
        "probe": False,  # The spectrum is known.
    }
    try:
        if rule == "talbot":
            found = laplace.talbot(mpmath_transform(transform), time, height=midpoint(height), **options)
        else:
            found = laplace.stehfest(mpmath_transform(transform), time, **options)
    except laplace.ArgumentError as failure:
        raise AccuracyError(f"the drift is too large beside sigma for method {rule}; use method auto") from failure
    except laplace.InversionError as failure:
        raise AccuracyError(f"method {rule} did not settle on this case; use method auto, or fewer digits") from failure
    return arb(found.value) + plus_minus(arb(found.error))


@dataclass(frozen=True)
class FixedRule:
    """One sum of "talbot" or "stehfest", for studying the rule. It has no error estimate.

    With `bits`, the nodes, the weights, the transform's values and each step of the sum are rounded to that many.
    """

    name: str
    terms: int
    bits: int | None = None

    def apply(self, transform: Callable[[acb], acb], time: Fraction, abscissa: arb) -> arb:
        from mpmath import mp

        from laplace.rules import STEHFEST, TALBOT

        method = TALBOT if self.name == "talbot" else STEHFEST
        ample = max(ctx.prec, self.bits or 0) + math.ceil(method.bits_lost_per_term * self.terms) + 32
        with mp.workprec(ample):
            shift, years = mp.mpf(midpoint(abscissa)), mp.mpf(time)
            scale = mp.exp(shift * years) / years
            rule = [(shift + node / years, scale * weight) for node, weight in method.rule(self.terms, 0, 0)]
        evaluate = mpmath_transform(transform)
        with mp.workprec(self.bits or ample):
            # Unary plus rounds.
            return arb(sum((+weight * evaluate(+node)).real for node, weight in rule))
