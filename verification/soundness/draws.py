"""Random models and contracts, with wide and awkward parameters."""

import random
from collections.abc import Callable
from decimal import Decimal

from verification.soundness.records import Case, fields_of


class Draw(random.Random):
    def spread(self, low: float, high: float) -> str:
        return f"{low * (high / low) ** self.random():.3g}"

    def between(self, low: float, high: float) -> str:
        return f"{self.uniform(low, high):.3g}"

    def mostly(self, usual: str, *awkward: str) -> str:
        return usual if self.random() < 0.75 else self.choice(awkward)

    def sigma(self) -> str:
        return self.mostly(self.spread(0.05, 1), "0", "0", "0.01", "2")

    def diffusion(self) -> Case:
        return {"diffusion": self.mostly(self.spread(0.05, 0.6), "1e-4")} if self.random() < 0.4 else {}

    def index(self) -> str:
        return self.mostly(self.between(-1, 1.9), "-1", "0", "1", "1.98")

    def intensity(self) -> str:
        return self.mostly(self.spread(0.05, 10), "0", "1e-6", "100")

    def eta(self) -> str:
        return self.mostly(self.spread(2, 80), "1.05", "500")

    def phases(self) -> str:
        return " ".join(f"{self.intensity()}@{self.eta()}" for _ in range(self.randint(0, 3)))

    def sides(self, one: Callable[[], Case], *, optional: bool = True) -> Case:
        present = self.choice([("up", "down")] * 4 + [("up",), ("down",)] * optional)
        return {f"{key}_{side}": text for side in present for key, text in one().items()}


def beside_spot(side: int, distance: str) -> str:
    """The level that is this share above or below the spot, which is 100."""
    return f"{(100 * (1 + side * Decimal(distance))).normalize():f}"


def draw_model(draw: Draw, name: str) -> Case:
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
            "y": draw.index(),
            **draw.diffusion(),
        },
        "variance-gamma": lambda: {
            "sigma": spread(0.05, 0.5),
            "nu": spread(0.01, 1),
            "theta": between(-0.5, 0.3),
            **draw.diffusion(),
        },
        "nig": lambda: {"alpha": spread(3, 40), "beta": between(-10, 5), "delta": spread(0.05, 2), **draw.diffusion()},
        "tempered-stable": lambda: {
            "c_up": "0",
            "c_down": "0",
            "g": spread(1, 30),
            "m": spread(1.5, 40),
            **draw.sides(lambda: {"c": spread(0.02, 3), "y": draw.index()}),
            **draw.diffusion(),
        },
        "bilateral-gamma": lambda: {
            "alpha_up": "0",
            "alpha_down": "0",
            **draw.sides(lambda: {"alpha": spread(0.1, 50), "lambda": spread(2, 80)}),
            **draw.diffusion(),
        },
        "meixner": lambda: {
            "alpha": spread(0.02, 1.5),
            "beta": draw.mostly(between(-2.5, 1.5), "0", "-3.14"),
            "delta": spread(0.05, 20),
            **draw.diffusion(),
        },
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


def draw_contract(draw: Draw, label: str) -> Case:
    def level(side: int) -> str:
        return beside_spot(side, draw.mostly(draw.spread(0.01, 0.6), "1e-9", "0", "0.9"))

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
    if name == "digital":
        case["payout"] = draw.choice(["", "asset"])
    if name == "lookback":
        floating = draw.random() < 0.5
        case |= {"extremum": level(side), "kind": "put" if (side > 0) == floating else "call"}
        case["strike"] = "" if floating else case["strike"]
    return {"contract": name, **{key: text for key, text in case.items() if text and key in fields_of(name)}}
