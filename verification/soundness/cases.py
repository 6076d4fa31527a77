"""The broad family: cases over every model, contract and method."""

from precise import InputError
from precise.contracts import CONTRACTS
from precise.methods import METHODS
from precise.methods.base import Method, Request
from precise.models import MODELS
from precise.models.base import RationalModel
from precise.models.market import Market
from precise.tables.case import build
from verification.soundness.draws import Draw, draw_contract, draw_model
from verification.soundness.records import Case
from verification.soundness.subject import Subject

# How often each method is drawn, if not 10: the dear ones less often, and those with many contracts more.
_WEIGHTS = {
    "fourier": 70,
    "closed-form": 30,
    "contour": 20,
    "merton-series": 15,
    "kleinert-van-schaik": 8,
    "bates": 8,
    "pseudo-american": 6,
    "perpetual": 20,
    "erlang": 20,
    "talbot": 3,
    "stehfest": 4,
    "kleinert-van-schaik-99": 2,
    "erlang-inversion": 3,
    "integral-equation": 3,
    "american-grid": 2,
    "bermudan-grid": 2,
    "bracket": 2,
    "kou-wang": 4,
    "certain-path": 4,
    "phase-type-perpetual": 4,
}
_NEED_DIFFUSION = ("contour", "talbot", "stehfest", "bates", "pseudo-american", "kou-wang")
_PUTS_ONLY = ("erlang-inversion", "kleinert-van-schaik-99")


def _applies(method: Method, case: Case) -> bool:
    try:
        model, contract = build("model", MODELS, case), build("contract", CONTRACTS, case)
        market = Market(case["spot"], case["rate"], case["dividend"])
    except InputError:
        return False
    request = Request(contract, model, market.rate, market.dividend, 0)
    # Leave out what a method refuses by design, so that nearly every case tests something.
    if method.name in _NEED_DIFFUSION and not request.process.variance:
        return False
    puts_only = method.name in _PUTS_ONLY or (method.name == "erlang" and not isinstance(model, RationalModel))
    if puts_only and case["kind"] == "call":
        return False
    return method.takes(model) and (method.name == "bracket" or method.suits(request))


def _digits(draw: Draw, method: Method, model: str) -> tuple[str, str | None]:
    """For the result under test and for the much finer one."""
    if method.own_accuracy:
        return "2", None
    dear = not issubclass(MODELS[model], RationalModel) and (method.max_stages or method.status == "estimated")
    return ("2", "7") if dear else (str(draw.randint(1, 8)), "15" if method.status == "estimated" else "25")


def broad(draw: Draw) -> Subject:
    [method] = draw.choices(list(METHODS.values()), [_WEIGHTS.get(name, 10) for name in METHODS])
    # A fitted mixture costs a hundred times as much as a finite one.
    rational_only = method.name in ("stehfest", "kleinert-van-schaik") and draw.random() < 0.75
    models = [name for name, kind in MODELS.items() if issubclass(kind, RationalModel) or not rational_only]
    while True:
        rate = draw.mostly(draw.spread(0.005, 0.15), "0", "-0.02", "1e-6", "0.5")
        dividend = draw.mostly(draw.choice(["0", draw.spread(0.005, 0.15)]), rate, "-0.05", "0.3")
        case = draw_model(draw, draw.choice(models)) | draw_contract(draw, draw.choice(method.contracts))
        case |= {"spot": "100", "rate": rate, "dividend": dividend, "method": method.name}
        if method.max_stages:
            case["stages"] = draw.choice(["1", "2", "3", "6"])
        if _applies(method, case):
            few, many = _digits(draw, method, case["model"])
            return Subject({key: text for key, text in case.items() if text}, (few,), many, greeks_share=0.04)
