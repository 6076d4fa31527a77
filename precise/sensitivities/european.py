"""Crude bounds on the higher derivatives of European and digital prices. See docs/proofs/greeks.md."""

from fractions import Fraction
from typing import NamedTuple

from flint import arb

from precise.contracts import Digital, European
from precise.contracts.base import side_of
from precise.methods.base import Request
from precise.numerics.balls import ball, log_ratio, total
from precise.numerics.decisions import surely
from precise.numerics.search import about_least
from precise.processes.process import Process
from precise.sensitivities.rules import Taylor


class _Decay(NamedTuple):
    """Up the path, the integrand is at most `factor` exp(-rate y^power) times its peak once y exceeds `start`."""

    rate: arb
    power: arb
    start: arb
    factor: arb
    slack: arb
    """How far the forward may move before that fails."""


def european_rules(request: Request[European | Digital], spot: Fraction) -> dict[str, Taylor]:
    """A rule for every Greek, or none if the model gives no proved decay."""
    contract, process, years = request.contract, request.process, ball(request.contract.maturity)
    side, start, psi = side_of(contract.kind), log_ratio(spot, contract.strike), process.exponent()
    pays_cash = isinstance(contract, Digital) and contract.payout == "cash"
    pole, end = arb(side > 0 and not pays_cash), process.strip_end(side)
    # Where the support is bounded there is no saddle, so the search needs an end.
    far = pole + side * 2**30 if end is None else end
    c = about_least(lambda z: z * start + years * psi(z) - abs(z - pole).log(), *(pole, far)[::side])
    gap = (side * (c - pole)).min(side * (far - c) / 2).min(1 / (1 + years * (abs(c) + 1) * ball(process.variance)))
    decay = _decay(process, c, start, years)
    if decay is None or not surely(gap > 0):
        return {}
    rise, fall = psi(c + gap) - psi(c), psi(c - gap) - psi(c)
    # |psi(z) - rate| is at most this times (1 + |c| + |z - c|)^2.
    growth = abs(psi(c)) + abs(ball(request.rate)) + abs(rise).max(abs(fall)) / gap + abs(rise + fall) / (gap * gap)
    size, sigma = 1 + abs(c), 1 + ball(process.variance).sqrt()
    moment = (size + decay.start) ** 4 * decay.start + 8 / decay.power * total(
        weight * (k / decay.power).gamma() * decay.rate ** (-k / decay.power) for weight, k in ((size**4, 1), (1, 5))
    )
    scale = request.discount(contract.maturity) * (1 if pays_cash else ball(contract.strike))
    bound = 8 * scale * (c * start + years * psi(c)).exp() * decay.factor * moment / (gap * gap)
    reach = years.min(decay.slack).min(0.25) / (4 * size * size * (1 + years) * sigma * (1 + growth + _speed(process)))
    level = ball(spot)
    return {
        "delta": Taylor(2 * bound / level**2, reach * level),
        "gamma": Taylor(6 * bound / level**3, reach * level),
        "theta": Taylor(bound * growth * growth, reach),
        "vega": Taylor(bound * years * (1 + years * sigma * sigma), reach),
        "rho": Taylor(bound * years * years, reach),
    }


def _speed(process: Process) -> arb:
    drift = process.net_drift()
    return arb(0) if drift is None else abs(drift)


def _decay(process: Process, c: arb, start: arb, years: arb) -> _Decay | None:
    if process.variance:
        return _Decay(years * ball(process.variance / 2), arb(2), arb(0), arb(1), arb(1))
    if small := process.small_jumps():
        density, index, length = small
        # 1 - cos(u) >= 0.45 u^2 for |u| <= 1, and the tilt is at least 1 / 3 that close to 0.
        rate = years * density * 0.15 / ball(2 - index)
        return _Decay(rate, ball(index), (1 / length).max(abs(c)), arb(1), arb(1))
    drift, rise = process.net_drift(), process.wedge_rise(c)
    if drift is None or rise is None or not surely(abs(start + drift * years) > 0):
        return None
    distance = abs(start + drift * years)
    return _Decay(distance / 4, arb(1), arb(0), 4 * (2 * years * rise).exp(), distance / 2)
