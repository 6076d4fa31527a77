"""Roots of psi = q at real q, one between each two poles: far quicker than isolation when the poles are many."""

from itertools import pairwise

from flint import acb, arb, arb_poly

from precise.laws.wiener_hopf.complex_roots import ComplexRoots, RootEquation
from precise.numerics.decisions import ensure, guess, sign, surely
from precise.numerics.newton import bracket_below, prove_root
from precise.numerics.root_guess import guess_root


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
            way = -sign(polynomial(inner[0])) if high is None else sign(polynomial(high))

            def rising(z: arb, way: int = way) -> tuple[arb, arb]:
                return way * polynomial(z), way * slope(z)

            if high is None:
                high = -bracket_below(lambda z: (-rising(-z)[0], arb(0)), -inner[0], 1 + abs(inner[0]))
            if low is None:
                low = bracket_below(rising, high, 1 + abs(high))
            start = guess(self._nearby[index].real) if self._nearby else None
            if start is not None and not surely(low < start < high):
                start = None
            root = prove_root(rising, guess_root(rising, low, high, start))
            ensure(low < root < high)
            roots.append(acb(root))
        return roots

    def _refine(self, isolated: acb) -> acb:
        return isolated
