"""What the public functions share: reading their inputs and packing their answers."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from precise.errors import InputError, quoted
from precise.laws.scale.exponent import spectrally_negative_exponent
from precise.laws.scale.supplied import SuppliedExponent
from precise.methods.base import Amount, Quantity, Status
from precise.methods.randomised.erlang import INVERTED_DIGITS, check_inverted_digits
from precise.models import Model
from precise.models.market import Market
from precise.numerics.driver import DEFAULT_DIGITS, read_digits, to_digits
from precise.numerics.exact import as_text
from precise.numerics.record import real, require
from precise.result import Result

AnyModel: TypeAlias = Model | Callable[[Any], Any]


class Question:
    """One call. It records each input that it reads, as exact text."""

    def __init__(self, model: AnyModel, market: Market, digits: int | None) -> None:
        if not isinstance(model, Model) and (isinstance(model, type) or not callable(model)):
            raise InputError("model", f"expected a model or an exponent, got {quoted(model)}; check the argument order")
        require(market, Market, "market")
        self.market, self._digits = market, digits
        if isinstance(model, Model):
            self.cumulant, described = (
                spectrally_negative_exponent(model, market.growth),
                {"model": model.name, **model.as_fields()},
            )
        else:
            self.cumulant, described = SuppliedExponent(model, market.growth), {"model": "supplied exponent"}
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
        return "residues" if self.cumulant.has_residues else "inversion"

    def answer(
        self, compute: Callable[[], Sequence[Amount]], method: str, quantity: Quantity, names: Sequence[str] = ()
    ) -> Result:
        """`compute` gives the value and then the details in `names`; "boundaries" takes all that are left."""
        status: Status = "certified" if self.cumulant.proved and method != "inversion" else "estimated"
        digits = read_digits(self._digits, INVERTED_DIGITS if method == "inversion" else DEFAULT_DIGITS)
        if method == "inversion":
            check_inverted_digits(digits)
        value, *rest = to_digits(compute, digits)
        details: dict[str, Any] = dict(zip(names, rest, strict=False))
        if "boundaries" in names:
            details = {"boundary": rest[-1] if rest else None, "boundaries": tuple(rest)}
        return Result(
            value.value, value.error, status, quantity, method, self.inputs | {"digits": str(digits)}, details
        )
