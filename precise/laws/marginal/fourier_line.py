"""Expected call, put and digital payoffs under any exponent, by a Fourier integral up a vertical line. Estimated.

The integral is that of docs/proofs/fourier.md, but the path stays in the strip, where the exponent can be trusted. Up
there the integrand may oscillate and decay only like a power. So on panels that double in length its linear phase is
taken out, and the Legendre interpolant of the rest is integrated against that wave exactly.
"""

from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb, ctx

from precise.errors import AccuracyError
from precise.laws.marginal.base import Marginal
from precise.numerics.balls import Ball, ball, log2_size, plus_minus, power_of_two, total
from precise.numerics.decisions import ensure, guess, surely
from precise.numerics.legendre import gauss_nodes, legendre_series, series_tail, wave_integral
from precise.numerics.precision import epsilon, working_precision
from precise.numerics.search import about_least
from precise.processes.capabilities import LaplaceExponent
from precise.processes.process import Process

MAX_BITS, MAX_SAMPLES = 500, 60_000
_MAX_SPLITS, _MAX_OCTAVES = 30, 600
# Each octave may cost this many roundings, which the driver's guard bits pay for.
_SPARE_BITS = 10
# An interpolant on [a, 2 a] gains log2(3 + sqrt 8) bits a node if the function is singular only near 0.
_BITS_PER_NODE = 2.4
_FEWEST_NODES = 8
# A faint ripple that the nodes miss can leave the last terms of a series small by chance.
_CAUTION = 8


class FourierLine(Marginal):
    name = "fourier-line"
    proved = False
    default_digits, most_digits = 15, 60

    @staticmethod
    def covers(process: Process) -> bool:
        return True

    def _option(self, start: arb, side: int, digital: bool) -> arb:
        if ctx.prec > MAX_BITS:
            raise AccuracyError(
                f"method {self.name} needs more than its limit of {MAX_BITS} bits; the value may be zero,"
                " or else ask for fewer digits"
            )
        return _LineIntegral(self.process, self.time, start, side, digital).evaluate()


class _Piece(NamedTuple):
    """What an interval of heights adds to the integral."""

    value: acb
    """With the estimate of its error."""
    ceiling: arb
    """About the largest size of the integrand there."""
    frequency: arb
    """The rate at which its phase turns; 0 unless one panel resolved it."""


class _LineIntegral:
    """(1 / 2 pi i) times the integral of exp(z start + T psi(z)) / (z (z - 1)), or over z alone for a digital."""

    def __init__(self, process: Process, time: Fraction, start: arb, side: int, digital: bool) -> None:
        self._process, self._time, self._digital, self._sign = process, time, digital, side if digital else 1
        self._start, self._start_error = guess(start), start.rad()
        self._exponents: dict[int, LaplaceExponent] = {}
        self._bits, self._samples = ctx.prec, 0
        pole, end = arb(side > 0 and not digital), process.strip_end(side)
        self._centre = about_least(lambda c: self._exponent(c) - abs(self._kernel(c)).log(), *(pole, end)[::side])
        gap = side * (self._centre - pole)
        if end is not None:
            gap = gap.min(side * (end - self._centre))
        peak = self._exponent(self._centre)
        ensure(gap > 0 and peak.rad() < 1e-3)
        self._peak = guess(peak)
        self._width = power_of_two(int(log2_size(gap)) - 2)
        while surely(self._exponent(acb(self._centre, self._width)).real < self._peak - 2):
            self._width /= 2
        self._tolerance = guess(self._width / abs(self._kernel(self._centre)) * epsilon(_SPARE_BITS))

    def _kernel(self, z: Ball) -> Ball:
        return z if self._digital else z * (z - 1)

    def _exponent(self, z: Ball) -> Ball:
        if ctx.prec not in self._exponents:
            self._exponents[ctx.prec] = self._process.exponent()
        return z * self._start + ball(self._time) * self._exponents[ctx.prec](z)

    def evaluate(self) -> arb:
        low, high = arb(0), self._width
        integral, ceiling = arb(0), 1 / abs(self._kernel(self._centre))
        for _ in range(_MAX_OCTAVES):
            # The phase grows with the height, and must still be known to the same absolute accuracy.
            extra = 32 + max(0.0, log2_size(high + abs(self._centre)))
            with working_precision(64 * int((self._bits + extra) / 64 + 1)):
                piece = self._piece(low, high, self._tolerance, ceiling, _MAX_SPLITS)
                integral += piece.value.real
            rest = self._rest(high, piece, ceiling)
            if surely(rest < self._tolerance):
                return self._sign * (integral + plus_minus(rest)) * self._peak.exp() / arb.pi()
            low, high, ceiling = high, 2 * high, piece.ceiling
        raise AccuracyError(
            "the Fourier integral does not settle, as when the drift ends on the strike and the law has an atom or"
            " a sharp peak there; move the strike a little, or give sigma > 0"
        )

    def _rest(self, height: arb, last: _Piece, earlier_ceiling: arb) -> arb:
        """What lies above `height`. A small integrand ends nothing, since a characteristic function can revive."""
        damping = ball(self._process.variance * self._time / 2) * height * height
        if not self._digital:
            return (-damping).exp() / height
        if self._process.variance:
            return (-damping).exp() / (2 * damping)
        if not surely(height * self._tolerance > self._width):
            return arb.pos_inf()
        # This high, the integrand is taken to go on as it does: falling like a power, or turning at a steady rate.
        ratio, rests = 2 * last.ceiling / earlier_ceiling, [arb.pos_inf()]
        if surely(ratio < 1):
            rests.append(2 * last.ceiling * height / (1 - ratio))
        if not last.frequency.is_zero():
            rests.append(4 * last.ceiling / abs(last.frequency))
        return min(rests, key=log2_size)

    def _piece(self, low: arb, high: arb, tolerance: arb, expected: arb, splits: int) -> _Piece:
        """`expected` guesses the integrand's size, and so the number of nodes."""
        bits = log2_size(expected * (high - low) / tolerance)
        nodes = _FEWEST_NODES * (1 + (int((min(bits, self._bits) / _BITS_PER_NODE + 4) / 8) if bits > 0 else 0))
        piece, error = self._panel(low, high, nodes, tolerance)
        if surely(error < tolerance):
            return piece
        if not splits or self._samples > MAX_SAMPLES:
            raise AccuracyError(
                "the characteristic function oscillates too long for the Fourier integral, as with jumps of one size"
                " and no diffusion; give sigma > 0, or ask for fewer digits"
            )
        middle = (low + high) / 2
        halves = ((low, middle), (middle, high))
        first, second = (self._piece(*ends, tolerance / 2, piece.ceiling, splits - 1) for ends in halves)
        return _Piece(first.value + second.value, first.ceiling.max(second.ceiling), arb(0))

    def _panel(self, low: arb, high: arb, count: int, tolerance: arb) -> tuple[_Piece, arb]:
        """One interpolant's integral, and the part of its error that a shorter panel would lessen."""
        middle, half, nodes = (low + high) / 2, (high - low) / 2, gauss_nodes(count)
        points = [acb(self._centre, guess(middle + half * node)) for node in nodes]
        exponents = [self._exponent(z) - self._peak for z in points]
        self._samples += count
        shape = legendre_series(exponents)
        ensure(shape[0].rad() < 1e-3)
        # The exponent shows a revival between the nodes, where its exponential would hide one.
        slack = 10 * series_tail([acb(term.real) for term in shape])
        highest = (shape[0].real + total(abs(term.real) for term in shape[1:]) + slack).upper().min(0)
        ceiling = (highest.exp() / abs(self._kernel(acb(self._centre, low)))).upper()
        mass = 2 * half * ceiling
        resolved = surely(series_tail(shape) < 0.1)
        turn = guess(shape[1].imag) if resolved and surely(abs(shape[1].imag) > 1) else arb(0)
        if surely(mass < tolerance) or not resolved:
            return _Piece(acb(plus_minus(mass)), ceiling, turn / half), mass
        samples = zip(nodes, points, exponents, strict=True)
        series = legendre_series([(e - acb(0, turn * node)).exp() / self._kernel(z) for node, z, e in samples])
        value, error = half * wave_integral(series, turn), 2 * half * series_tail(series)
        moved = 2 * abs(value) * abs(acb(self._centre, high)) * self._start_error
        return _Piece(value + plus_minus(_CAUTION * error + moved), ceiling, turn / half), error
