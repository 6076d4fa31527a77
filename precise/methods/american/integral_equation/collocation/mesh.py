"""Piecewise polynomials in log time. Nothing here depends on the case, so meshes are kept between prices."""

import math
from bisect import bisect_left
from functools import cache, cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

# What happens by time t moves the price by about t^1.5.
_EARLY_WEIGHT = 1.5
_FIRST_WIDTH, _WIDENING = 1.5, 1.25
_DEGREE_PER_NAT = 0.44
# The price is far more accurate than the interpolant, which therefore needs only this share of the nats.
_ROUGHNESS_SHARE = 0.7
# A past time is (1 - point^2) to this power, which flattens both 1 / sqrt(lag) and the singularity at expiry.
_POWER = 5
_KEPT_AGES = 64


@cache
def gauss_rule(count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre points and weights on [0, 1]."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


class _Panel:
    """Chebyshev points between two ages. It shares its end nodes with its neighbours."""

    def __init__(self, first_node: int, start: float, end: float, nats: float) -> None:
        degree = math.ceil(max(nats - _EARLY_WEIGHT * start, 1) * _DEGREE_PER_NAT) + 1
        angles = np.linspace(0, math.pi, degree + 1)
        self.nodes = slice(first_node, first_node + degree + 1)
        self.ages = start + (end - start) * np.sin(angles / 2) ** 2
        self._signs = (-1.0) ** np.arange(degree + 1)
        self._signs[[0, -1]] /= 2
        self.last_coefficients = np.array([self._signs, 2 * self._signs * np.cos(angles)]) / degree

    def rows(self, ages: Floats) -> Floats:
        gaps = ages[:, None] - self.ages
        terms = self._signs / np.where(gaps == 0, 1e-100, gaps)
        return np.asarray(terms / terms.sum(axis=1, keepdims=True))


class Mesh:
    """An age is log(horizon / time). A function is held by its values at `ages`, and is constant beyond them.

    The integral over the past of a node at time t samples the times t (1 - lags), with weights t `weights`.
    `history` takes values to those samples, times the square root of 1 - lags.
    """

    def __init__(self, nats: int, edges: tuple[float, ...], splits: int) -> None:
        self.nats, self.edges, self._splits = nats, edges, splits
        self._panels: list[_Panel] = []
        for start, end in pairwise(edges):
            self._panels.append(_Panel(self._panels[-1].nodes.stop - 1 if self._panels else 0, start, end, nats))
        self.ages = np.concatenate([[0.0], *(panel.ages[1:] for panel in self._panels)])
        self._tail_rows = np.zeros((len(self._panels), 2, len(self.ages)))
        for rows, panel in zip(self._tail_rows, self._panels, strict=True):
            rows[:, panel.nodes] = panel.last_coefficients
        self._located: dict[float, tuple[int, Floats]] = {}
        points, weights = gauss_rule(nats * (5 + 6 * min(splits, 3)) // 4)
        older = -_POWER * np.log1p(-(points**2))
        self.lags = -np.expm1(-older)
        self.weights = 2 * _POWER * weights * points * (1 - points**2) ** (_POWER - 1)
        self.history = self.rows(self.ages[:, None] + older)
        self.history *= np.exp(-older / 2)[:, None]

    def rows(self, ages: Floats) -> Floats:
        """The weights that interpolate values to `ages`."""
        ages = np.minimum(ages, self.edges[-1])
        owners = np.searchsorted(self.edges[1:-1], ages)
        rows = np.zeros((*ages.shape, len(self.ages)))
        for index, panel in enumerate(self._panels):
            if (inside := owners == index).any():
                rows[inside, panel.nodes] = panel.rows(ages[inside])
        return rows

    def locate(self, age: float) -> tuple[int, Floats]:
        """The panel that holds one age, and its row. Most prices ask for the same few ages."""
        if age not in self._located:
            if len(self._located) > _KEPT_AGES:
                self._located.clear()
            self._located[age] = bisect_left(self.edges[1:-1], age), self.rows(np.array([age]))[0]
        return self._located[age]

    def carry(self, values: Floats, nats: int) -> Floats:
        """The same function on the standard mesh for `nats`."""
        rows = self.rows(standard_mesh(nats).ages) if self._splits else _between_standard_meshes(self.nats, nats)
        return rows @ values

    def tails(self, values: Floats) -> Floats:
        """The larger of each panel's last two Chebyshev coefficients: a generous guess at its error."""
        return np.asarray(np.abs(self._tail_rows @ values).max(axis=1))

    def refined(self, values: Floats) -> "Mesh":
        """With every panel halved that does not resolve `values`; itself if there is none."""
        limit = math.exp(-_ROUGHNESS_SHARE * self.nats)
        middles = [
            (start + end) / 2
            for (start, end), panel, tail in zip(pairwise(self.edges), self._panels, self.tails(values), strict=True)
            if tail > limit * math.exp(start) * values[panel.nodes.stop - 1]
        ]
        return Mesh(self.nats, tuple(sorted([*self.edges, *middles])), self._splits + 1) if middles else self

    def lag_rule(self, years: float, extra_edges: Floats) -> "LagRule":
        """For an integral over the life of an option of `years`. All times are in horizons.

        Its panels shrink towards today and towards expiry.
        """
        reach = self.nats + 6 + math.log(years)
        ages = np.union1d(self.edges, np.arange(self.edges[-1]))
        edges = np.concatenate([[0], years * np.exp(-np.arange(reach)), years - np.exp(-ages), extra_edges])
        edges = np.unique(np.clip(edges, 0, years))
        points, weights = gauss_rule(self.nats // 3 + 5)
        widths = np.diff(edges)[:, None]
        lags = (edges[:-1, None] + widths * points).ravel()
        left = np.clip(years - lags, 1e-100, 1)
        return LagRule(lags, (widths * weights).ravel(), self.rows(-np.log(left)) * np.sqrt(left)[:, None])

    @cached_property
    def plain_lag_rule(self) -> "LagRule":
        return self.lag_rule(1, np.empty(0))


class LagRule(NamedTuple):
    """`rows` takes values to their interpolant at each lag, times the square root of the time then left."""

    lags: Floats
    weights: Floats
    rows: Floats


@lru_cache(maxsize=16)
def standard_mesh(nats: int) -> Mesh:
    edges, width = [0.0], _FIRST_WIDTH
    while _EARLY_WEIGHT * edges[-1] < nats - 2:
        edges.append(edges[-1] + width)
        width *= _WIDENING
    return Mesh(nats, tuple(edges), 0)


@cache
def _between_standard_meshes(source: int, target: int) -> Floats:
    return standard_mesh(source).rows(standard_mesh(target).ages)
