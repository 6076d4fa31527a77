"""Backward induction for one side of the bracket: Lemmas 1 and 5 of docs/proofs/bracket.md."""

import math
from itertools import pairwise

import numpy as np
from flint import arb

from precise.methods.american.bracket.doubles import Average, Doubles, double, line, powers
from precise.methods.american.bracket.laws import Law
from precise.methods.american.bracket.plan import BracketedPut, LatticePlan
from precise.numerics.balls import ball
from precise.numerics.progress import track


class Walk:
    """`values[i]` bounds the price with no exercise today, at the log-spot (first + i) spacing.

    On date n, the lattice index i stands for the log-spot n centre + i spacing.
    """

    def __init__(self, put: BracketedPut, plan: LatticePlan, law: Law, side: int) -> None:
        self._put, self._plan, self._side, self._step = put, plan, side, put.years / plan.dates
        firsts = [math.floor((plan.left - date * plan.centre) / plan.spacing) for date in range(plan.dates + 1)]
        shifts = [now - then for now, then in pairwise(firsts)]
        self._margin = max(0, -min(shifts) - min(law.weights, default=0))
        beyond = max(0, max(shifts) + max(law.weights, default=0))
        self._spots = powers(plan.spacing, -self._margin, self._margin + plan.points + beyond)
        self._payoffs = self._payoff_lines()
        discount = ball(-put.rate * self._step).exp()
        average = Average({index: discount * weight for index, weight in law.weights.items()}, side)

        values, at_zero = np.zeros(plan.points), arb(0)
        for date in track(range(plan.dates, 0, -1), "bracket dates"):
            for level, _ in self._payoffs:
                at_zero = at_zero.max(level)
            values = self._exercised(values, at_zero, date, firsts[date])
            at_zero *= discount
            values = average(values, self._margin + shifts[date - 1], plan.points, law.at_zero * at_zero)
        self.first, self.values, self.at_zero = firsts[0], values, at_zero

    def _payoff_lines(self) -> list[tuple[arb, arb]]:
        """The payoff is the greatest of 0 and these lines, level - fall * spot."""
        put, lines = self._put, [(arb(1), arb(1))]
        if self._side < 0 or put.dates:
            return lines
        # What an exercise between two dates has grown to by the later one.
        interest, dividend = put.rate * self._step, put.dividend * self._step
        if dividend > -1:
            return [*lines, (ball(interest).exp(), ball(1 + dividend))]
        return [(ball(interest).max(0).exp(), ball(dividend).exp())]

    def _exercised(self, waiting: Doubles, at_zero: arb, date: int, first: int) -> Doubles:
        """The value on a date, from that of waiting, on the window and its margins."""
        plan, put, side, margin = self._plan, self._put, self._side, self._margin
        lowest = (date * arb(plan.centre) + first * arb(plan.spacing)).exp()
        end = margin + plan.points
        values = np.zeros(len(self._spots))
        values[margin:end] = waiting
        if side < 0:
            remaining = self._step * (plan.dates - date)
            level, fall = ball(-put.rate * remaining).exp(), ball(-put.dividend * remaining).exp()
            values[:margin] = line(level, fall * lowest, self._spots[:margin], side)
        for level, fall in self._payoffs:
            np.maximum(values[:end], line(level, fall * lowest, self._spots[:end], side), out=values[:end])
        if side > 0:
            top = arb(double(at_zero, 1))
            values[:margin] = line(top, (top - float(values[margin])).max(0), self._spots[:margin], side)
            values[end:] = values[end - 1]
        return values
