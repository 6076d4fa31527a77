"""What the public functions share: reading their inputs and packing their answers."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

from flint import arb

from precise.errors import InputError, quoted
from precise.laws.scale.exponent import spectrally_negative_exponent
from precise.laws.scale.supplied import SuppliedExponent
from precise.methods.base import Quantity, status_of
from precise.methods.certification import ASSUMED, certified_input, check_certified
from precise.methods.randomised.erlang import INVERTED_DIGITS, check_inverted_digits
from precise.methods.valuation import Valuation
from precise.models import Model
from precise.models.market import Market, positive_spot
from precise.numerics.driver import DEFAULT_DIGITS, Attempt, raise_precision, read_digits
from precise.numerics.exact import as_text
from precise.numerics.record import real, require
from precise.result import Result, report

AnyModel: TypeAlias = Model | Callable[[Any], Any]


class IdentityCall:
    """One call. It records each input that it reads, as exact text."""

    def __init__(self, model: AnyModel, market: Market, digits: int | None, certified: bool) -> None:
        if not isinstance(model, Model) and (isinstance(model, type) or not callable(model)):
            raise InputError("model", f"expected a model or an exponent, got {quoted(model)}; check the argument order")
        require(market, Market, "market")
        positive_spot(market.spot)
        self.market, self._digits, self._certified = market, digits, certified
        if isinstance(model, Model):
            self.exponent, described = (
                spectrally_negative_exponent(model.process(market.growth)),
                {"model": model.name, **model.as_fields()},
            )
        else:
            self.exponent, described = SuppliedExponent(model, market.growth), {"model": "supplied exponent"}
        self.inputs = described | market.as_fields()

    def number(self, field: str, value: object, *, above: int | None = None, least: int | None = None) -> Fraction:
        number: Fraction = real(field, above=above, least=least).read(value, field)
        self.inputs[field] = as_text(number)
        return number

    def randomisation_rate(self, maturity: object, stages: int = 1) -> Fraction:
        """The rate at which stages end. It must outweigh a negative interest rate."""
        randomisation_rate = stages / self.number("maturity", maturity, above=0)
        if randomisation_rate + self.market.rate <= 0:
            raise InputError("maturity", "is too long to discount at this negative rate; keep rate * maturity above -1")
        return randomisation_rate

    def method(self) -> str:
        """How this model's transforms are inverted."""
        return "residues" if self.exponent.has_residues else "inversion"

    def _obstacle(self, inverted: bool) -> str | None:
        """Why the answer is only an estimate, and what would prove it."""
        if not self.exponent.proved:
            return ASSUMED
        if not inverted:
            return None
        if self.exponent.has_residues:
            return "a numerical inversion only estimates; drop inversion for a sum of residues"
        return "this model needs a numerical inversion, which only estimates; use exponential or phase-type jumps"

    def answer(self, compute: Callable[[], Valuation], method: str, quantity: Quantity) -> Result:
        """Every number in the valuation gets the digits, its notes too."""
        inverted = method == "inversion"
        obstacle = self._obstacle(inverted)
        check_certified(self._certified, obstacle)
        status = status_of(not obstacle)
        digits = read_digits(self._digits, INVERTED_DIGITS if inverted else DEFAULT_DIGITS)
        if inverted:
            check_inverted_digits(digits)

        def attempt() -> Attempt[Result]:
            valuation, inputs = compute(), self.inputs | {"digits": str(digits)} | certified_input(self._certified)
            notes = (note for note in valuation.notes.values() if isinstance(note, arb))
            package = partial(report, valuation, digits, status, quantity, method, inputs)
            return Attempt.of([*valuation.sharp_amounts(), *notes], package)

        return raise_precision(attempt, digits)
