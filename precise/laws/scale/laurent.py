"""The terms that make up every transform here, and their Laurent series."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_poly, acb_series, arb

from precise.laws.scale.exponent import SpectrallyNegativeExponent
from precise.numerics.balls import ball, polynomial_roots
from precise.numerics.precision import Imprecise, series_length
from precise.piecewise.partial_fractions import exp_series


class DelayedTerm(NamedTuple):
    """exp(-z delay) (q - psi(z))^-power times the sum of weights[pole, order] (z - pole)^-order."""

    delay: arb
    power: int
    weights: Mapping[tuple[Fraction, int], arb]


def exact_poles(terms: Sequence[DelayedTerm]) -> set[Fraction]:
    return {pole for term in terms for pole, order in term.weights if order}


def fraction_series(offset: acb, order: int, length: int) -> acb_poly:
    """(offset + w)^-order in powers of w."""
    ratio = -1 / offset
    coefficients = [(-ratio) ** order if order else acb(1)]
    for k in range(1, length if order else 0):
        coefficients.append(coefficients[-1] * ratio * (order + k - 1) / k)
    return acb_poly(coefficients)


def step_series(
    exponent: SpectrallyNegativeExponent, q: Fraction, point: acb, multiplicity: int, length: int
) -> acb_poly:
    """w^multiplicity / (q - psi(point + w)), where `point` is a root of psi = q of just that multiplicity."""
    if exponent.polynomials is None:
        top, bottom = acb_poly([1]), ball(q) - exponent.taylor(point.real, length + multiplicity)
    else:
        top, bottom = (acb_poly(part)(acb_poly([point, 1])) for part in (exponent.polynomials[1], exponent.cleared(q)))
    divisor = bottom.coeffs()[multiplicity:]
    if not divisor or divisor[0].contains(0):
        raise Imprecise
    with series_length(length):
        return acb_poly((acb_series(top.coeffs(), prec=length) / acb_series(divisor, prec=length)).coeffs())


class Expansion:
    """The terms about one point. `exact` is its value, which must be given if it is a pole of their weights."""

    def __init__(
        self,
        exponent: SpectrallyNegativeExponent,
        q: Fraction,
        terms: Sequence[DelayedTerm],
        point: acb,
        multiplicity: int,
        exact: object = None,
    ) -> None:
        self.point, self._terms = point, terms
        own = [max((order for pole, order in term.weights if pole == exact), default=0) for term in terms]
        self._orders = [multiplicity * term.power + order for term, order in zip(terms, own, strict=True)]
        length = max(self._orders, default=0) + 1
        step = step_series(exponent, q, point, multiplicity, length)
        powers = [acb_poly([1])]
        for _ in range(max((term.power for term in terms), default=0)):
            powers.append((powers[-1] * step).truncate(length))
        keys = {key for term in terms for key in term.weights if key[0] != exact}
        fractions = {(pole, order): fraction_series(point - ball(pole), order, length) for pole, order in keys}
        self._series = []
        for term, shift, order in zip(terms, own, self._orders, strict=True):
            factor = acb_poly([])
            for key, weight in term.weights.items():
                part = fractions[key].left_shift(shift) if key in keys else acb_poly([1]).left_shift(shift - key[1])
                factor += part.truncate(order + 1) * weight
            self._series.append((powers[term.power].truncate(order + 1) * factor).truncate(order + 1))
        self._residues = [
            acb_poly([c / math.factorial(k) for k, c in enumerate(self.principal(index))])
            for index in range(len(terms))
        ]

    def principal(self, index: int) -> list[acb]:
        """The coefficients of 1 / w, 1 / w^2, ... in one term without its delay."""
        return [self._series[index][k] for k in reversed(range(self._orders[index]))]

    def residue(self, index: int, y: arb) -> arb:
        """The real part of the residue of exp(z y) times one term without its delay."""
        return (self._residues[index](acb(y)) * (self.point * y).exp()).real

    def constant(self, origin: arb) -> arb:
        """exp(z origin) times the sum of the terms, at a real point where the sum has no pole."""
        value = arb(0)
        for term, series, order in zip(self._terms, self._series, self._orders, strict=True):
            lead = origin - term.delay
            value += (series * acb_poly(exp_series((self.point.real * lead).exp(), lead, order + 1)))[order].real
        return value


def all_expansions(exponent: SpectrallyNegativeExponent, q: Fraction, terms: Sequence[DelayedTerm]) -> list[Expansion]:
    """About every pole, for a rational exponent. Multiplicities and coincidences are decided exactly."""
    points: list[tuple[acb, int, Fraction | None]] = [(*root, None) for root in polynomial_roots(exponent.cleared(q))]
    for pole in exact_poles(terms):
        multiplicity = 0
        if exponent.solves(pole, q):
            matches = [index for index, (root, _, _) in enumerate(points) if root.overlaps(acb(ball(pole)))]
            if len(matches) != 1:
                raise Imprecise
            multiplicity = points.pop(matches[0])[1]
        points.append((acb(ball(pole)), multiplicity, pole))
    return [Expansion(exponent, q, terms, *point) for point in points]


def transform_at(
    exponent: SpectrallyNegativeExponent, q: Fraction, terms: Sequence[DelayedTerm], z: Fraction, origin: arb
) -> arb:
    """The transform in x - origin at a real z > 0 where it converges, though single terms may have a pole there."""
    return Expansion(exponent, q, terms, acb(ball(z)), int(exponent.solves(z, q)), z).constant(origin)
