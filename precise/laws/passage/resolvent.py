"""Resolvents of a rational process started at 0, with and without killing, as sums over the roots of psi = q.

Without killing, the resolvent density is the sum of exp(-root y) / psi'(root) over the right roots for
y > 0, and minus that over the left roots for y < 0.
"""

from collections.abc import Sequence

from flint import acb, acb_mat, arb

from precise.laws.marginal.window import ONE, Window, WindowBalls
from precise.laws.wiener_hopf.complex_roots import ComplexRoots
from precise.numerics.decisions import surely
from precise.numerics.precision import Imprecise


class FreeResolvent:
    """E[integral of exp(-q t) payoff(X_t)]."""

    def __init__(self, payoff: Window) -> None:
        self._above, self._below = WindowBalls(payoff.within(ONE, None)), WindowBalls(payoff.within(None, ONE))

    def __call__(self, roots: ComplexRoots, right: Sequence[acb], left: Sequence[acb]) -> acb:
        value, origin = acb(0), arb(0)
        for root in right:
            value += roots.residue(root) * self._above.transform(root, origin)
        for root in left:
            value -= roots.residue(root) * self._below.transform(root, origin)
        return value


def returned_resolvent(roots: ComplexRoots, inside: WindowBalls, barrier: arb) -> acb:
    """The part of the free resolvent that accrues after passing `barrier`, for a payoff that lies below it.

    Above the barrier the free resolvent is a sum of exp(z x) over the left roots z, and at the passage
    E exp(-q tau + z overshoot) = E[exp(z (sup - barrier)); sup > barrier] / E exp(z sup).
    """
    value = acb(0)
    if not inside.terms:
        return value
    pairs = zip(roots.supremum.weights, roots.right, strict=True)
    reach = [(weight * root * (-root * barrier).exp(), root) for weight, root in pairs]
    for z in roots.left:
        overshoot = sum((size / (root - z) for size, root in reach), acb(0)) / roots.supremum.at(z)
        value -= roots.residue(z) * inside.transform(z, barrier) * overshoot
    return value


def corridor_resolvent(roots: ComplexRoots, free: FreeResolvent, inside: WindowBalls, low: arb, high: arb) -> acb:
    """The free resolvent, less the sum of exponentials that matches it where the process can exit.

    That is at each barrier, and on average over each kind of overshoot. Any split of the roots into right
    and left gives the same value; this one keeps every exponential small.
    """
    right = [root for root in roots.all if surely(root.real > 0)]
    left = [root for root in roots.all if not surely(root.real > 0)]
    anchors = [(root, high) for root in right] + [(root, low) for root in left]
    rows, targets = [], []
    for side, barrier, outward in ((1, high, left), (-1, low, right)):
        sizes = [(-side * roots.residue(z) * inside.transform(z, barrier), z) for z in outward]
        basis = [((root * (barrier - anchor)).exp(), root) for root, anchor in anchors]
        for pole in (None, *roots.equation.poles[side]):
            rows.append([_after_overshoot(size, z, pole) for size, z in basis])
            targets.append([sum((_after_overshoot(size, z, pole) for size, z in sizes), acb(0))])
    try:
        solved = acb_mat(rows).solve(acb_mat(targets))
    except ZeroDivisionError:
        raise Imprecise from None
    matched = (solved[index, 0] * (-root * anchor).exp() for index, (root, anchor) in enumerate(anchors))
    return free(roots, right, left) - sum(matched, acb(0))


def _after_overshoot(size: acb, z: acb, pole: arb | None) -> acb:
    return size if pole is None else size * pole / (pole - z)
