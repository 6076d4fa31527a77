"""How much of the line a periodic grid must cover, and under which exponential weight.

The ends come from Chernoff's bound, P(X > a) <= E exp(s X) / exp(s a). See "Method" in docs/grid.md.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import arb

from precise.methods.american.grid.exponent import BITS
from precise.numerics.arrays import Array
from precise.numerics.precision import Imprecise, working_precision
from precise.processes.process import Process


@dataclass(frozen=True)
class GridPut:
    """A put of strike 1."""

    process: Process
    rate: float
    dividend: float
    years: float

    @classmethod
    def of(cls, process: Process, rate: Fraction, dividend: Fraction, years: Fraction) -> "GridPut":
        if any(number and not 1e-100 < abs(number) < 1e100 for number in (rate, dividend, years)):
            raise Imprecise
        return cls(process, float(rate), float(dividend), float(years))

    @property
    def break_even(self) -> float:
        """The log-spot below the strike at which interest and dividends balance, or 0 if there is none."""
        return min(0.0, math.log(self.rate / self.dividend)) if self.rate * self.dividend > 0 else 0.0

    def ceiling(self, step: float) -> float:
        """The log-spot above which waiting `step` years surely beats exercise, if dividends outweigh interest."""
        if not 0 < self.rate < self.dividend:
            return math.inf
        return math.log(math.expm1(-self.rate * step) / math.expm1(-self.dividend * step))

    @property
    def income(self) -> float:
        """The most that a year spent exercised can earn."""
        return max(self.rate, 0) + max(-self.dividend, 0)

    @cached_property
    def moments(self) -> tuple[Array, Array]:
        """Orders s across the strip, and the log of the largest discounted E exp(s X_t) up to maturity."""
        with working_precision(BITS):
            down, up = (self.process.strip_end(side) for side in (-1, 1))
            below = _orders(None if down is None else -float(down))
            above = 1 + _orders(None if up is None else float(up - 1))
            orders = np.concatenate([-below, np.linspace(0, 1, 11), above])
            exponent = self.process.exponent()
            growth = self.years * (np.array([float(exponent(arb(order))) for order in orders]) - self.rate)
        usable = growth < 1e6
        return orders[usable], np.maximum(growth[usable], 0)


def _orders(end: float | None) -> Array:
    orders = np.geomspace(0.02, 1e4, 70)
    if end is None:
        return orders
    return np.concatenate([orders[orders < end], end * np.linspace(0.1, 0.9, 9), end * np.array([0.95, 0.99])])


@dataclass(frozen=True)
class GridWindow:
    """The grid holds exp(-tilt x) times the value, less the terms of its left asymptote that would not decay."""

    tilt: float
    low: float
    high: float
    magnification: float
    """Of rounding errors, on removing the weight."""

    @property
    def length(self) -> float:
        return self.high - self.low


def choose_window(put: GridPut, lowest: float, highest: float, nats: float) -> GridWindow:
    """The shortest window whose ends cost about exp(-nats) at log-spots from `lowest` <= 0 to `highest` >= 0."""
    orders, growth = put.moments
    candidates = (_window(put, tilt, size, lowest, highest, nats) for tilt, size in zip(orders, growth, strict=True))
    windows = [window for window in candidates if window]
    if not windows:
        raise Imprecise
    allowed = max(min(math.exp(33 - nats), 1e3), 3 * min(window.magnification for window in windows))
    return min((window for window in windows if window.magnification <= allowed), key=lambda window: window.length)


def _window(put: GridPut, tilt: float, size: float, lowest: float, highest: float, nats: float) -> GridWindow | None:
    """The error is the weighted chance of reaching an end, times the weighted value there. Chernoff bounds both."""
    orders, growth = put.moments
    # The function on the grid is of order exp(s (x - anchor)), for each s on the tilt's side of 0 and of 1.
    first, last = (-math.inf, 0) if tilt < 0 else (0, 1) if tilt < 1 else (1, math.inf)
    anchor = put.break_even if tilt > 1 else 0.0
    alike = (first <= orders) & (orders <= last)
    lift = max(tilt * (lowest - anchor), tilt * (highest - anchor))
    if tilt in (0, 1) or lift + size > 30:
        return None

    def distance(side: int, among: Array) -> float:
        chosen = among & (side * (orders - tilt) > 0)
        lengths = ((nats + lift) / 2 + growth[chosen]) / (side * (orders[chosen] - tilt))
        return float(lengths.min(initial=math.inf))

    low = min(anchor - distance(1, alike), lowest - distance(-1, True))
    high = max(distance(-1, alike), highest + distance(1, True))
    margin = (highest - lowest) / 8
    window = GridWindow(float(tilt), low - margin, high + margin, math.exp(lift + size))
    return window if max(abs(tilt), abs(tilt - 1)) * max(-window.low, window.high) < 600 else None
