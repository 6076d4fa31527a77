"""The Canadian barrier option: Propositions 2.1 and 4.3."""

from fractions import Fraction

from flint import arb

from precise.contracts.payoff import Payoff
from precise.errors import InputError, UnsupportedError
from precise.laws.scale.inverse import InverseTransform
from precise.laws.scale.laurent import DelayedTerm, transform_at
from precise.laws.scale.passage import rebate_terms, stream_terms
from precise.methods.valuation import Valuation
from precise.models.market import Market
from precise.numerics.balls import ball, log_ratio
from precise.numerics.decisions import sign
from precise.numerics.exact import Number, brief
from precise.result import Result
from precise.spectrally_negative.call import AnyModel, IdentityCall


class _CanadianBarrier:
    def __init__(self, case: IdentityCall, barrier: Number, maturity: Number, payoff: object, rebate: object) -> None:
        self._exponent = case.exponent
        self.barrier, self._randomisation_rate = (
            case.number("barrier", barrier, above=0),
            case.randomisation_rate(maturity),
        )
        self.q = self._randomisation_rate + case.market.rate
        self._payoff, self.rebate = _read(case, "payoff", payoff), _read(case, "rebate", rebate)
        self.growth = max([Fraction(0), *(term.power for term in self._payoff.pieces[-1].terms)])
        below = self.rebate.pieces[0]
        broken = any(
            level < self.barrier or (level == self.barrier and below.at(level) != point)
            for level, point in zip(self.rebate.levels, self.rebate.points, strict=True)
        )
        if broken or any(term.power < 0 or term.logs for term in below.terms):
            raise UnsupportedError(
                "rebate", "must be one sum of c*S^p with p >= 0 at and below the barrier; a put needs strike >= barrier"
            )

    def terms(self) -> list[DelayedTerm]:
        """(16), one delay to a term."""
        if self._exponent.solves(self.growth, self.q) or sign(ball(self.q) - self._exponent.at(self.growth)) <= 0:
            problem = f"grows like S^{brief(self.growth)}, which has no finite value at this maturity"
            raise InputError("payoff", f"{problem}; cap it, or shorten the maturity")
        terms = stream_terms(
            self._exponent, self.q, self._payoff.in_logs(self.barrier) * ball(self._randomisation_rate)
        )
        for part in self.rebate.pieces[0].in_logs(self.barrier).terms.values():
            assert part.rate.exact is not None
            terms += rebate_terms(self._exponent, self.q, part.rate.exact, part(arb(0)))
        return terms


def _read(case: IdentityCall, field: str, given: object) -> Payoff:
    try:
        payoff = Payoff.parse(given) if isinstance(given, str) else Payoff.constant(0) + given  # type: ignore[operator]
    except InputError as failure:
        raise InputError(field, failure.problem) from None
    case.inputs[field] = str(payoff)
    return payoff


def canadian_barrier(
    model: AnyModel,
    market: Market,
    *,
    barrier: Number,
    maturity: Number,
    payoff: Payoff | Number = 0,
    rebate: Payoff | Number = 0,
    digits: int | None = None,
    certified: bool = False,
) -> Result:
    """(12): pays `rebate` when the spot is first at or below `barrier`, or else `payoff` at an exponential time.

    That time has the mean `maturity`. Both amounts are functions of the spot then: a Payoff, its text, or a number.
    """
    case = IdentityCall(model, market, digits, certified)
    claim = _CanadianBarrier(case, barrier, maturity, payoff, rebate)
    if market.spot <= claim.barrier:
        return case.answer(lambda: Valuation(claim.rebate.value(market.spot)), "payoff", "approximant")

    def compute() -> Valuation:
        return Valuation(InverseTransform(case.exponent, claim.q, claim.terms())(log_ratio(market.spot, claim.barrier)))

    return case.answer(compute, case.method(), "approximant")


def canadian_barrier_transform(
    model: AnyModel,
    market: Market,
    theta: Number,
    *,
    barrier: Number,
    maturity: Number,
    payoff: Payoff | Number = 0,
    rebate: Payoff | Number = 0,
    digits: int | None = None,
    certified: bool = False,
) -> Result:
    """(16): the Laplace transform of `canadian_barrier` in log(spot / barrier), at a real theta."""
    case = IdentityCall(model, market, digits, certified)
    claim, z = _CanadianBarrier(case, barrier, maturity, payoff, rebate), case.number("theta", theta, above=0)
    if z <= claim.growth:
        raise InputError("theta", f"must exceed {brief(claim.growth)}, the power at which the payoff grows")
    return case.answer(
        lambda: Valuation(transform_at(case.exponent, claim.q, claim.terms(), z, arb(0))), "transform", "value"
    )
