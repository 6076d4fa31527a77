"""Applies a rule to a transform: honours the abscissa and the delays, and keeps track of rounding."""

from fractions import Fraction
from typing import NamedTuple

from mpmath import mp, mpc, mpf

from laplace import arguments
from laplace.errors import ArgumentError
from laplace.rules import Rule
from laplace.values import Function, Real, Transform

# The working precision carries this many spare bits, and the transform is trusted to lose no more than half of them.
_GUARD_BITS = 64
_DOUBLE_NOISE = 2.0**-49


class Sum(NamedTuple):
    value: mpf
    rounding: mpf
    last_term: mpf


class Sampler:
    """A transform at one time. It holds all the state of an inversion, so inversions can be nested."""

    def __init__(self, transform: Transform, t: Real, abscissa: Real) -> None:
        self.time = arguments.positive_time(t)
        self.abscissa = arguments.exact("abscissa", abscissa)
        elapsed = [
            (self.time - arguments.not_negative("delay", term.delay), term.transform)
            for term in arguments.delayed_terms(transform)
        ]
        self.pieces = [(time, function) for time, function in elapsed if time > 0]
        self.longest = max((time for time, _ in self.pieces), default=Fraction(0))
        self.in_doubles = False
        # abscissa + z / t holds z to this many bits fewer than the working precision.
        self._shift_bits = int(abs(self.abscissa) * self.longest).bit_length()
        self._bits = 0
        self._samples: dict[mpf | mpc, tuple[mpc, mpf]] = {}
        self._scales: list[tuple[mpf, mpf]] = []

    def precision(self, bits: float) -> int:
        """The working precision that leaves this many bits in each value of the transform."""
        return int(bits) + _GUARD_BITS + self._shift_bits

    def apply(self, rule: Rule) -> Sum:
        """The rule's sum at mp.prec. Rules that share nodes share the transform's values."""
        samples = [(weight, *self.sample(node)) for node, weight in rule]
        value = mp.fsum((weight * sample).real for weight, sample, _ in samples)
        spread = mp.fsum(abs(weight) * size for weight, _, size in samples)
        weight, _, size = samples[-1]
        return Sum(value, spread * self.noise(), abs(weight) * size)

    def typical_size(self) -> mpf:
        """Roughly how large the terms of the original are, up to a few times t. Refuses a complex original."""
        sample, size = self.sample(+mp.ln2)
        if abs(sample.imag) > size * mp.sqrt(self.noise()):
            raise ArgumentError(
                "transform is not real on the real axis: raise abscissa past its branch points, "
                "or invert the real and imaginary parts of the original separately"
            )
        return size

    def noise(self) -> mpf:
        """The relative error of a sample."""
        return mpf(_DOUBLE_NOISE) if self.in_doubles else mp.ldexp(1, _GUARD_BITS // 2 + self._shift_bits - mp.prec)

    def sample(self, node: mpf | mpc) -> tuple[mpc, mpf]:
        """The sum over the pieces of exp(abscissa t) F(abscissa + node / t) / t, and the sum of their moduli."""
        if self._bits != mp.prec:
            self._bits, self._samples = mp.prec, {}
            self._scales = [(mpf(time), mp.exp(mpf(self.abscissa * time)) / mpf(time)) for time, _ in self.pieces]
        if node not in self._samples:
            shift = mpf(self.abscissa)
            parts = [
                scale * self._call(function, shift + node / time)
                for (_, function), (time, scale) in zip(self.pieces, self._scales, strict=True)
            ]
            self._samples[node] = mp.fsum(parts), mp.fsum(parts, absolute=True)
        return self._samples[node]

    def _call(self, function: Function, s: mpf | mpc) -> mpf | mpc:
        with mp.workprec(mp.prec):  # The transform may set the precision and leave it so.
            returned = function(s)
        try:
            value = mp.convert(returned, strings=False)
        except TypeError:
            value = mp.nan
        if not mp.isfinite(value):
            raise ArgumentError(f"transform must return a finite number, but gave {returned!r} at s = {mp.nstr(s, 8)}")
        if value and isinstance(returned, float | complex):
            self.in_doubles = True
        return value
