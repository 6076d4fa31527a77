"""Legendre series on [-1, 1], and their integrals against a wave (Filon's idea)."""

import math
from collections.abc import Sequence
from functools import lru_cache

from flint import acb, acb_mat, arb, ctx

from precise.numerics.balls import total
from precise.numerics.decisions import guess
from precise.numerics.gauss import legendre_rule
from precise.numerics.precision import working_precision


def gauss_nodes(count: int) -> list[arb]:
    return [node for node, _ in legendre_rule(count, ctx.prec)]


@lru_cache(maxsize=64)
def series_matrix(count: int, bits: int) -> acb_mat:
    """From values at `gauss_nodes` to the coefficients of their interpolant. `bits` must be the precision in force."""
    rule = legendre_rule(count, bits)
    return acb_mat([[(k + 0.5) * weight * node.legendre_p(k) for node, weight in rule] for k in range(count)])


def legendre_series(values: Sequence[acb]) -> list[acb]:
    return list((series_matrix(len(values), ctx.prec) * acb_mat(len(values), 1, list(values))).entries())


def series_tail(series: Sequence[acb]) -> arb:
    """A cautious estimate of the interpolant's largest error: twice its last three terms."""
    return 2 * total(abs(term) for term in series[-3:]).upper()


def wave_integral(series: Sequence[acb], frequency: arb) -> acb:
    """The integral of the series times exp(i frequency t), for an exact frequency.

    That of P_k is 2 i^k j_k(frequency), with the spherical Bessel function j_k.
    """
    count, turns = len(series), (acb(2), acb(0, 2), acb(-2), acb(0, -2))
    if frequency.is_zero():
        return 2 * series[0]
    # The upward recurrence magnifies rounding by at most this factor a step.
    growth = 2 + 2 * count / abs(frequency)
    lost = math.ceil((count + 1) * float(guess(growth.log())) / math.log(2))
    with working_precision(ctx.prec + lost):
        sine, cosine = frequency.sin_cos()
        previous, bessel, integral = cosine / frequency, sine / frequency, acb(0)
        for k, term in enumerate(series):
            integral += term * turns[k % 4] * bessel
            previous, bessel = bessel, (2 * k + 1) * bessel / frequency - previous
    return integral
