"""Bounds on an exponent off the real axis, from its values at a few points.

They hold whenever the jump density is completely monotone on each side, for then, about any c in the strip,

    psi(c + w) = psi(c) + b w + sigma^2 w^2 / 2 + integral of [w / (p - w) - w / p] m(dp)

with m >= 0 on the real axis outside the strip. docs/proofs/fourier.md has the proofs.
"""

from flint import acb, arb

from precise.numerics.decisions import surely
from precise.processes.capabilities import LaplaceExponent


class WedgeBound:
    """Bounds on f(w) = psi(c + w) - psi(c) in the wedge |Re w| <= Im w / 2.

    psi may include any real linear term, and any positive factor. It has no singularity within `gap` of c.
    """

    def __init__(self, psi: LaplaceExponent, centre: arb, gap: arb) -> None:
        self._psi, self._centre, self.gap = psi, centre, gap
        self.at_centre = psi(centre)

    def __call__(self, w: acb) -> acb:
        return self._psi(self._centre + w) - self.at_centre

    def decay(self, height: arb) -> arb:
        """D(height) = -Re f(i height), which rises with the height."""
        return -self(acb(0, height)).real

    def clearance(self, w: acb) -> arb:
        """At most the distance from w to any singularity."""
        return abs(acb((self.gap - abs(w.real)).max(0), w.imag)).lower()

    def curvature(self, start: acb, end: acb) -> arb:
        """k such that f is within k r^2 / (1 - r / d) of its secant through `start` and `end`.

        That holds on each Bernstein ellipse of the segment with semi-major axis r < d, where d is the
        clearance of the midpoint. Needs Im start <= Im end. Lemma 1.
        """
        _require_wedge(start, end)
        low, high, gap = start.imag, end.imag, self.gap
        if not surely(low < high):
            raise ValueError("the segment must rise")
        widening = (gap * gap + high * high) / (gap * gap + low * low)
        return self.decay(high) / (high * high) * widening * 2.03125

    def ceiling_above(self, w: acb) -> arb:
        """A bound on Re f on the vertical ray up from w. Lemma 2."""
        _require_wedge(w)
        return self(w).real + self.decay(w.imag) * 5 / 64


def _require_wedge(*points: acb) -> None:
    if not surely(all(2 * abs(w.real) <= w.imag for w in points)):
        raise ValueError("the bounds hold only in the wedge |Re w| <= Im w / 2")
