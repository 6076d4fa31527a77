"""How a ball may steer the code. See docs/proofs/libraries.md.

A comparison of balls is False both when it fails and when it cannot be decided, and the midpoint of a NaN compares
False with everything. So certified code never branches on a bare comparison or on `mid()`; it says which of these
it means, and `python -m verification comparisons` finds the places that do not.
"""

from fractions import Fraction
from typing import TypeVar

from flint import acb, arb

from precise.numerics.precision import Imprecise

_Ball = TypeVar("_Ball", arb, acb)


def sign(x: arb | Fraction | int) -> int:
    """-1, 0 or 1, proved. Use it wherever each branch relies on the answer. Raises Imprecise if it cannot tell."""
    if x > 0:
        return 1
    if x < 0:
        return -1
    ensure(x == 0)
    return 0


def ensure(comparison: bool) -> None:
    """A hypothesis of what follows. Raises Imprecise unless it is proved."""
    if not comparison:
        raise Imprecise


def surely(comparison: bool) -> bool:
    """True is proved, and False says nothing: the code that runs on False must be right in either case."""
    return comparison


def guess(x: _Ball) -> _Ball:
    """The exact midpoint, for a choice that any value leaves sound: a step, a contour, a starting point.

    Raises Imprecise on a ball that is not finite, so that guesses always compare as numbers do.
    """
    if not x.is_finite():
        raise Imprecise
    return x.mid()
