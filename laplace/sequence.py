"""The whole Richardson sequence of Gaver functionals, with rounding kept below the digits asked for."""

from math import log2

from mpmath import mp, mpf

from laplace import arguments
from laplace.errors import NotSettledError
from laplace.rules import STEHFEST, richardson_rule
from laplace.sampling import Sampler
from laplace.values import Real, Transform

_MOST_ROWS = 500
_DOUBLINGS = 5


def richardson_rows(transform: Transform, t: Real, rows: int, burn_in: int, digits: int, abscissa: Real) -> list[mpf]:
    arguments.whole("rows", rows, 1, _MOST_ROWS)
    arguments.whole("burn_in", burn_in, 0, _MOST_ROWS)
    arguments.whole("digits", digits, 1, arguments.MAX_DIGITS)
    with mp.workdps(2 * digits + 50):
        sampler = Sampler(transform, t, abscissa)
    bits = sampler.precision((rows + burn_in) * STEHFEST.bits_lost_per_term + digits * log2(10))
    for doubling in range(_DOUBLINGS):
        with mp.workprec(bits << doubling):
            sampler.typical_size()
            sums = [sampler.apply(richardson_rule(row, burn_in)) for row in range(1, rows + 1)]
            values = [row.value for row in sums]
            if all(row.rounding * 10**digits <= abs(row.value) for row in sums):
                return values
        if sampler.in_doubles:
            break
    cause = "the transform returns doubles; compute it in mpmath" if sampler.in_doubles else "a row cancels to nothing"
    raise NotSettledError(f"gaver_richardson could not hold {digits} digits in every row: {cause}", values)
