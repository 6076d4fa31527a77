"""First-passage probabilities, certified."""

from dataclasses import replace
from fractions import Fraction

from flint import arb

from precise.contracts import Touch
from precise.errors import InputError, UnsupportedError
from precise.laws.marginal import marginal
from precise.laws.marginal.window import Corridor, Window
from precise.laws.passage import path_laws
from precise.methods.certification import check_certified, obstacle_in
from precise.models.base import Model
from precise.models.market import Market, positive_spot
from precise.numerics.balls import log_ratio
from precise.numerics.driver import read_digits, to_digits
from precise.numerics.enclosure import Enclosure
from precise.numerics.exact import Number, exact
from precise.numerics.record import real, require
from precise.processes.hyperexponential import HyperexponentialProcess, hyperexponential


def first_passage(
    model: Model,
    market: Market,
    *,
    maturity: Number,
    upper: Number | None = None,
    lower: Number | None = None,
    final: Number | None = None,
    drift: Number | None = None,
    digits: int | None = None,
    certified: bool = False,
) -> Enclosure:
    """The probability that the spot touches `upper` or `lower` by `maturity`.

    With `final` and one barrier, it must also end at or above `final` (upper) or at or below it (lower):
    the function Psi of Kou and Wang (2004), (10). `drift` replaces the risk-neutral drift of the log-price.
    """
    require(model, Model, "model")
    require(market, Market, "market")
    positive_spot(market.spot)
    touch, places = Touch(maturity, "in", lower, upper), read_digits(digits)
    stated = model.process(market.growth)
    process = hyperexponential(stated)
    if process is None:
        raise UnsupportedError("model", f"first_passage needs exponential jumps or none, not those of {model.name}")
    check_certified(certified, obstacle_in(stated))
    if drift is not None:
        process = replace(process, drift=exact(drift, "drift"))
    level = None if final is None else real("final level", above=0).read(final, "final") / market.spot
    if level is not None and None not in touch.barriers:
        raise InputError("final", "needs a single barrier, which says on which side to end; drop lower or upper")
    return to_digits(lambda: [_probability(process, touch, market.spot, level, model.diffusion_field)], places)[0]


def _probability(
    process: HyperexponentialProcess, touch: Touch, spot: Fraction, final: Fraction | None, field: str
) -> arb | Fraction:
    side, time = 1 if touch.lower is None else -1, touch.maturity
    if touch.expired or (touch.touched(spot) and final is None):
        ends_beyond = final is None or side * (1 - final) >= 0
        return touch.payoff(spot) if ends_beyond else Fraction(0)
    if not process.variance:
        raise UnsupportedError(field, f"is 0, but first_passage needs a diffusion; use a small {field} such as 0.001")
    corridor = Corridor(*(level and level / spot for level in touch.barriers))
    laws = path_laws(process, time, corridor)
    if final is None:
        return laws.at_hit(corridor, Fraction(0))
    if touch.touched(spot):
        return marginal(process, time).option(log_ratio(Fraction(1), final), side, digital=True)
    return laws.knocked(Window.cash(lower=final) if side > 0 else Window.cash(upper=final), corridor)
