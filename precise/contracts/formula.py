"""Exact sums of coefficient * S^power * log(S / a) * log(S / b) * ...: one piece of a payoff."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import arb_poly

from precise.errors import InputError
from precise.numerics.balls import ball, log_ratio, rational
from precise.numerics.exact import as_text
from precise.piecewise.exp_poly import ExpPoly, ExpTerm, Rate

MAX_TERMS = 50
MAX_POWER = 100
MAX_LOGS = 10
_MAX_BITS = 1 << 17


class Monomial(NamedTuple):
    coefficient: Fraction
    power: Fraction = Fraction(0)
    logs: tuple[Fraction, ...] = ()
    """The a of each factor log(S / a)."""

    def __str__(self) -> str:
        factors = [] if not self.power else ["S" if self.power == 1 else f"S^{_operand(self.power)}"]
        factors += ["log(S)" if scale == 1 else f"log(S/{_operand(scale)})" for scale in self.logs]
        if factors and abs(self.coefficient) == 1:
            return ("-" if self.coefficient < 0 else "") + "*".join(factors)
        return "*".join([as_text(self.coefficient), *factors])


def _operand(number: Fraction) -> str:
    text = as_text(number)
    return f"({text})" if "/" in text else text


@dataclass(frozen=True)
class Formula:
    terms: tuple[Monomial, ...] = ()

    @classmethod
    def of(cls, terms: Iterable[Monomial]) -> "Formula":
        """Collects like terms, and refuses what is past the limits."""
        sums: defaultdict[tuple[Fraction, tuple[Fraction, ...]], Fraction] = defaultdict(Fraction)
        for coefficient, power, logs in terms:
            sums[power, tuple(sorted(logs))] += coefficient
        kept = tuple(Monomial(sums[key], *key) for key in sorted(sums) if sums[key])
        if len(kept) > MAX_TERMS or any(abs(term.power) > MAX_POWER or len(term.logs) > MAX_LOGS for term in kept):
            limits = f"{MAX_TERMS} terms a piece, powers within {MAX_POWER} of 0 and {MAX_LOGS} logs a term"
            raise InputError("payoff", f"too large; keep to {limits}")
        if any(part.bit_length() > _MAX_BITS for term in kept for part in term.coefficient.as_integer_ratio()):
            raise InputError("payoff", "a coefficient is too long; round the numbers in it")
        return cls(kept)

    def __add__(self, other: "Formula") -> "Formula":
        return Formula.of(self.terms + other.terms)

    def __mul__(self, other: "Formula") -> "Formula":
        return Formula.of(Monomial(a * b, p + q, u + v) for a, p, u in self.terms for b, q, v in other.terms)

    def __str__(self) -> str:
        return " + ".join(map(str, self.terms)).replace("+ -", "- ") or "0"

    def at(self, spot: Fraction) -> "Formula":
        """A formula with the same value at `spot`, in which whole powers and vanishing logs are worked out."""
        return Formula.of(
            Monomial(c * spot ** int(power), Fraction(0), logs) if power.denominator == 1 else Monomial(c, power, logs)
            for c, power, logs in self.terms
            if spot not in logs
        )

    @property
    def line(self) -> tuple[Fraction, Fraction] | None:
        """(a, b) if it is a + b S."""
        if any(term.logs or term.power not in (0, 1) for term in self.terms):
            return None
        found = {term.power: term.coefficient for term in self.terms}
        return found.get(Fraction(0), Fraction(0)), found.get(Fraction(1), Fraction(0))

    @property
    def constant(self) -> Fraction | None:
        line = self.line
        return line[0] if line and not line[1] else None

    def in_logs(self, unit: Fraction) -> ExpPoly:
        """As a function of x = log(S / unit), at the precision in force."""
        terms = []
        for coefficient, power, logs in self.terms:
            polynomial = arb_poly([ball(coefficient) * ball(unit) ** rational(power)])
            for scale in logs:
                polynomial *= arb_poly([log_ratio(unit, scale), 1])
            terms.append(ExpTerm(Rate(power), polynomial))
        return ExpPoly(terms)
