"""American and Bermudan options whose price is known exactly: never exercised early, or on a certain path."""

from collections.abc import Callable
from fractions import Fraction

from flint import arb

from precise.contracts import American, Bermudan, European
from precise.contracts.base import side_of
from precise.contracts.vanilla import exercisable_early
from precise.errors import UnsupportedError
from precise.laws.marginal import marginal
from precise.methods.base import Method, Offer, Pricer, Request
from precise.methods.european.method import european_offer, european_pricer
from precise.methods.symmetry import unit_put
from precise.methods.valuation import NO_BOUNDARY, Amount, Valuation
from precise.numerics.balls import ball, log_ratio

EarlyExercise = Request[American | Bermudan]


def _on_certain_path(request: EarlyExercise) -> Pricer:
    """The discounted payoff, side (S exp(-d t) - K exp(-r t)), has at most one turning point in t."""
    contract, rate, dividend = request.contract, request.rate, request.dividend
    side, years = side_of(contract.kind), Fraction(contract.maturity)

    def gain(spot: Fraction, time: arb) -> arb:
        moved = ball(spot - contract.strike) + ball(spot) * (ball(rate - dividend) * time).expm1()
        return side * moved * (-ball(rate) * time).exp()

    def candidates(spot: Fraction) -> list[arb]:
        first = ball(years / contract.dates) if isinstance(contract, Bermudan) else arb(0)
        times = [first, ball(years)]
        if rate * dividend > 0 and rate != dividend:
            turn = (log_ratio(dividend * spot, rate * contract.strike) / ball(dividend - rate)).max(first).min(times[1])
            if isinstance(contract, American):
                return [*times, turn]
            nearest = int(float(turn / first))
            times += [first * date for date in range(max(nearest - 1, 1), min(nearest + 2, contract.dates) + 1)]
        return times

    def at(spot: Fraction) -> Valuation:
        european = gain(spot, ball(years)).max(0)
        value = european
        for time in candidates(spot):
            value = value.max(gain(spot, time))
        exact: Amount = Fraction(0) if value.is_zero() else value
        return Valuation(exact, european=european, premium=value - european)

    return at


def _certain_path_applies(request: EarlyExercise) -> Offer | None:
    if not exercisable_early(request.contract):
        return None
    if not request.process.deterministic:
        raise UnsupportedError("method", "certain-path needs sigma = 0 and no jumps; use method auto")
    return Offer("certified")


def is_european(request: EarlyExercise) -> bool:
    contract = request.contract
    one_date = isinstance(contract, Bermudan) and contract.dates == 1
    return one_date or unit_put(contract, request.process, request.rate, request.dividend).never_exercised_early


def _no_early_exercise_applies(request: EarlyExercise) -> Offer | None:
    if not exercisable_early(request.contract):
        return None
    if not is_european(request):
        raise UnsupportedError("method", "early exercise can pay at this rate and dividend; use method auto")
    return european_offer(marginal(request.process, Fraction(request.contract.maturity)))


def _as_european(request: EarlyExercise) -> Pricer:
    """If waiting never loses interest or dividends, Jensen's inequality makes the European worth as much."""
    european = european_part(request)

    def at(spot: Fraction) -> Valuation:
        value = european(spot)
        return Valuation(value, [NO_BOUNDARY], value, Fraction(0))

    return at


def european_part(request: EarlyExercise) -> Callable[[Fraction], arb]:
    """The same option without early exercise, as a function of the spot, at the precision in force."""
    contract = request.contract
    pricer = european_pricer(request.about(European(contract.kind, contract.strike, contract.maturity)))
    return lambda spot: ball(pricer(spot).value)


def exact_offer(request: EarlyExercise) -> Offer | None:
    """For a numerical method to pass on, if the price is known exactly."""
    if is_european(request):
        return NO_EARLY_EXERCISE.stands_in(request)
    return CERTAIN_PATH.stands_in(request) if request.process.deterministic else None


NO_EARLY_EXERCISE = Method("no-early-exercise", _no_early_exercise_applies, _as_european, convex=True)
CERTAIN_PATH = Method("certain-path", _certain_path_applies, _on_certain_path, convex=True)
