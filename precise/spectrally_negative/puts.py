"""Canadian, n-Erlang and perpetual American puts: Sections 3 and 5.2."""

from fractions import Fraction

from precise.errors import InputError
from precise.laws.scale.passage import ONE
from precise.laws.wiener_hopf.spectrally_negative_factor import ScaleFactor
from precise.methods.perpetual.method import PerpetualPut
from precise.methods.randomised.erlang import check_stages
from precise.methods.randomised.spectrally_negative_put import MAX_STAGES, ErlangPut
from precise.methods.valuation import Amount, ExerciseBoundary, Valuation
from precise.models.market import Market
from precise.numerics.balls import ball, log_ratio
from precise.numerics.decisions import surely
from precise.numerics.exact import Number, whole_number
from precise.numerics.record import is_infinity
from precise.result import Result
from precise.spectrally_negative.call import AnyModel, IdentityCall


class _Put:
    def __init__(self, case: IdentityCall, strike: Number, maturity: Number, stages: int) -> None:
        self._case, self.stages = case, whole_number(stages, "stages", MAX_STAGES)
        self.strike, self._years = case.number("strike", strike, above=0), case.number("maturity", maturity, above=0)
        case.inputs["stages"] = str(self.stages)
        check_stages(case.market.rate, case.market.dividend, self._years, self.stages)

    def solve(self, *, numerical: bool = False) -> ErlangPut:
        randomisation_rate = self.stages / self._years
        return ErlangPut(
            self._case.exponent, self._case.market.rate, randomisation_rate, self.stages, numerical=numerical
        )

    def boundaries(self, solution: ErlangPut) -> list[Amount]:
        return [ball(self.strike) * threshold.exp() for threshold in solution.thresholds]


def _require_boundary(market: Market) -> None:
    if market.rate < 0 or (market.rate == 0 and market.dividend >= 0):
        raise InputError("rate", "is not positive, so the put has no single exercise boundary; give a positive rate")


def _require_interest(market: Market) -> None:
    if market.rate <= 0:
        raise InputError("rate", "must be positive for the perpetual put; or give a finite maturity")


def canadian_boundary(
    model: AnyModel,
    market: Market,
    *,
    strike: Number,
    maturity: Number,
    digits: int | None = None,
    certified: bool = False,
) -> Result:
    """(14) and (28): the spot at which to exercise a put that expires at an exponential time of mean `maturity`.

    A maturity of 0 or "inf" gives the limit, by Corollary 3.1 (e) or (d).
    """
    case = IdentityCall(model, market, digits, certified)
    level = case.number("strike", strike, above=0)
    _require_boundary(market)
    if is_infinity(maturity):
        _require_interest(market)
        case.inputs["maturity"] = "inf"
        return case.answer(
            lambda: Valuation(ball(level) * ScaleFactor(case.exponent, market.rate)(ONE)), "root", "value"
        )
    if not case.number("maturity", maturity, least=0):
        share = market.rate / market.dividend if market.dividend > market.rate else Fraction(1)
        return case.answer(lambda: Valuation(level * share), "limit", "value")
    put = _Put(case, strike, maturity, 1)
    return case.answer(lambda: Valuation(put.boundaries(put.solve())[0]), "root", "value")


def erlang_boundaries(
    model: AnyModel,
    market: Market,
    *,
    strike: Number,
    maturity: Number,
    stages: int,
    digits: int | None = None,
    certified: bool = False,
) -> Result:
    """(56): today's exercise boundary, with those for 1, 2, ... stages left as `boundaries`. It inverts nothing."""
    case = IdentityCall(model, market, digits, certified)
    _require_boundary(market)
    put = _Put(case, strike, maturity, stages)

    def compute() -> Valuation:
        boundaries = put.boundaries(put.solve())
        return Valuation(boundaries[-1], [ExerciseBoundary.by_stage(boundaries)])

    return case.answer(compute, "root", "value")


def erlang_transform(
    model: AnyModel,
    market: Market,
    theta: Number,
    *,
    strike: Number,
    maturity: Number,
    stages: int,
    digits: int | None = None,
    certified: bool = False,
) -> Result:
    """(32) and (57): the Laplace transform of the n-Erlang put in log(spot / boundary), at a real theta > 0.

    The detail `final_payoff` is the paper's f*_n, the same transform of the value with one stage fewer left.
    """
    case = IdentityCall(model, market, digits, certified)
    _require_boundary(market)
    put, z = _Put(case, strike, maturity, stages), case.number("theta", theta, above=0)

    def compute() -> Valuation:
        solution = put.solve()
        now, before = (ball(put.strike) * solution.transform(z, left) for left in (put.stages, put.stages - 1))
        return Valuation(now, [ExerciseBoundary(put.boundaries(solution)[-1])], notes={"final_payoff": before})

    return case.answer(compute, "transform", "value")


def erlang_put(
    model: AnyModel,
    market: Market,
    *,
    strike: Number,
    maturity: Number,
    stages: int,
    inversion: bool = False,
    digits: int | None = None,
    certified: bool = False,
) -> Result:
    """The American put whose maturity is the sum of `stages` exponential times; one stage is the Canadian put.

    With `inversion`, it comes from one numerical inversion even where residues would certify it.
    """
    case = IdentityCall(model, market, digits, certified)
    put = _Put(case, strike, maturity, stages)

    def compute() -> Valuation:
        solution, x = put.solve(numerical=inversion), log_ratio(market.spot, put.strike)
        exercised = solution.thresholds and surely(x < solution.thresholds[-1])
        value = put.strike - market.spot if exercised else ball(put.strike) * solution.value(x)
        return Valuation(value, [ExerciseBoundary.by_stage(put.boundaries(solution))])

    return case.answer(compute, "inversion" if inversion else case.method(), "approximant")


def perpetual_put(
    model: AnyModel, market: Market, *, strike: Number, digits: int | None = None, certified: bool = False
) -> Result:
    """The limit of a long maturity: (41) at the boundary (29)."""
    case = IdentityCall(model, market, digits, certified)
    level = case.number("strike", strike, above=0)
    _require_interest(market)

    def compute() -> Valuation:
        put = PerpetualPut(ScaleFactor(case.exponent, market.rate))
        value = put.value(log_ratio(market.spot, level))
        paid = level - market.spot if value is None else ball(level) * value
        return Valuation(paid, [ExerciseBoundary(ball(level) * put.threshold.exp())])

    return case.answer(compute, case.method(), "price")
