"""Where a printed European price disagrees with ours, a third value from plain mpmath says which is right.

Nothing here shares code with the engine, and two of the three routes use no transform at all.
"""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import mpmath
from mpmath import mpf

from precise import price_case
from verification.checks import Check, case_of, describe, read_table, within

_WORKING_DIGITS = 26
# Every disputed value is printed to 1e-14 or coarser.
_TOLERANCE = Fraction("1e-20")


def _variance_gamma(moneyness: Any, years: Any, sigma: Any, nu: Any, theta: Any) -> Any:
    """Black-Scholes, averaged over the gamma clock."""
    shape = years / nu
    start = moneyness + shape * mpmath.log(1 - theta * nu - sigma**2 * nu / 2)

    def given(clock: Any) -> Any:
        mean, spread = start + theta * clock, sigma * mpmath.sqrt(clock)
        low, high = (mpmath.ncdf(max(-99, min(99, mean / spread + step))) for step in (0, spread))
        return mpmath.exp(mean + spread**2 / 2) * high - low

    # The variable is (clock / nu)^power, which removes the density's pole at 0.
    power = min(shape, 1)

    def integrand(variable: Any) -> Any:
        x = variable ** (1 / power)
        return given(nu * x) * x ** (shape - power) * mpmath.exp(-x) / power

    decay = min(1, 1 - theta * nu - sigma**2 * nu / 2)
    marks = [shape * step for step in (0, mpf("1e-3"), mpf("0.1"), 0.5, 1, 1.5)]
    marks += [(3 * shape + step) / decay for step in (0, 10, 80)]
    return mpmath.quad(integrand, [mark**power for mark in marks]) / mpmath.gamma(shape)


def _nig(moneyness: Any, years: Any, alpha: Any, beta: Any, delta: Any) -> Any:
    """Black-Scholes, averaged over the inverse Gaussian clock."""
    scale, gamma = delta * years, mpmath.sqrt(alpha**2 - beta**2)
    start = moneyness - scale * (gamma - mpmath.sqrt(alpha**2 - (beta + 1) ** 2))

    def integrand(clock: Any) -> Any:
        mean, spread = start + beta * clock, mpmath.sqrt(clock)
        low, high = (mpmath.ncdf(max(-99, min(99, mean / spread + step))) for step in (0, spread))
        density = scale * mpmath.npdf((scale - gamma * clock) / spread) / spread**3
        return (mpmath.exp(mean + clock / 2) * high - low) * density

    return mpmath.quad(integrand, [0, *(scale / gamma * 4**step for step in range(-2, 4)), mpmath.inf])


def _cgmy(moneyness: Any, years: Any, c: Any, g: Any, m: Any, y: Any) -> Any:
    """Lewis's integral along the straight line Re z = 1/2; at y = 0, the variance gamma model that it equals."""
    if y == 0:
        return _variance_gamma(moneyness, years, mpmath.sqrt(2 * c / (g * m)), 1 / c, c * (1 / m - 1 / g))
    scale = years * c * mpmath.gamma(-y)

    def jumps(z: Any) -> Any:
        return scale * ((m - z) ** y - m**y + (g + z) ** y - g**y)

    start = moneyness - jumps(1)

    def transform(u: Any) -> Any:
        z = mpmath.mpc(0.5, u)
        return mpmath.exp(z * start + jumps(z)) / (u * u + 0.25)

    marks = [mpf(0), mpf(0.5)]
    while abs(transform(marks[-1])) > mpmath.eps:
        marks.append(marks[-1] + min(marks[-1], 10 / abs(start)))
    integral = mpmath.quad(lambda u: transform(u).real, marks, method="gauss-legendre")
    return mpmath.exp(moneyness) - integral / mpmath.pi


# Each gives E (S_T / K - 1)^+ from log(forward / strike), the maturity and the model's fields.
_CALLS: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    "variance-gamma": (_variance_gamma, ("sigma", "nu", "theta")),
    "nig": (_nig, ("alpha", "beta", "delta")),
    "cgmy": (_cgmy, ("c", "g", "m", "y")),
}


def european(case: Mapping[str, str]) -> str:
    """The price of a flat European case, uncertified."""
    call, fields = _CALLS[case["model"]]
    with mpmath.workdps(_WORKING_DIGITS):
        spot, strike, rate, years = (mpf(case[key]) for key in ("spot", "strike", "rate", "maturity"))
        moneyness = mpmath.log(spot / strike) + (rate - mpf(case.get("dividend", 0))) * years
        value = call(moneyness, years, *(mpf(case[key]) for key in fields))
        if case["kind"] == "put":
            value -= mpmath.expm1(moneyness)
        return str(value * strike * mpmath.exp(-rate * years))


def second_method() -> Iterator[Check]:
    """Published European prices that are off, recomputed by another method"""
    for row in read_table("published"):
        if row["off_by"] and row["contract"] == "european" and row["model"] in _CALLS:
            case = case_of(row)
            ours, theirs = price_case(case), european(case)
            remark = f"{row['source']} prints {row['printed']}"
            yield Check(describe(case), "mpmath quadrature", theirs, ours, within(ours, theirs, _TOLERANCE), remark)
