"""The three methods as nodes z and weights w, with f(t) close to the sum of Re(w F(z / t)) / t.

They are written out because mpmath's `invertlaplace` keeps its state in shared objects, so cannot be nested.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from math import comb, factorial

from mpmath import mp, mpc, mpf

Rule = list[tuple[mpf | mpc, mpf | mpc]]


@dataclass(frozen=True)
class Method:
    name: str
    # From the number of terms, how many of them are there to clear the height, and the decimal digits aimed at.
    rule: Callable[[int, int, float], Rule]
    terms_per_digit: float
    # Terms needed to clear singularities, per unit of height * t.
    terms_per_radian: float
    # How fast the weights grow, and with them the bits that cancel in the sum.
    bits_lost_per_term: float
    # Whether the rule relies on the integrand having died out by its last node.
    dies_out: bool = False
    # Whether the transform may be one that takes only real arguments.
    real_nodes: bool = False


@lru_cache(maxsize=64)
def _richardson_integers(row: int, burn_in: int) -> tuple[int, ...]:
    """row! times the weight of F(j ln 2 / t) ln 2 / t in the row, for j = 0, 1, ...

    The row is the sum over k = 1..row of (-1)^(row - k) k^row / (k! (row - k)!) G(k + burn_in). With x^j standing for
    the j-th value, Gaver's functional G(m) is m C(2m, m) (x - x^2)^m, so Horner's scheme gives the weights exactly.
    """
    weights = [0]
    for m in range(row + burn_in, 0, -1):
        if (k := m - burn_in) > 0:
            weights[0] += (-1) ** (row - k) * k**row * comb(row, k) * m * comb(2 * m, m)
        weights = [a - b for a, b in zip([0, *weights, 0], [0, 0, *weights], strict=True)]
    return tuple(weights)


def richardson_rule(row: int, burn_in: int) -> Rule:
    """One row of the extrapolated Gaver sequence. With no burn-in these are Stehfest's weights."""
    scale = mp.ln2 / factorial(row)
    return [(j * mp.ln2, weight * scale) for j, weight in enumerate(_richardson_integers(row, burn_in)) if weight]


def _talbot_rule(terms: int, clearing: int, depth: float) -> Rule:
    """The trapezoid rule on z = r a (cot a + i), |a| < pi, with Abate and Valko's fixed r = 2 terms / 5."""
    radius = mpf(2 * terms) / 5
    rule = [(radius, mp.exp(radius) / 5)]
    for k in range(1, terms):
        angle = mp.pi * k / terms
        cot = mp.cot(angle)
        node = radius * angle * mpc(cot, 1)
        rule.append((node, 2 * mp.exp(node) * mpc(1, angle * (1 + cot**2) - cot) / 5))
    return rule


def _alternating_weights(count: int) -> list[mpf]:
    """Cohen, Rodriguez Villegas and Zagier's factors, falling from 1 to 0, that sum an alternating series."""
    # Tail sums of the coefficients of the Chebyshev polynomial T_count(1 + 2x), over their total.
    coefficients = [1]
    for k in range(count):
        coefficients.append(coefficients[-1] * 2 * (count + k) * (count - k) // ((2 * k + 1) * (k + 1)))
    total = tail = sum(coefficients)
    factors = []
    for coefficient in coefficients[:-1]:
        tail -= coefficient
        factors.append(mpf(tail) / total)
    return factors


def _vertical_rule(terms: int, clearing: int, depth: float) -> Rule:
    """The trapezoid rule with step pi on the line Re z = shift. It alternates, and is off by exp(-2 shift) f(3t) + ...

    Terms below the height are summed as they are, and the rest accelerated.
    """
    accelerated = terms - clearing
    # Acceleration gains 5.83 a term and the line costs exp(shift), which balances the aliasing at 0.58 a term. Going
    # no further right than the depth needs lets further terms resolve the kinks of the original.
    shift = min(mpf(accelerated) * 0.58, mp.ln10 * depth / 2)
    scale = mp.exp(shift)
    factors = [1] * clearing + _alternating_weights(accelerated - 1)
    series = [(mpc(shift, k * mp.pi), (-1) ** k * scale * factor) for k, factor in enumerate(factors, start=1)]
    return [(shift, scale / 2), *series]


STEHFEST = Method("stehfest", lambda terms, clearing, depth: richardson_rule(terms, 0), 1.15, 1.5, 4.6, real_nodes=True)
TALBOT = Method("talbot", _talbot_rule, 1.7, 1.6, 0.6, dies_out=True)
VERTICAL_LINE = Method("vertical_line", _vertical_rule, 2.1, 0.35, 0.85)
