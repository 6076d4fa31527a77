"""Carr's randomisation: the American option whose maturity is Erlang distributed."""

import math
from fractions import Fraction

from flint import arb

from precise.contracts import American
from precise.errors import InputError, UnsupportedError
from precise.fluctuation.rational_roots import extremes, symbol
from precise.fluctuation.staged_put import Stage, StagedPut
from precise.methods.base import Method, Pricer, Request, Valuation
from precise.methods.symmetry import UnitPut, unit_put
from precise.models.base import RationalModel
from precise.models.rational import RationalProcess
from precise.numerics.balls import ball
from precise.numerics.simple_fractions import SimpleFractions

MAX_STAGES = 1000


def _solve(request: Request[American]) -> Pricer:
    put = unit_put(request.contract, request.rational_process, request.rate, request.dividend)
    maturity = Fraction(request.contract.maturity)
    if put.dividend < put.rate < 0:
        raise UnsupportedError(
            put.rate_field,
            f"with these negative rates the {put.contract.kind} has two exercise boundaries, and erlang finds"
            " one; use method auto",
        )
    needed = math.floor(-min(put.rate, put.dividend) * maturity) + 1
    if needed > MAX_STAGES:
        field = "rate" if request.rate < request.dividend else "dividend"
        raise InputError(field, f"too negative for erlang; keep {field} * maturity above -{MAX_STAGES}")
    if request.stages < needed:
        raise InputError("stages", f"too few to discount at a negative rate; use at least {needed}")
    stage = _carr_stage(put, request.stages / maturity)
    return staged_pricer(put, StagedPut(stage, request.stages, early_exercise=not put.never_exercised_early))


def _carr_stage(put: UnitPut[RationalProcess], pace: Fraction) -> Stage:
    """u_k = E-[1(x > h) E+[pace u_(k-1) - rate + dividend e^x]] / q: Boyarchenko and Levendorskii, Section 6."""
    q = pace + put.rate
    supremum, infimum = extremes(put.process, q)
    law, survival = symbol(put.process, q), ball(pace / q)
    return Stage(
        step=SimpleFractions(survival * law.constant, law.poles, [survival * w for w in law.weights]),
        before=[survival * w * root for root, w in zip(supremum.roots, supremum.weights, strict=True)],
        after=SimpleFractions(
            infimum.atom,
            infimum.roots,
            [w * root for root, w in zip(infimum.roots, infimum.weights, strict=True)],
        ),
        level=ball(-put.rate / q),
        slope=ball(put.dividend / q) * supremum(arb(1)),
    )


def staged_pricer(put: UnitPut[RationalProcess], solution: StagedPut) -> Pricer:
    boundaries = [put.boundary(threshold) for threshold in solution.thresholds]
    details = {"boundary": boundaries[-1] if boundaries else None, "boundaries": boundaries}

    def at(spot: Fraction) -> Valuation:
        x = put.log_spot(spot)
        if boundaries and x < solution.thresholds[-1]:
            return Valuation(put.contract.payoff(spot), details)
        return Valuation(put.scale(spot) * solution.value(x), details)

    return at


ERLANG = Method(
    "erlang",
    _solve,
    ("american",),
    (RationalModel,),
    quantity="approximant",
    max_stages=MAX_STAGES,
    expected_loss=lambda request: 6 * request.stages,
)
