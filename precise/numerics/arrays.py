"""NumPy arrays of doubles, or of flint numbers, behind one interface. No radius is kept: this is for estimates."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from flint import acb, acb_mat, arb

Array: TypeAlias = Any


class Doubles:
    multiprecision = False

    def array(self, numbers: Sequence[arb | acb]) -> Array:
        return np.array([complex(acb(number)) for number in numbers])

    def lift(self, doubles: Array) -> Array:
        return doubles

    def product(self, left: Array, right: Array) -> Array:
        return left @ right

    def real(self, number: Any) -> arb:
        return arb(float(number.real))


class Multiprecision(Doubles):
    """At flint's precision in force."""

    multiprecision = True

    def array(self, numbers: Sequence[arb | acb]) -> Array:
        return np.array([acb(number).mid() for number in numbers], dtype=object)

    def lift(self, doubles: Array) -> Array:
        return np.frompyfunc(acb, 1, 1)(doubles)

    def product(self, left: Array, right: Array) -> Array:
        if 0 in (*left.shape, *right.shape):
            return self.lift(np.zeros((left.shape[0], right.shape[1])))
        return np.array((acb_mat(left.tolist()) * acb_mat(right.tolist())).mid().tolist(), dtype=object)

    def real(self, number: Any) -> arb:
        return acb(number).real.mid()


def rounded(array: Array) -> Array:
    """As complex doubles."""
    return np.asarray(array, dtype=complex)
