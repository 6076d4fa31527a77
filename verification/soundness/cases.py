"""Seeded random cases over every model, contract and method, with wide and awkward parameters."""

import random
from collections.abc import Callable
from fractions import Fraction

from precise import InputError
from precise.contracts import CONTRACTS
from precise.methods import METHODS
from precise.methods.base import Method, Request
from precise.models import MODELS
from precise.models.base import RationalModel
from precise.models.market import Market
from precise.numerics.exact import as_text
from precise.tables.case import build

Case = dict[str, str]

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


class _Draw(random.Random):
    def spread(self, low: float, high: float) -> str:
        return f"{low * (high / low) ** self.random():.3g}"

    def between(self, low: float, high: float) -> str:
        return f"{self.uniform(low, high):.3g}"

    def mostly(self, usual: str, *awkward: str) -> str:
        return usual if self.random() < 0.75 else self.choice(awkward)

    def sigma(self) -> str:
        return self.mostly(self.spread(0.05, 1), "0", "0", "0.01", "2")

    def intensity(self) -> str:
        return self.mostly(self.spread(0.05, 10), "0", "1e-6", "100")

    def eta(self) -> str:
        return self.mostly(self.spread(2, 80), "1.05", "500")

    def phases(self) -> str:
        return " ".join(f"{self.intensity()}@{self.eta()}" for _ in range(self.randint(0, 3)))

    def sides(self, one: Callable[[], Case], *, optional: bool = True) -> Case:
        present = self.choice([("up", "down")] * 4 + [("up",), ("down",)] * optional)
        return {f"{key}_{side}": text for side in present for key, text in one().items()}


def _model(draw: _Draw, name: str) -> Case:
    sigma, spread, between = {"sigma": draw.sigma()}, draw.spread, draw.between
    jumps = sigma | {"intensity": draw.intensity()}

    def tail() -> Case:
        return {"c": spread(0.05, 5), "alpha": spread(1.2, 10), "beta": spread(1, 20)}

    def factor() -> Case:
        shape = {"alpha": between(-3, 0.5), "beta": spread(1, 10), "gamma": between(-0.9, 0.9)}
        return {"c": spread(0.1, 2), "kappa": draw.mostly("0", "0.3"), "delta": draw.mostly("0", "0.1"), **shape}

    eta = spread(3, 40)
    makers: dict[str, Callable[[], Case]] = {
        "black-scholes": lambda: sigma,
        "kou": lambda: (
            jumps | {"p_up": draw.mostly(between(0, 1), "0", "1"), "eta_up": draw.eta(), "eta_down": draw.eta()}
        ),
        "hyperexponential": lambda: sigma | {"up": draw.phases(), "down": draw.phases()},
        "merton": lambda: jumps | {"jump_mean": between(-0.6, 0.3), "jump_sigma": draw.mostly(spread(0.1, 0.6), "0")},
        "constant-jump": lambda: jumps | {"jump": draw.mostly(between(-0.5, 0.5), "0", "-0.95", "2")},
        "cgmy": lambda: {
            "c": spread(0.02, 3),
            "g": spread(1, 30),
            "m": spread(1.5, 40),
            "y": draw.mostly(between(-1, 1.9), "-1", "0", "1", "1.98"),
        },
        "variance-gamma": lambda: {"sigma": spread(0.05, 0.5), "nu": spread(0.01, 1), "theta": between(-0.5, 0.3)},
        "nig": lambda: {"alpha": spread(3, 40), "beta": between(-10, 5), "delta": spread(0.05, 2)},
        "beta": lambda: sigma | draw.sides(lambda: tail() | {"lambda": draw.mostly(between(0.1, 2.9), "1", "2")}),
        "theta": lambda: sigma | {"chi": draw.choice(["0.5", "1", "1.5", "2", "2.5"])} | draw.sides(tail),
        "hypergeometric": lambda: sigma | draw.sides(factor, optional=False),
        "gamma": lambda: sigma | {"shape": spread(0.1, 20), "eta_down": eta},
        "phase-type": lambda: (
            jumps
            | draw.choice(
                [
                    {"initial": "1 0", "generator": f"-{eta} {eta}; 0 -{eta}"},
                    {"initial": "0.5 0.5 0", "generator": f"-{eta} {eta} 0; 0 -20 20; 9 0 -20"},
                ]
            )
        ),
    }
    return {"model": name, **makers[name]()}


def _contract(draw: _Draw, label: str) -> Case:
    def level(side: int) -> str:
        distance = Fraction(draw.mostly(draw.spread(0.01, 0.6), "1e-9", "0", "0.9"))
        return as_text(100 * (1 + side * distance))

    name, side = label.split()[-1], draw.choice([-1, 1])
    barriers = {"lower": level(-1), "upper": level(1)}
    knock = draw.choice(["in", "out"])
    case = {
        "kind": draw.choice(["call", "put"]),
        "strike": draw.mostly(draw.spread(60, 160), "100", "100", "10", "1000"),
        "maturity": "inf" if "perpetual" in label else draw.mostly(draw.spread(0.02, 5), "1/8760", "1/365", "50"),
        "dates": draw.choice(["2", "4", "12", "50"]),
        "knock": knock,
        "rebate": draw.mostly("0", "3"),
        "pay": draw.choice(["expiry", "hit"]) if knock == "in" else "expiry",
        **(barriers if "double" in label else dict([draw.choice(list(barriers.items()))])),
    }
    if name == "lookback":
        floating = draw.random() < 0.5
        case |= {"extremum": level(side), "kind": "put" if (side > 0) == floating else "call"}
        case["strike"] = "" if floating else case["strike"]
    return {"contract": name, **{key: text for key, text in case.items() if text and key in CONTRACTS[name].fields}}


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


def draw_case(seed: int, index: int) -> Case:
    """The case depends only on these two numbers."""
    draw = _Draw(f"{seed} {index}")
    [method] = draw.choices(list(METHODS.values()), [_WEIGHTS.get(name, 10) for name in METHODS])
    # A fitted mixture costs a hundred times as much as a finite one.
    rational_only = method.name in ("stehfest", "kleinert-van-schaik") and draw.random() < 0.75
    models = [name for name, kind in MODELS.items() if issubclass(kind, RationalModel) or not rational_only]
    while True:
        rate = draw.mostly(draw.spread(0.005, 0.15), "0", "-0.02", "1e-6", "0.5")
        dividend = draw.mostly(draw.choice(["0", draw.spread(0.005, 0.15)]), rate, "-0.05", "0.3")
        case = _model(draw, draw.choice(models)) | _contract(draw, draw.choice(method.contracts))
        case |= {"spot": "100", "rate": rate, "dividend": dividend, "method": method.name}
        if method.max_stages:
            case["stages"] = draw.choice(["1", "2", "3", "6"])
        if _applies(method, case):
            return {key: text for key, text in case.items() if text}
