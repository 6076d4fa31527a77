"""The American price beside two peers from the extra `peers`. Errors are against our own 16-digit value."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from importlib.util import find_spec
from itertools import pairwise, product
from operator import attrgetter
from typing import Any, NamedTuple

from precise import American, BlackScholes, Market, Result, price
from verification.speed.timing import KOU, MARKET, timed, timed_in_turn

TARGET = 1e-10
_HINT = "{} is not installed; install the extra with: pip install '.[peers]'"

_NODES = (8, 12, 16, 20, 24, 28, 32, 40, 48, 64, 96, 128)
_ITERATIONS = (3, 4, 6, 8, 10, 12, 16, 24)
_TANH_SINH_TOLERANCES = (1e-3, 1e-4, 1e-5, 1e-6, 1e-8, 1e-10)
_LEGENDRE_POINTS = (16, 32, 64, 128, 256)


class _Scheme(NamedTuple):
    seconds: float
    error: float
    label: str
    work: Callable[[], float]


class Case(NamedTuple):
    """A put struck at 100. A year has 360 days."""

    spot: float
    sigma: float
    rate: float
    dividend: float
    days: int


CASES = (
    Case(100, 0.2, 0.05, 0, 360),
    Case(100, 0.25, 0.05, 0.05, 360),
    Case(90, 0.3, 0.06, 0.02, 90),
    Case(110, 0.4, 0.08, 0.03, 1800),
    Case(100, 0.3, 0.03, 0.07, 1080),
)


def against_fourier_option_pricer() -> Iterator[str]:
    """Kou American put, against fourier-option-pricer's cos_american_price, both at their defaults"""
    if not find_spec("foureng"):
        yield _HINT.format("fourier-option-pricer")
        return
    from foureng.models.base import ForwardSpec
    from foureng.models.kou import KouParams
    from foureng.pricers.cos_bermudan import cos_american_price
    from foureng.products.american import AmericanOption

    model = KouParams(*(float(getattr(KOU, name)) for name in ("sigma", "intensity", "p_up", "eta_up", "eta_down")))
    for years in (0.25, 1):
        ours = partial(price, American("put", 100, years), KOU, MARKET)
        forward = ForwardSpec(S0=float(MARKET.spot), r=float(MARKET.rate), q=float(MARKET.dividend), T=years)
        theirs = partial(cos_american_price, "kou", forward, model, AmericanOption(strike=100, maturity=years, cp=-1))
        truth = ours(digits=16)
        (our_time, result), (their_time, value) = timed(ours, budget=2), timed(theirs, budget=2)
        error, their_error = _error(result.value, truth), _error(value, truth)
        yield (
            f"{years:4} years  ours {our_time:4.2f} s, off by {error:.1e} (stated {result.error:.1e})"
            f"  peer {their_time:4.2f} s, off by {their_error:.1e}: {their_error / error:,.0f} times as much"
        )


def against_quantlib() -> Iterator[str]:
    """Black-Scholes American puts to 1e-10, against the quickest scheme of QdFpAmericanEngine that gets there"""
    if not find_spec("QuantLib"):
        yield _HINT.format("QuantLib")
        return
    for case in CASES:
        contract = American("put", 100, f"{case.days}/360")
        ours = partial(price, contract, BlackScholes(case.sigma), Market(case.spot, case.rate, case.dividend))
        truth = ours(digits=16)
        # The fewest digits that promise the target.
        digits = 11 if truth.value < 10 else 12
        result = ours(digits=digits)
        named = zip(("quickest", "converged"), _quickest_schemes(case, truth), strict=True)
        schemes = {name: scheme for name, scheme in named if scheme}
        our_time, *times = timed_in_turn(partial(ours, digits=digits), *(scheme.work for scheme in schemes.values()))
        yield "spot {} sigma {} rate {} dividend {} days {}".format(*case)
        error = _error(result.value, truth)
        yield f"  ours     {our_time * 1000:5.1f} ms, off by {error:.1e} (stated {result.error:.1e})"
        for (name, scheme), seconds in zip(schemes.items(), times, strict=True):
            ratio = f"ratio {our_time / seconds:.1f}"
            yield f"  QuantLib {seconds * 1000:5.1f} ms, off by {scheme.error:.1e}  {ratio}  {name}: {scheme.label}"
        if len(schemes) < 2:
            yield f"  QuantLib has no {'converged' if schemes else 'accurate'} scheme among those tried"


def _quickest_schemes(case: Case, truth: Result) -> tuple[_Scheme | None, _Scheme | None]:
    """Both are picked with the answer in hand, and the first may owe its accuracy to errors that cancel.

    The second still reaches the target with the next number of nodes, of iterations or of quadrature points.
    """
    import QuantLib as ql

    value = _quantlib_pricer(case)

    def work(equation: str, nodes: int, iterations: int, quadrature: float) -> Callable[[], float]:
        if quadrature in _LEGENDRE_POINTS:
            scheme = ql.QdFpLegendreTanhSinhScheme(quadrature, iterations, nodes, 1e-8)
        else:
            scheme = ql.QdFpTanhSinhIterationScheme(iterations, nodes, quadrature)
        return partial(value, scheme, getattr(ql.QdFpAmericanEngine, equation))

    quickest: _Scheme | None = None
    converged: _Scheme | None = None
    quadratures = (*pairwise(_TANH_SINH_TOLERANCES), *pairwise(_LEGENDRE_POINTS))
    for (nodes, more_nodes), (rule, finer_rule), equation in product(pairwise(_NODES), quadratures, ("FP_A", "FP_B")):
        for steps, more_steps in pairwise(_ITERATIONS):
            seconds, found = timed(work(equation, nodes, steps, rule), budget=0)
            if converged and seconds > 1.5 * converged.seconds:
                break
            if (error := _error(found, truth)) <= TARGET:
                label = f"{equation}, {nodes} nodes, {steps} iterations, quadrature {rule:g}"
                run = work(equation, nodes, steps, rule)
                candidate = _Scheme(timed(run, budget=0.1)[0], error, label, run)
                quickest = min(quickest or candidate, candidate, key=attrgetter("seconds"))
                finer = (more_nodes, steps, rule), (nodes, more_steps, rule), (nodes, steps, finer_rule)
                if all(_error(work(equation, *sizes)(), truth) <= TARGET for sizes in finer):
                    converged = min(converged or candidate, candidate, key=attrgetter("seconds"))
                    break
    return quickest, converged


def _quantlib_pricer(case: Case) -> Callable[[Any, int], float]:
    """The option and its curves are built outside the timing."""
    import QuantLib as ql

    today, count = ql.Settings.instance().evaluationDate, ql.Actual360()
    curves = (ql.YieldTermStructureHandle(ql.FlatForward(today, rate, count)) for rate in (case.dividend, case.rate))
    volatility = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), case.sigma, count))
    process = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(case.spot)), *curves, volatility)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, 100), ql.AmericanExercise(today, today + case.days))

    def value(scheme: Any, equation: int) -> float:
        option.setPricingEngine(ql.QdFpAmericanEngine(process, scheme, equation))
        try:
            return float(option.NPV())
        except RuntimeError:  # A coarse scheme can diverge.
            return float("inf")

    return value


def _error(value: float | Decimal, truth: Result) -> float:
    return float(abs(Decimal(value) - truth.value))
