"""American and Bermudan options whose price is known exactly: never exercised early, or on a certain path."""

from fractions import Fraction

from flint import arb

from precise.contracts import American, Bermudan, European
from precise.contracts.base import side_of
from precise.errors import UnsupportedError
from precise.methods.base import Amount, Method, Pricer, Request, Valuation
from precise.methods.european.building_block import european_pricer
from precise.methods.symmetry import unit_put
from precise.models import Model
from precise.numerics.balls import ball, log_ratio

EarlyExercise = Request[American | Bermudan]


def _is_european(request: EarlyExercise) -> bool:
    contract = request.contract
    one_date = isinstance(contract, Bermudan) and contract.dates == 1
    return one_date or unit_put(contract, request.process, request.rate, request.dividend).never_exercised_early


def _as_european(request: EarlyExercise) -> Pricer:
    """If waiting never loses interest or dividends, Jensen's inequality makes the European worth as much."""
    if not _is_european(request):
        raise UnsupportedError("method", "early exercise can pay at this rate and dividend; use method auto")
    contract = request.contract
    european = european_pricer(request.about(European(contract.kind, contract.strike, contract.maturity)))

    def at(spot: Fraction) -> Valuation:
        value = european(spot).value
        return Valuation(value, {"boundary": None, "european": value, "premium": Fraction(0)})

    return at


def _is_certain(request: EarlyExercise) -> bool:
    process = request.process
    return not (process.variance or process.jumps(1) or process.jumps(-1))


def _on_certain_path(request: EarlyExercise) -> Pricer:
    """The discounted payoff, side (S exp(-d t) - K exp(-r t)), has at most one turning point in t."""
    if not _is_certain(request):
        raise UnsupportedError("method", "certain-path needs sigma = 0 and no jumps; use method auto")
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
        return Valuation(exact, {"european": european}, {"premium": value - european})

    return at


_CONTRACTS = ("american", "bermudan")
NO_EARLY_EXERCISE = Method("no-early-exercise", _as_european, _CONTRACTS, (Model,), suits=_is_european)
CERTAIN_PATH = Method("certain-path", _on_certain_path, _CONTRACTS, (Model,), suits=_is_certain)
