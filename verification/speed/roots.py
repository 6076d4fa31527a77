"""Certified beta-class roots against mpmath's root finder."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import mpmath

from precise import Beta, roots
from verification.speed.timing import MARKET, timed

# Kleinert and van Schaik, Figure 1.
MODEL = Beta(0, 100, 10, 0.5, 1.8, 100, 100, 0.5, 1.8)
Q, DIGITS = 100, 50
_TAIL_FIELDS = ("c", "alpha", "beta", "lambda")


def against_mpmath() -> Iterator[str]:
    """Beta-class roots to 50 digits, half on each side: with proofs and weights, and by mpmath.findroot"""
    for count in (1000, 2000, 4000, 8000):
        seconds, found = timed(partial(roots, MODEL, MARKET, Q, count=count // 2, digits=DIGITS))
        line = f"{count:5} roots  {seconds:6.2f} s  {1e6 * seconds / count:4.0f} us a root"
        if count == 1000:
            with mpmath.workdps(DIGITS + 5):
                peer_seconds, peer = timed(partial(plain_roots, count // 2))
                pairs = zip(found.up.roots + found.down.roots, peer, strict=True)
                if max(abs(ours.to_mpf() / theirs - 1) for ours, theirs in pairs) > 10.0**-DIGITS:
                    raise ArithmeticError("the two lists of roots differ")
            line += f"  mpmath {peer_seconds:5.2f} s, {peer_seconds / seconds:.1f} times as long"
        yield line
    seconds, _ = timed(lambda: roots(MODEL, MARKET, Q, count=500, digits=DIGITS).up.tail_mass)
    yield f" 1000 roots and both tail masses  {seconds:.2f} s"


def plain_roots(count: int) -> list[Any]:
    """Anderson's bracketed method between neighbouring poles, on the equation with those two poles cleared."""
    psi, found = _exponent(), []

    def cleared(side: int, low: Any, high: Any, x: Any) -> Any:
        return (psi(side * x) - Q) * (high - x) * (x - low if low else 1)

    margin = mpmath.mpf(10) ** -12
    for side in (1, -1):
        poles = [0, *(mpmath.mpf(MODEL.tails[side].pole(index)) for index in range(count))]
        for low, high in pairwise(poles):
            bracket = (low + margin, high - margin)
            found.append(side * mpmath.findroot(partial(cleared, side, low, high), bracket, "anderson", verify=False))
    return found


def _exponent() -> Callable[[Any], Any]:
    """With every constant computed once."""
    tails = []
    for side, word in ((1, "up"), (-1, "down")):
        c, alpha, beta, power = (mpmath.mpf(getattr(MODEL, f"{key}_{word}")) for key in _TAIL_FIELDS)
        tails.append((c / beta * mpmath.gamma(1 - power), alpha, side / beta, 1 - power))

    def jumps(z: Any) -> Any:
        return sum(scale * mpmath.gamma(x := a - z * b) * mpmath.rgamma(x + shift) for scale, a, b, shift in tails)

    origin = jumps(0)
    drift = mpmath.mpf(MARKET.growth) - jumps(1) + origin
    return lambda z: drift * z + jumps(z) - origin
