"""Where the price is proved continuous and monotone in a field, and its limits. See docs/proofs/implied.md."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flint import arb

from precise.contracts import American, Bermudan, Contract, Digital, European
from precise.contracts.base import side_of
from precise.implying.unknown import Case, Unknown
from precise.numerics.balls import ball
from precise.numerics.decisions import surely

Limit: TypeAlias = arb | Case | None
"""A price, a case that has that price, or None if the price grows without bound."""

BROWNIAN = "the volatility of the Brownian part"
# The proofs know of no other terms, so a contract or a market that has any is not covered.
_KNOWN_TERMS = {"kind", "strike", "maturity", "dates", "payout", "spot", "rate", "dividend"}


class Theorem(NamedTuple):
    contracts: tuple[type[Contract], ...]
    field: str
    call: int
    """+1 if a call's price never falls as the field grows, and -1 if it never rises."""
    put: int
    limits: Callable[[Case, str], tuple[Limit, Limit]]
    """The least and the greatest price."""
    holds: Callable[[Case], bool]
    from_zero: bool = False
    """Whether the least price is that at 0. Any other limit belongs to no single value."""


def _terms(case: Case) -> tuple[str, Fraction, Fraction | float]:
    terms = vars(case.contract)
    return terms["kind"], terms["strike"], terms["maturity"]


def _received(case: Case) -> tuple[Fraction, Fraction]:
    """What the holder gets on exercise, and the rate at which that loses value by waiting."""
    kind, strike, _ = _terms(case)
    return (case.market.spot, case.market.dividend) if kind == "call" else (strike, case.market.rate)


def _ceiling(case: Case) -> arb:
    """The value of what is received, at the best time that the contract allows."""
    (amount, decay), (_, _, maturity), contract = _received(case), _terms(case), case.contract
    if isinstance(contract, American) and decay >= 0:
        return ball(amount)
    years = maturity / contract.dates if isinstance(contract, Bermudan) and decay >= 0 else maturity
    return ball(amount) * ball(-decay * Fraction(years)).exp()


def _finite(case: Case) -> bool:
    return isinstance(_terms(case)[2], Fraction)


def _tail_vanishes(case: Case) -> bool:
    return _finite(case) or _received(case)[1] > 0


def _cash_without_atoms(case: Case) -> bool:
    cash = case.contract.as_fields().get("payout", "cash") == "cash"
    return cash and case.model.process(case.market.growth).variance > 0


def never_jumps(case: Case) -> bool:
    """Whether the law has no atom to make the price jump, however steep it is. No certificate rests on this."""
    process = case.model.process(case.market.growth)
    if isinstance(case.contract, European | Digital) and process.basis == "proved":
        return process.variance > 0 or surely(process.texture().order > 0)
    return process.variance > 0 and not (isinstance(case.contract, American) and case.contract.perpetual)


def _in_volatility(case: Case, field: str) -> tuple[Limit, Limit]:
    return case._replace(model=case.model.replace(**{field: 0})), _ceiling(case)


def _in_level(case: Case, field: str) -> tuple[Limit, Limit]:
    paid = field == ("strike" if _terms(case)[0] == "call" else "spot")
    return arb(0), _ceiling(case) if paid else None


def _in_yield(case: Case, field: str) -> tuple[Limit, Limit]:
    paid = field == ("rate" if _terms(case)[0] == "call" else "dividend")
    at_once = case.contract.payoff(case.market.spot) if isinstance(case.contract, American) else 0
    return ball(at_once), _ceiling(case) if paid else None


def _in_maturity(case: Case, field: str) -> tuple[Limit, Limit]:
    now, never = (case._replace(contract=case.contract.replace(maturity=years)) for years in (0, "inf"))
    return now, never


def _of_digital(case: Case, field: str) -> tuple[Limit, Limit]:
    return arb(0), ball(-case.market.rate * Fraction(_terms(case)[2])).exp()


_VANILLAS = (European, Bermudan, American)
THEOREMS = (
    Theorem(_VANILLAS, BROWNIAN, +1, +1, _in_volatility, _tail_vanishes, from_zero=True),
    Theorem(_VANILLAS, "spot", +1, -1, _in_level, _tail_vanishes),
    Theorem(_VANILLAS, "strike", -1, +1, _in_level, _tail_vanishes),
    Theorem(_VANILLAS, "rate", +1, -1, _in_yield, _finite),
    Theorem(_VANILLAS, "dividend", -1, +1, _in_yield, _finite),
    Theorem((American,), "maturity", +1, +1, _in_maturity, _finite, from_zero=True),
    Theorem((Digital,), "spot", +1, -1, _of_digital, _cash_without_atoms),
    Theorem((Digital,), "strike", -1, +1, _of_digital, _cash_without_atoms),
    Theorem((Digital,), "dividend", -1, +1, _of_digital, _cash_without_atoms),
)


class Shape(NamedTuple):
    """What a theorem says of one case."""

    direction: int
    least: Limit
    greatest: Limit
    from_zero: bool


def proved_shape(unknown: Unknown) -> Shape | None:
    case, field = unknown.case, unknown.field
    contract, model, market = case
    if field is None or contract.expired or not (contract.as_fields() | market.as_fields()).keys() <= _KNOWN_TERMS:
        return None
    role: str | None = field
    if field in model.as_fields():
        volatility = model.volatility
        brownian = volatility.brownian if volatility and volatility.field == field else field == model.diffusion_field
        role = BROWNIAN if brownian else None
    for theorem in THEOREMS:
        if type(contract) in theorem.contracts and theorem.field == role and theorem.holds(case):
            kind, strike, _ = _terms(case)
            if strike > 0 and market.spot > 0:
                direction = theorem.call if side_of(kind) > 0 else theorem.put
                return Shape(direction, *theorem.limits(case, field), theorem.from_zero)
    return None
