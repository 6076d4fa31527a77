"""Smooth pasting as an equation for the exercise boundary of the put of strike 1.

With t years left the log boundary is b(t) = start - sigma sqrt(t) depth(t). The put less its payoff is a
European call plus the discounted flow dividend * spot - rate, earned above the boundary. Its slope vanishes at
b(t). With r the rate, q the dividend, and d(u, y) = (y + (r - q + sigma^2 / 2) u) / (sigma sqrt(u)):

    exp(-q t) N(d(t, b(t))) + q int exp(-q u) N(d) du = int exp(-q u) (r exp(-b(t - u)) - q) N'(d) / (sigma sqrt(u)) du,

over 0 < u < t, where d = d(u, b(t) - b(t - u)). QuantLib's QdFpAmericanEngine iterates on this as FP_A.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from precise.methods.american.integral_equation.collocation.mesh import Floats, Mesh
from precise.numerics.precision import OutOfReach

_SETTLED_NATS = 36
_MAX_STEPS = 25
# The depth at expiry when the boundary starts below the strike. Only a first guess uses it.
_PARABOLIC_DEPTH = 0.64


@dataclass(frozen=True)
class BrownianPut:
    """A case in doubles. `growth` is rate - dividend, rounded after the subtraction."""

    sigma: float
    rate: float
    dividend: float
    growth: float
    years: float

    @property
    def drift(self) -> float:
        return self.growth - self.sigma**2 / 2

    @property
    def start(self) -> float:
        """The log boundary at expiry."""
        return -math.log1p(-self.growth / self.rate) if self.growth < 0 else 0.0

    @property
    def final_drop(self) -> float:
        """How far below `start` the perpetual's log boundary lies, in forms that do not cancel."""
        variance = self.sigma**2
        drift, rate = (-self.drift - variance, self.dividend) if self.growth < 0 else (self.drift, self.rate)
        root = math.sqrt(drift**2 + 2 * rate * variance)
        if drift > 0:
            return math.log1p(variance / (root + drift))
        return math.log1p((root - drift) / (2 * rate)) if rate else math.inf

    @property
    def horizon(self) -> float:
        """The maturity, or the earlier time by which the boundary has become the perpetual's."""
        decay = self.rate + (self.drift / self.sigma) ** 2 / 2
        nats = _SETTLED_NATS + 2 * self.final_drop
        return nats / decay if decay * self.years > nats else self.years

    def first_guess(self, ages: Floats) -> Floats:
        """The depth near expiry, bent so that the boundary tends to the perpetual's."""
        times = self.horizon * np.exp(-ages)
        spreads = self.sigma * np.sqrt(times)
        gain = (max(self.growth, 0) + abs(self.dividend) * spreads) * times
        below_strike = np.sqrt(2 * np.log(1.5 + spreads / (5 * gain)))
        early = np.maximum(below_strike + self.start / spreads, _PARABOLIC_DEPTH)
        return np.asarray(early / np.hypot(1, early * spreads / self.final_drop))


class Pasting:
    """The equation at the nodes of a mesh."""

    def __init__(self, put: BrownianPut, mesh: Mesh) -> None:
        self._put, self._history, self._roots = put, mesh.history, np.sqrt(mesh.lags)
        self._times = times = put.horizon * np.exp(-mesh.ages)[:, None]
        self._spreads = put.sigma * np.sqrt(times)
        self._trend = (put.growth + put.sigma**2 / 2) * times / self._spreads
        self._weights = times * mesh.weights * np.exp(-put.dividend * times * mesh.lags)
        # A step leaves an error of about its square, and early times matter less.
        self._last_step = np.minimum(np.exp(mesh.ages / 2 - mesh.nats / 2 - 3), 1e-2)
        self._discounts = np.exp(-put.dividend * times)

    def solve(self, depths: Floats) -> Floats:
        """Newton's method on all nodes at once, damped to keep the depths positive."""
        for _ in range(_MAX_STEPS):
            residual, jacobian = self._linearised(depths)
            try:
                step = np.linalg.solve(jacobian, residual)
            except np.linalg.LinAlgError:
                break
            size = np.abs(step / depths / self._last_step).max()
            if not math.isfinite(size):
                break
            depths = depths - np.clip(step, -depths / 2, depths / 2)
            if size < 1:
                return np.asarray(depths)
        raise OutOfReach

    def _linearised(self, depths: Floats) -> tuple[Floats, Floats]:
        """The log of the ratio of the two sides, each a sum of positive terms, and its Jacobian."""
        put, roots, spreads, now = self._put, self._roots, self._spreads, depths[:, None]
        past = self._history @ depths
        d = (past - now) / roots + self._trend * roots
        d_strike = put.start / spreads - now + self._trend
        kernel = self._weights * _density(d) / roots
        level = max(put.rate, put.dividend)
        rise = level * np.expm1(spreads * past)
        gain = (max(put.growth, 0) + rise) / spreads
        held = (self._weights * ndtr(d)).sum(axis=1, keepdims=True) if put.dividend else 0
        left = self._discounts * ndtr(d_strike) + max(put.dividend, 0) * held
        right = (kernel * gain).sum(axis=1, keepdims=True) + max(-put.dividend, 0) * held

        through_d = kernel * (put.dividend / (left if put.dividend > 0 else right) + gain * d / (roots * right))
        by_past = through_d - kernel * (level + rise) / right
        by_now = -through_d.sum(axis=1) - np.ravel(self._discounts * _density(d_strike) / left)
        return np.log(left / right).ravel(), (by_past[:, None, :] @ self._history)[:, 0] + np.diag(by_now)


def _density(d: Floats) -> Floats:
    return np.exp(-d * d / 2) / math.sqrt(2 * math.pi)
