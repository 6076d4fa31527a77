"""Section 4. X is the log-return, and the market's spot plays no part."""

from precise.laws.scale.passage import joint_transform, resolvent, scale
from precise.methods.valuation import Valuation
from precise.models.market import Market
from precise.numerics.exact import Number
from precise.result import Result
from precise.spectrally_negative.call import AnyModel, IdentityCall


def positive_root(
    model: AnyModel, market: Market, q: Number, *, digits: int | None = None, certified: bool = False
) -> Result:
    """The positive root of psi = q > 0: the paper's delta+, usually written Phi(q)."""
    case = IdentityCall(model, market, digits, certified)
    rate = case.number("q", q, above=0)
    return case.answer(lambda: Valuation(case.exponent.root(rate)), "root", "value")


def scale_function(
    model: AnyModel, market: Market, q: Number, x: Number, *, digits: int | None = None, certified: bool = False
) -> Result:
    """W(x), which is 0 for x < 0 and has the transform 1 / (psi - q). Corollary 4.2 prints its negative."""
    case = IdentityCall(model, market, digits, certified)
    rate, point = case.number("q", q, above=0), case.number("x", x)
    return case.answer(
        lambda: Valuation(scale(case.exponent, rate, point)), case.method() if point > 0 else "root", "value"
    )


def resolvent_density(
    model: AnyModel, market: Market, q: Number, x: Number, *, digits: int | None = None, certified: bool = False
) -> Result:
    """The density at x of the integral of exp(-q t) P(X_t in dx) dt, continuous from the right: r(-x) in (33)."""
    case = IdentityCall(model, market, digits, certified)
    rate, point = case.number("q", q, above=0), case.number("x", x)
    return case.answer(
        lambda: Valuation(resolvent(case.exponent, rate, point)), case.method() if point < 0 else "root", "value"
    )


def passage_transform(
    model: AnyModel,
    market: Market,
    q: Number,
    distance: Number,
    eta: Number = 0,
    *,
    digits: int | None = None,
    certified: bool = False,
) -> Result:
    """E exp(-q tau - eta overshoot), where X first falls below -distance at tau, and by that overshoot: (34)."""
    case = IdentityCall(model, market, digits, certified)
    rate, power = case.number("q", q, above=0), case.number("eta", eta, least=0)
    depth = case.number("distance", distance, least=0)
    method = case.method() if depth else "root"
    return case.answer(lambda: Valuation(joint_transform(case.exponent, rate, power, depth)), method, "value")
