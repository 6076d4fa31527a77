"""Roots of psi = q at real q, one between each two poles: far quicker than isolation when the poles are many."""

from itertools import pairwise

from flint import acb, arb, arb_poly

from precise.fluctuation.complex_roots import ComplexRoots, RootEquation
from precise.numerics.newton import bracket_below, guess_root, prove_root
from precise.numerics.precision import Imprecise


class InterlacedRoots(ComplexRoots):
    """For a real q above psi(`centre`). `nearby` holds the roots at another q, as starting points."""

    def __init__(self, equation: RootEquation, q: acb, centre: arb, nearby: list[acb] | None) -> None:
        self._centre, self._nearby = centre, nearby
        super().__init__(equation, q)

    def _isolate(self) -> list[acb]:
        polynomial = arb_poly([coefficient.real for coefficient in self._polynomial.coeffs()])
        slope, poles = polynomial.derivative(), self.equation.poles
        inner = [*poles[1][::-1], self._centre, *poles[-1]]
        roots = []
        for index, (high, low) in enumerate(pairwise([None, *inner, None])):
            rises = polynomial(inner[0]) < 0 if high is None else polynomial(high) > 0
            sign = 1 if rises else -1

            def rising(z: arb, sign: int = sign) -> tuple[arb, arb]:
                return sign * polynomial(z), sign * slope(z)

            if high is None:
                high = -bracket_below(lambda z: (-rising(-z)[0], arb(0)), -inner[0], 1 + abs(inner[0]))
            if low is None:
                low = bracket_below(rising, high, 1 + abs(high))
            start = self._nearby[index].real.mid() if self._nearby else None
            root = prove_root(rising, guess_root(rising, low, high, start if start and low < start < high else None))
            if not low < root < high:
                raise Imprecise
            roots.append(acb(root))
        return roots

    def _refine(self, isolated: acb) -> acb:
        return isolated
