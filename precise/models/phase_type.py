"""A diffusion with downward phase-type jumps: Avram, Chan and Usabel (2002), Section 4."""

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from flint import arb, fmpq_mat, fmpq_poly

from precise.errors import InputError, quoted
from precise.models.base import SIGMA
from precise.models.jump_model import JumpModel
from precise.models.market import warn_if_percent
from precise.numerics.balls import ball, fraction, polynomial_roots, rational
from precise.numerics.decisions import guess
from precise.numerics.exact import Number, as_text, brief, exact, whole_number
from precise.numerics.record import Field, Real, real
from precise.processes.capabilities import LaplaceExponent, Phase, PhaseTypeJumps, RationalFunction, Texture

Row: TypeAlias = tuple[Fraction, ...]

MAX_STATES = 30


def _items(value: Any, field: str, separators: str) -> list[Any]:
    if not isinstance(value, Iterable):
        raise InputError(field, f'{quoted(value)} is not a list; write a row as "1 0" and a matrix as "-9 9; 0 -9"')
    items = [item for item in re.split(separators, value) if item.strip()] if isinstance(value, str) else list(value)
    if not 1 <= len(items) <= MAX_STATES:
        raise InputError(field, f"has {len(items)} entries; give from 1 to {MAX_STATES}")
    return items


def _read_row(value: Any, field: str) -> Row:
    return tuple(exact(item, field) for item in _items(value, field, r"[\s,]+"))


def _read_rows(value: Any, field: str) -> tuple[Row, ...]:
    return tuple(_read_row(row, field) for row in _items(value, field, r"[;\n]"))


def _write_row(row: Row) -> str:
    return " ".join(map(as_text, row))


def _matrix(rows: Iterable[Iterable[Fraction]]) -> fmpq_mat:
    return fmpq_mat([[rational(entry) for entry in row] for row in rows])


class PhaseType(JumpModel):
    """A downward log jump is as long as the life of a Markov chain with this start and these rates."""

    name = "phase-type"
    sigma: Real = real(SIGMA, least=0)
    intensity: Real = real("jumps per year", least=0)
    initial: Field[str | Iterable[Number], Row] = Field(
        'probability that a jump starts in each phase: "1 0"', _read_row, _write_row
    )
    generator: Field[str | Iterable[Iterable[Number]], tuple[Row, ...]] = Field(
        'rates between the phases, row by row: "-9 9; 0 -9"', _read_rows, lambda rows: "; ".join(map(_write_row, rows))
    )

    @classmethod
    def erlang(cls, sigma: Number, intensity: Number, phases: int, rate: Number) -> "PhaseType":
        """Each jump is the sum of `phases` exponentials of mean 1 / rate."""
        states = range(whole_number(phases, "phases", MAX_STATES))
        speed = real("rate of each phase", above=0).read(rate, "rate")
        rows = [[speed * ((j == i + 1) - (j == i)) for j in states] for i in states]
        return cls(sigma, intensity, [int(i == 0) for i in states], rows)

    def _check(self) -> None:
        warn_if_percent("sigma", self.sigma, 5)
        size = len(self.initial)
        if min(self.initial) < 0 or sum(self.initial) != 1:
            raise InputError("initial", "is not a law; give probabilities that are at least 0 and sum to exactly 1")
        if {len(self.generator), *map(len, self.generator)} != {size}:
            raise InputError("generator", f"must be {size} by {size} to match initial; separate its rows with ;")
        for i, row in enumerate(self.generator):
            if any(entry < 0 for entry in row[:i] + row[i + 1 :]):
                raise InputError("generator", f"row {i + 1} is negative off the diagonal; those rates must be >= 0")
            if (excess := sum(row, Fraction(0))) > 0:
                raise InputError("generator", f"row {i + 1} sums to {brief(excess)}, but each must sum to at most 0")
        if _matrix(self.generator).det() == 0:
            raise InputError("generator", "lets a jump go on for ever; lead every phase to a row with a negative sum")

    @cached_property
    def jump_polynomials(self) -> tuple[fmpq_poly, fmpq_poly]:
        """The jump exponent in lowest terms: -intensity det(z - T - t a) / det(z - T), with t the rates of exit."""
        restarted = (
            [entry - sum(row) * start for entry, start in zip(row, self.initial, strict=True)] for row in self.generator
        )
        numerator = _matrix(restarted).charpoly() * rational(-self.intensity)
        denominator = _matrix(self.generator).charpoly()
        common = numerator.gcd(denominator)
        return numerator // common, denominator // common

    @property
    def fastest_rate(self) -> Fraction:
        return max(-row[i] for i, row in enumerate(self.generator))

    @property
    def variance(self) -> Fraction:
        return self.sigma**2

    @property
    def finite_variation(self) -> bool:
        return True

    def jumps(self, side: int) -> bool:
        return side < 0 < self.intensity

    def strip_end(self, side: int) -> arb | None:
        if not self.jumps(side):
            return None
        # The transform of a positive density has a real pole at the end of its strip.
        poles = [root.real for root, _ in polynomial_roots(self.jump_polynomials[1]) if root.imag.is_zero()]
        return max(poles, key=guess)

    def texture(self) -> Texture:
        return Texture(arb(0), ball(1 / self.fastest_rate))

    def jump_exponent(self) -> LaplaceExponent:
        return self._jump_function.in_balls()

    def compensator(self, jump_exponent: LaplaceExponent) -> Fraction:
        return self._jump_function.at(1)

    def phase_type_jumps(self) -> PhaseTypeJumps:
        return PhaseTypeJumps(self._jump_function, self.intensity, self.fastest_rate)

    def exponential_phases(self) -> list[Phase] | None:
        """By partial fractions, if the poles are rational and simple and their weights positive."""
        numerator, denominator = self._jump_function
        poles = [pole for pole, order in denominator.roots() if order == 1]
        slope = denominator.derivative()
        phases = [Phase(fraction(-numerator(pole) / (pole * slope(pole))), fraction(pole)) for pole in poles]
        mixture = len(phases) == denominator.degree() and all(phase.intensity > 0 for phase in phases)
        return phases if mixture else None

    @property
    def _jump_function(self) -> RationalFunction:
        return RationalFunction(*self.jump_polynomials)
