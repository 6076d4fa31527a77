"""Chooses, for each Greek of a case, the best rule whose hypotheses hold."""

import math
from fractions import Fraction
from typing import Any, TypeAlias

from flint import arb

from precise.contracts import American, Barrier, Bermudan, Digital, European, Lookback, Touch
from precise.contracts.base import side_of
from precise.methods.base import Request
from precise.models import VarianceGamma
from precise.models.base import RationalModel
from precise.numerics.balls import ball, log2_size
from precise.numerics.enclosure import Enclosure
from precise.result import Result
from precise.sensitivities.european import european_rules
from precise.sensitivities.exercise import gamma_rule, perpetual_vega_rule
from precise.sensitivities.paths import free_side, path_rules
from precise.sensitivities.rules import Convex, Extrapolated, Taylor

# A Fraction is the exact value.
Rule: TypeAlias = Taylor | Convex | Extrapolated | Fraction

ZERO = Fraction(0)
_TAIL_NATS = 30
# The values of these methods are convex in the spot.
_CONVEX_METHODS = ("bracket", "erlang", "kleinert-van-schaik", "perpetual", "phase-type-perpetual", "certain-path")


class Planner:
    """`proved` holds the rules that certify; `estimate` always has one that does not."""

    def __init__(self, request: Request[Any], spot: Fraction, base: Result) -> None:
        self._request, self._spot, self._base = request, spot, base
        self._size = abs(base.to_arb()).upper() if base.value else ball(spot) * 1e-30
        contract = request.contract
        self._perpetual = isinstance(contract, American) and contract.perpetual
        self._direction, self._room, self._clearance = self._free_side()
        self.names = ["delta", "gamma"]
        if self._perpetual or not isinstance(contract, American | Bermudan):
            others = ("theta", "vega", "rho") if "sigma" in request.model.fields else ("theta", "rho")
            self.names += [name for name in others if self._exists(name)]

    @property
    def maybe_exercised(self) -> bool:
        """Whether the spot is too close to the exercise boundary to tell which side it is on."""
        return bool(self._clearance.contains(0))

    def _exists(self, name: str) -> bool:
        """An expired option has no theta, and an undiscounted perpetual can jump at the least change."""
        request = self._request
        if name == "theta":
            return not request.contract.expired
        if not self._perpetual or self._unit_rate() > 0:
            return True
        return self._worth_the_spot() or (self._worth_the_strike() and name == "vega")

    def _unit_rate(self) -> Fraction:
        """The rate that discounts the equivalent put."""
        return self._request.dividend if self._request.contract.kind == "call" else self._request.rate

    def _worth_the_spot(self) -> bool:
        request = self._request
        return self._perpetual and request.contract.kind == "call" and request.dividend == 0 < request.rate

    def _worth_the_strike(self) -> bool:
        request = self._request
        return self._perpetual and request.contract.kind == "put" and request.rate == 0 < request.dividend

    def length(self, name: str) -> arb:
        """The shift of this Greek's input over which the price changes character. A guess."""
        request, rate = self._request, abs(ball(self._request.rate))
        years = 1 / (rate + 1e-3) if self._perpetual else ball(request.contract.maturity or Fraction(1, 10**12))
        psi = request.process.exponent()
        spread = (4 * years * (psi(arb(1)) - 2 * psi(arb(0.5)))).abs_upper().sqrt().max(1e-6).min(1)
        sigma = ball(getattr(request.model, "sigma", 0)).max(spread / years.sqrt())
        lengths = {"theta": years, "vega": sigma, "rho": spread / years}
        if self._perpetual and request.rate:
            lengths["rho"] = lengths["rho"].min(rate)
        # Far out in a tail, the price changes by a factor e over a much smaller shift.
        nats = math.log(2) * log2_size(ball(self._spot) / self._size) if self._base.value else 0
        return (lengths.get(name, ball(self._spot) * spread) / max(1, nats / 2 - _TAIL_NATS / 2)).mid()

    def estimate(self, name: str, *, cheap_spots: bool) -> Extrapolated:
        length = self.length(name)
        if name not in ("delta", "gamma"):
            return Extrapolated(length, length / 4)
        reach = self._room * ball(self._spot) / 2
        return Extrapolated(length, reach, self._direction, *((7, 5) if cheap_spots else (5, 1)))

    def proved(self) -> dict[str, Rule]:
        request, contract = self._request, self._request.contract
        if contract.expired:
            return dict.fromkeys(("vega", "rho"), ZERO)
        if self._worth_the_spot() or self._worth_the_strike():
            return {name: Fraction(name == "delta" and self._worth_the_spot()) for name in self.names}
        if self._base.status != "certified":
            return self._exercised_rules()
        if isinstance(contract, Barrier | Touch) and contract.touched(self._spot):
            # What is left is a constant, or a bond.
            rules: dict[str, Rule] = {"theta": self._convex("theta"), "rho": self._convex("rho")}
            return rules | dict.fromkeys(("delta", "gamma", "vega"), ZERO)
        if isinstance(contract, Barrier | Touch | Lookback):
            if not (isinstance(request.model, RationalModel) and request.process.variance):
                return {}
            # With no claim in it, the contract can never pay.
            return dict(path_rules(request, self._spot)) or dict.fromkeys(self.names, ZERO)
        if isinstance(contract, European | Digital):
            return self._european(contract)
        if self._base.method == "no-early-exercise":
            return self._european(European(contract.kind, contract.strike, contract.maturity))
        return self._early_exercise() | self._exercised_rules()

    def _convex(self, name: str, concavity: arb | int = 0) -> Convex:
        length = self.length(name)
        curvature = 100 * self._size / (length * length)
        return Convex(length / 2, curvature, concavity)

    def _vanilla_rho(self) -> Convex | None:
        """A put is convex in the rate. A call's discounted strike makes it concave, by at most this much."""
        contract, rate = self._request.contract, self._request.rate
        if contract.kind == "put":
            return self._convex("rho")
        if self._perpetual:
            return self._convex("rho", ball(3 * contract.strike / rate**2)) if rate > 0 else None
        discount = self._request.discount(contract.maturity)
        return self._convex("rho", 2 * discount * ball(contract.strike * contract.maturity**2))

    def _european(self, contract: European | Digital) -> dict[str, Rule]:
        rules: dict[str, Rule] = dict(european_rules(self._request.about(contract), self._spot))
        if isinstance(self._request.model, VarianceGamma):
            rules.pop("vega", None)
        elif rules and getattr(self._request.model, "sigma", None) == 0:
            rules["vega"] = ZERO
        if isinstance(contract, European):
            rules.setdefault("delta", self._convex("delta"))
            if rho := self._vanilla_rho():
                rules.setdefault("rho", rho)
        return rules

    def _early_exercise(self) -> dict[str, Rule]:
        request, method = self._request, self._base.method
        found: dict[str, Rule | None] = {"delta": self._convex("delta") if method in _CONVEX_METHODS else None}
        if (self._perpetual or method == "erlang") and self._clearance > 0:
            found["gamma"] = gamma_rule(request, self._spot, self._direction, self._clearance)
        if self._perpetual:
            found |= {"theta": ZERO, "rho": self._vanilla_rho()}
            if "vega" in self.names and not isinstance(request.model, VarianceGamma):
                sigma = vars(request.model)["sigma"]
                found["vega"] = perpetual_vega_rule(request, self._spot, sigma, self._convex("vega").curvature)
        return {name: rule for name, rule in found.items() if rule is not None}

    def _exercised_rules(self) -> dict[str, Rule]:
        """Strictly inside the exercise region the price is the payoff, and stays so nearby."""
        contract = self._request.contract
        if not (isinstance(contract, American) and self._clearance < 0):
            return {}
        return {name: Fraction(side_of(contract.kind)) if name == "delta" else ZERO for name in self.names}

    def _free_side(self) -> tuple[int, arb, arb]:
        """The direction in which the spot has room, that room, and its log distance outside the exercise region."""
        contract, details = self._request.contract, self._base.details
        if isinstance(contract, Barrier | Touch) and contract.touched(self._spot):
            return 1 if contract.upper and self._spot >= contract.upper else -1, arb(0.5), arb(1)
        if isinstance(contract, Barrier | Touch | Lookback):
            return *free_side(self._request, self._spot), arb(1)
        away = -1 if contract.kind == "call" else 1
        ends = {-1: details.get("lower_boundary"), 1: details.get("upper_boundary"), away: details.get("boundary")}
        ends[away] = ends[away] or details.get("upper_boundary" if away > 0 else "lower_boundary")
        distances = [
            (side * (ball(self._spot) / end.to_arb()).log(), side)
            for side, end in ends.items()
            if isinstance(end, Enclosure)
        ]
        clearance, direction = max(distances, key=lambda pair: pair[0].mid(), default=(arb(1), away))
        return direction, arb(0.5), clearance
