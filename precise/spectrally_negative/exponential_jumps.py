"""Proposition A.2: the Canadian put in closed form, under exponential jumps and no diffusion."""

from fractions import Fraction

from flint import arb

from precise.errors import InputError, UnsupportedError
from precise.laws.scale.lattice import switch
from precise.laws.wiener_hopf.rational_roots import real_roots
from precise.methods.randomised.erlang import check_stages
from precise.methods.randomised.spectrally_negative_put import ErlangPut
from precise.methods.valuation import ExerciseBoundary, Valuation
from precise.models import Model
from precise.models.market import Market
from precise.numerics.balls import ball, log_ratio
from precise.numerics.exact import Number
from precise.processes.hyperexponential import HyperexponentialProcess, hyperexponential
from precise.result import Result
from precise.spectrally_negative.call import IdentityCall


def exponential_jump_put(
    model: Model,
    market: Market,
    *,
    strike: Number,
    maturity: Number,
    barrier: Number | None = None,
    digits: int | None = None,
    certified: bool = False,
) -> Result:
    """The put that is exercised at `barrier`, the best one unless given, or else at an exponential time.

    With s = spot / strike, the paper's k1, k2 and k-bar are reported as the coefficients of s^root.
    """
    case = IdentityCall(model, market, digits, certified)
    process = hyperexponential(case.exponent.process) if case.exponent.process else None
    if process is None or process.variance or len(process.phases) != 1:
        raise UnsupportedError(
            "model", "must have sigma = 0 and one rate of exponential jumps; or use canadian_barrier"
        )
    level, randomisation_rate = case.number("strike", strike, above=0), case.randomisation_rate(maturity)
    check_stages(market.rate, market.dividend, 1 / randomisation_rate, 1)
    fixed = None if barrier is None else case.number("barrier", barrier, above=0)
    if fixed is not None and fixed > level:
        raise InputError("barrier", "is above the strike; give one at or below it")
    if fixed is None and market.rate <= 0 and market.dividend >= market.rate:
        raise InputError("barrier", "missing; at this rate the put is never exercised early, so give one")

    def compute() -> Valuation:
        low = (
            log_ratio(fixed, level)
            if fixed
            else ErlangPut(case.exponent, market.rate, randomisation_rate, 1).thresholds[0]
        )
        value, *sizes = _closed_form(process, market, randomisation_rate, low, log_ratio(market.spot, level))
        paid = level - market.spot if fixed and market.spot <= fixed else ball(level) * value
        notes = {name: ball(level) * size for name, size in zip(("k1", "k2", "k_bar"), sizes, strict=True)}
        return Valuation(paid, [ExerciseBoundary(fixed or ball(level) * low.exp())], notes=notes)

    return case.answer(compute, "closed-form", "approximant")


def _closed_form(
    process: HyperexponentialProcess, market: Market, randomisation_rate: Fraction, low: arb, x: arb
) -> list[arb]:
    """The value, k1, k2 and k-bar for a strike of 1 and the log-barrier `low`."""
    roots, beta = real_roots(process, randomisation_rate + market.rate), -ball(process.phases[0].pole)
    (up,), (down,) = roots[1], roots[-1]
    cash, share = (ball(randomisation_rate / (randomisation_rate + rate)) for rate in (market.rate, market.dividend))
    # The two conditions at the strike fix k1 and k2 - k-bar; the one at the barrier then fixes k2.
    k1 = (share / (beta + 1) - cash / beta - (share - cash) / (beta + down)) / (1 / (beta + up) - 1 / (beta + down))
    at_barrier = (1 - cash) / beta - (1 - share) * low.exp() / (beta + 1)
    k2 = (at_barrier - k1 * (up * low).exp() / (beta + up)) * (beta + down) * (-down * low).exp()
    k_bar = k1 + k2 + cash - share
    between = k1 * (up * x).exp() + k2 * (down * x).exp() + cash - share * x.exp()
    waiting = switch(x, between, k_bar * (down * x).exp())
    return [switch(x - low, -x.expm1(), waiting), k1, k2, k_bar]
