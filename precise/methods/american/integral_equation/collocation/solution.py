"""The American put of strike 1 under Black-Scholes: its boundary and its premium. An estimate."""

import math
from fractions import Fraction

import numpy as np
from flint import arb
from scipy.special import log_ndtr, ndtr

from precise.methods.american.integral_equation.collocation.mesh import Floats, LagRule, Mesh, standard_mesh
from precise.methods.american.integral_equation.collocation.pasting import BrownianPut, Pasting
from precise.numerics.balls import log_ratio
from precise.numerics.precision import OutOfReach

_MAX_SPLITS, _MAX_NODES = 6, 200
# Inputs within this many doublings of 1 keep every intermediate inside the range of doubles.
_RANGE_BITS = 200
_ROUNDING = 1e-15
# Where the boundary bends sharply, its error is as large as a panel's last coefficients.
_TAIL_CAUTION = 2
_DEVIATIONS = np.arange(-8.0, 9.0, 2.0)


class CollocatedSolution:
    """To about exp(-nats) times the premium's own scale, as far as doubles reach. Needs sigma > 0 and one boundary."""

    _mesh: Mesh
    _depths: np.ndarray

    def __init__(self, put: BrownianPut, start: arb, nats: int, guide: "CollocatedSolution | None") -> None:
        self._put, self._start = put, start
        self._horizon = put.horizon
        with np.errstate(all="ignore"):
            self._mesh, self._depths = _resolve(put, standard_mesh(nats), guide._guess(nats) if guide else None)
        self._tails = self._mesh.tails(self._depths).tolist()
        self._spread = put.sigma * math.sqrt(self._horizon)
        self._drop_today = self._spread * float(self._depths[0])
        if self._horizon < put.years and abs(self._drop_today / put.final_drop - 1) > math.exp(-nats / 2):
            raise OutOfReach
        # A negative dividend makes both sides of the equation grow, and their rounding with them.
        self._rounding = _ROUNDING * math.exp(min(max(-put.dividend, 0) * self._horizon, 100))

    def _guess(self, nats: int) -> Floats:
        """The depths on another standard mesh. Past the reach of ours, they grow as the first guess does."""
        ages, reach = standard_mesh(nats).ages, self._mesh.edges[-1]
        early = self._put.first_guess(np.maximum(ages, reach))
        return np.asarray(self._mesh.carry(self._depths, nats) + early - early[0])

    def boundary(self, time: Fraction) -> arb:
        """The log boundary with `time` left. The radius is the error that a second solve may share."""
        years = min(float(time), self._horizon)
        panel, row = self._mesh.locate(math.log(self._horizon / years))
        depth, error = float(row @ self._depths), _TAIL_CAUTION * self._tails[panel]
        spread = self._put.sigma * math.sqrt(years)
        return self._start - arb(spread * depth, spread * (error + 10 * self._rounding * depth))

    def premium(self, offset: arb) -> arb:
        """At `offset` >= 0 above today's log boundary: the discounted flow rate - dividend * spot earned below it."""
        put, height = self._put, float(offset)
        with np.errstate(all="ignore"):
            rule = self._lag_rule(height)
            lags = self._horizon * rule.lags
            spreads = put.sigma * np.sqrt(lags)
            rises = self._drop_today - self._spread * (rule.rows @ self._depths)
            d = (height - rises + put.drift * lags) / spreads
            log_spot = put.start - self._drop_today + height
            interest = put.rate * np.exp(-put.rate * lags) * ndtr(-d)
            dividends = put.dividend * np.exp(log_spot - put.dividend * lags + log_ndtr(-d - spreads))
            premium = self._horizon * float((interest - dividends) @ rule.weights)
        if not math.isfinite(premium):
            raise OutOfReach
        return arb(premium, self._rounding * abs(premium))

    def _lag_rule(self, height: float) -> LagRule:
        """A strong downward drift carries the spot to the boundary at a sharply defined lag."""
        put, crossing = self._put, np.empty(0)
        if -put.drift * height > put.sigma**2:
            # The lags at which the mean lies so many deviations above the boundary.
            margins = put.sigma * _DEVIATIONS
            crossing = ((np.sqrt(margins**2 - 4 * put.drift * height) - margins) / (2 * put.drift)) ** 2
        elif self._horizon == put.years:
            return self._mesh.plain_lag_rule
        return self._mesh.lag_rule(put.years / self._horizon, crossing / self._horizon)


class Collocation:
    """Solves one case at any nats. Each solve is Newton's first guess for the next."""

    def __init__(self, variance: Fraction, rate: Fraction, dividend: Fraction, years: Fraction) -> None:
        self._inputs = variance, rate, dividend, rate - dividend, years
        self._start = log_ratio(rate, dividend) if dividend > rate else arb(0)
        self._latest: CollocatedSolution | None = None

    def __call__(self, nats: int) -> CollocatedSolution:
        variance, *others = map(_double, self._inputs)
        self._latest = CollocatedSolution(BrownianPut(math.sqrt(variance), *others), self._start, nats, self._latest)
        return self._latest


def _resolve(put: BrownianPut, mesh: Mesh, guess: Floats | None) -> tuple[Mesh, Floats]:
    """A dividend just above the rate bends the boundary sharply when the strike comes within reach."""
    equation = Pasting(put, mesh)
    depths = equation.solve(put.first_guess(mesh.ages) if guess is None else guess)
    for _ in range(_MAX_SPLITS):
        finer = mesh.refined(depths)
        if finer is mesh:
            return mesh, depths
        if len(finer.ages) > _MAX_NODES:
            break
        mesh, depths = finer, Pasting(put, finer).solve(mesh.rows(finer.ages) @ depths)
    raise OutOfReach


def _double(number: Fraction) -> float:
    if number and abs(number.numerator.bit_length() - number.denominator.bit_length()) > _RANGE_BITS:
        raise OutOfReach
    return float(number)
