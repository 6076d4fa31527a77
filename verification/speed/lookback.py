"""The certified Kou lookback beside the script that a user of mpmath would write."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import mpmath

from precise import Lookback, price
from verification.speed.timing import KOU, MARKET, timed


def plain_lookback(digits: int) -> Any:
    """Kou and Wang, Theorem 1, by mpmath.invertlaplace over mpmath.polyroots. Uncertified."""

    def transform(s: Any) -> Any:
        rate, half_variance, up, down = (mpmath.mpf(text) for text in ("0.05", "0.02", "0.9", "2.1"))
        drift, q = rate - half_variance - up / 49 + down / 26, s + rate
        # (psi(z) - q) (50 - z) (25 + z), lowest power first.
        quartic = [
            -1250 * q,
            1250 * drift - 25 * q + 25 * up - 50 * down,
            1250 * half_variance + 25 * drift + q + up + down,
            25 * half_variance - drift,
            -half_variance,
        ]
        found = mpmath.polyroots(quartic, maxsteps=200, extraprec=60, asc=True)
        b1, b2 = sorted(found, key=mpmath.re)[2:]
        ratio = mpmath.mpf(100) / 110
        a, b = (50 - b1) * b2 / (b1 - 1), (b2 - 50) * b1 / (b2 - 1)
        return 100 * (a * ratio ** (b1 - 1) + b * ratio ** (b2 - 1)) / (q * 50 * (b2 - b1)) + 110 / q - 100 / s

    with mpmath.workdps(digits):
        return mpmath.invertlaplace(transform, 1)


def against_mpmath() -> Iterator[str]:
    """Certified Kou lookback put, against mpmath.invertlaplace with mpmath.polyroots"""
    for digits in (30, 100):
        ours, result = timed(partial(price, Lookback("put", 1, extremum=110), KOU, MARKET, digits=digits))
        theirs, value = timed(partial(plain_lookback, digits))
        gap = mpmath.nstr(abs(mpmath.fsub(value, result.to_mpf(), exact=True)), 2)
        yield (
            f"{digits:4} digits  ours {ours * 1000:6.1f} ms  mpmath {theirs * 1000:7.1f} ms"
            f"  {theirs / ours:5.1f} times faster  (values differ by {gap})"
        )
