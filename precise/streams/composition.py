"""A stream of an increasing function of the factor: Boyarchenko and Levendorskii (2005), Examples 6 and 7."""

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from itertools import pairwise

from flint import arb, fmpz

from precise.contracts.formula import Formula, Monomial
from precise.contracts.payoff import Payoff, tidy
from precise.errors import AccuracyError, InputError
from precise.numerics.balls import ball
from precise.numerics.decisions import sign, surely
from precise.numerics.driver import first_success
from precise.numerics.exact import Number, exact
from precise.numerics.precision import Imprecise, working_precision
from precise.streams.examples import GivenStream, Stock, read_stream
from precise.streams.monotone import trend

Function = Callable[[float], float]
_LARGEST_EXPONENT = 1000


class _Inexact(Exception):
    """The composition is not a Payoff."""


def proportional(share: Number, factor: GivenStream) -> Payoff | Function:
    """Example 6: a fixed share of the firm's value, which is the increasing function `factor` of S."""
    return compose(Payoff.term(exact(share, "share"), 1), factor)


def compose(stream: GivenStream, factor: GivenStream) -> Payoff | Function:
    """Example 7: stream(factor(S)) for an increasing `factor`.

    It is a Payoff, with certified results, if it has that form with rational numbers. Otherwise it is a
    Python function, with estimated ones.
    """
    outer, inner = read_stream(stream), read_stream(factor, "factor")
    if isinstance(outer, Stock) or isinstance(inner, Stock):
        raise InputError("stream", 'the stock cannot be composed; write its dividends out, as in "0.03*S"')
    if isinstance(inner, Payoff):
        _require_rising(inner)
        if isinstance(outer, Payoff):
            try:
                with working_precision(256):
                    return _exactly(outer, inner)
            except _Inexact:
                pass
    first, second = _as_function(inner), _as_function(outer)

    def composition(spot: float) -> float:
        return second(first(spot))

    return composition


def _require_rising(factor: Payoff) -> None:
    try:
        direction, _ = first_success(lambda: trend(factor, Fraction(1), "factor"))
    except AccuracyError:
        raise InputError("factor", "cannot tell whether it rises; cancel its like terms") from None
    if direction < 0:
        raise InputError("factor", "falls as S rises; use an increasing one")


def _as_function(stream: Payoff | Function) -> Function:
    if not isinstance(stream, Payoff):
        return stream

    def value(spot: float) -> float:
        point = Fraction(spot)
        formula = stream.formula_at(point)
        with working_precision(128):
            if point > 0:
                return float(formula.in_logs(point)(arb(0)))
        if any(term.logs or term.power.denominator != 1 for term in formula.terms):
            raise ValueError("the factor is not positive")
        return float(sum(term.coefficient * point ** int(term.power) for term in formula.terms))

    return value


def _exactly(outer: Payoff, inner: Payoff) -> Payoff:
    hits: dict[Fraction, Fraction] = {}
    for low, high, piece in zip((None, *inner.levels), (*inner.levels, None), inner.pieces, strict=True):
        for level in outer.levels:
            spot = _solve(piece, level, low, high)
            if spot is not None:
                hits[spot] = level

    def formula(spot: Fraction) -> Formula:
        return _substitute(_formula_for(outer, hits.get(spot) or inner.value(spot)), inner.formula_at(spot))

    levels = sorted({*inner.levels, *hits})
    ends = [Fraction(0), *levels, 2 * max(levels, default=Fraction(1))]
    return tidy(levels, [formula((low + high) / 2) for low, high in pairwise(ends)], map(formula, levels))


def _whole(formula: Formula) -> Payoff:
    return Payoff((), (formula,), ())


def _solve(piece: Formula, level: Fraction, low: Fraction | None, high: Fraction | None) -> Fraction | None:
    """The spot strictly between the ends at which the rising piece passes the level, if there is one."""
    gap = _whole(piece) - level
    if piece.constant is not None or (low and surely(gap.value(low) >= 0)) or (high and surely(gap.value(high) <= 0)):
        return None
    moving = [term for term in gap.pieces[0].terms if term.power or term.logs]
    offset = sum(term.coefficient for term in gap.pieces[0].terms if term not in moving)
    match moving:
        case [Monomial(size, power, ())]:
            spot = _power(-offset / size, 1 / power) if offset * size < 0 else None
        case [Monomial(_, 0, (scale,))] if not offset:
            spot = scale
        case _:
            raise _Inexact
    return spot if spot and (not low or low < spot) and (not high or spot < high) else None


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    """base ** exponent, if that is rational."""
    top, bottom = exponent.as_integer_ratio()
    if base == 1:
        return base
    if max(abs(top), bottom) > _LARGEST_EXPONENT or (base < 0 and bottom > 1):
        raise _Inexact
    root = base if bottom == 1 else Fraction(*(int(fmpz(part).root(bottom)) for part in base.as_integer_ratio()))
    if root**bottom != base:
        raise _Inexact
    return root**top


def _formula_for(outer: Payoff, value: Fraction | arb) -> Formula:
    if isinstance(value, Fraction):
        return outer.formula_at(value)
    try:
        sides = [sign(value - ball(level)) for level in outer.levels]
    except Imprecise:
        raise _Inexact from None
    return outer.formula_at(outer.levels[sides.index(0)]) if 0 in sides else outer.pieces[sides.count(1)]


def _substitute(outer: Formula, inner: Formula) -> Formula:
    result = Payoff.constant(0)
    try:
        for coefficient, power, logs in outer.terms:
            factors = (_log(inner, scale) for scale in logs)
            result += reduce(operator.mul, factors, _raised(inner, power) * coefficient)
    except InputError:  # Past the limits of a Payoff.
        raise _Inexact from None
    return result.pieces[0]


def _raised(inner: Formula, power: Fraction) -> Payoff:
    if power >= 0 and power.denominator == 1:
        return _whole(inner) ** power
    match inner.terms:
        case [Monomial(size, own, ())]:
            return Payoff.term(_power(size, power), own * power)
    raise _Inexact


def _log(inner: Formula, scale: Fraction) -> Payoff:
    """log(c S^p / a) = log(S / (a / c)) + (p - 1) log(S)."""
    match inner.terms:
        case [Monomial(size, power, ())] if size > 0:
            return Payoff.term(logs=1, scale=scale / size) + Payoff.term(power - 1, logs=1)
    raise _Inexact
