"""Local polynomials: interpolation, and the weights that let a sum over nodes integrate up to a point between two.

The formulas are Lagrange's basis, its exact integrals, and Neville's scheme. See "Method" in docs/grid.md.
"""

from functools import cache

import numpy as np
from flint import fmpq, fmpq_poly

from precise.numerics.arrays import Array

REACH = 7
"""A stencil has this many nodes on each side of its cell."""
_POWERS = np.arange(2 * REACH + 1)


@cache
def _tables() -> tuple[Array, Array]:
    """By powers of the place in the cell: the Lagrange basis, and each node's weight in the integral up to there."""
    nodes = range(1 - REACH, REACH + 1)
    basis = []
    for node in nodes:
        polynomial = fmpq_poly([1])
        for other in nodes:
            if other != node:
                polynomial *= fmpq_poly([-other, 1]) / (node - other)
        basis.append(polynomial)
    integrals = [polynomial.integral() for polynomial in basis]
    # The cells to the left see the same node at each later place in their stencils.
    weights = [own + sum((later(1) for later in integrals[i + 1 :]), fmpq(0)) for i, own in enumerate(integrals)]
    first, second = (np.array([[float(p[int(k)]) for k in _POWERS] for p in table]) for table in (basis, weights))
    return first, second


def crossing(gains: Array) -> tuple[float, Array]:
    """For a smooth function on a stencil that changes sign in its cell: the place of the zero, from 0 to 1, and what to
    add to its positive part at the nodes so that their sum against any smooth density is the integral."""
    basis, weights = _tables()
    left, right = float(gains[REACH - 1]), float(gains[REACH])
    coefficients = (gains @ basis).tolist()[::-1]
    place = left / (left - right)
    for _ in range(3):
        value = slope = 0.0
        for coefficient in coefficients:
            value, slope = value * place + coefficient, slope * place + value
        if slope:
            place = min(1.0, max(0.0, place - value / slope))
    excess = weights @ place**_POWERS
    excess[:REACH] -= 1
    return place, (excess if left > right else -excess) * gains


def interpolate(values: Array, firsts: Array, count: int, places: Array) -> Array:
    """At each place, the polynomial through `count` of the `values` from its first on, by Neville's scheme."""
    nodes = firsts + np.arange(count)[:, None]
    rows, offsets = values.take(nodes, mode="wrap"), places - nodes
    for gap in range(1, count):
        rows = rows[:-1] + (rows[1:] - rows[:-1]) * offsets[:-gap] / gap
    return np.asarray(rows[0])
