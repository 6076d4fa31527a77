"""Necessary conditions on a user's Laplace exponent, tried at sample points. Passing them proves nothing."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import comb
from typing import NamedTuple

from flint import acb, arb

from precise.numerics.balls import ball, log2_size, midpoint, power_of_two
from precise.numerics.decisions import guess, surely
from precise.numerics.precision import working_precision
from precise.processes.user_exponent import IN_DOUBLES, UserExponent, shown

CHECK_BITS = 400
_LINE_BITS = 96
_WANTED = "give log E exp(z X_1)"
# Constants that were rounded to doubles leave this much of terms that should cancel.
_RESIDUE = 1e-12
_FURTHEST = Fraction(2**24)
# Along a vertical line: the heights that are searched, the least jump that is seen, and how closely it is placed.
_OCTAVES, _LEAST_JUMP, _HALVINGS = range(-1, 13), 1e-4, 40


class Strip(NamedTuple):
    """The open interval of z in which E exp(z X_1) is finite. None is an infinite end."""

    low: Fraction | None
    high: Fraction | None


def check_exponent(psi: UserExponent, strip: Strip) -> None:
    """Raises InputError with the first fault found. Between 0 and 1 it is the formula's; further out, the strip's."""
    with working_precision(CHECK_BITS):
        check_rounding(psi, [arb.pi() / 8, arb.pi() / 4])
        check_origin(psi)
        _check_analytic(psi)
        _check_between_0_and_1(psi)
        lines = [arb(0.5), *(_check_side(psi, side, end) for side, end in zip((-1, 1), strip, strict=True))]
    with working_precision(_LINE_BITS):
        for line in lines:
            _check_line(psi, guess(+line))


def check_rounding(psi: UserExponent, centres: Sequence[arb]) -> None:
    """An exponent is analytic, so its 8th difference at steps of 2^-25 z is some 2^-185 of it. Rounding is not."""
    for centre in centres:
        values = [psi.sample(acb(centre * (1 + k * arb(2).sqrt() * power_of_two(-25)))) for k in range(9)]
        allowed = (1 + abs(values[0])) * power_of_two(-150)
        if surely(values[0].rad() > allowed):
            psi.refuse("holds a ball of fixed precision; make constants such as arb('0.1') inside the function")
        if surely(abs(_difference(values)) > allowed):
            psi.refuse(f"rounds its values to a fixed precision; {IN_DOUBLES}")


def check_origin(psi: UserExponent) -> None:
    value = psi.at_zero()
    if surely(abs(value - 1) < _RESIDUE):
        psi.refuse(f"is 1 at z = 0, not 0; {_WANTED}, with the logarithm")
    if not surely(abs(value) < _RESIDUE * (1 + abs(psi.sample(acb(0.5))))):
        psi.refuse(f"is not 0 at z = 0, but {shown(value)}; {_WANTED}, with no killing")


def divided_differences(points: Sequence[arb], values: Sequence[arb], highest: int) -> list[list[arb]]:
    """By order, from 0. Each is that derivative at some point between its own, over the factorial of the order."""
    table = [list(values)]
    for order in range(1, highest + 1):
        table.append([(b - a) / (points[i + order] - points[i]) for i, (a, b) in enumerate(pairwise(table[-1]))])
    return table


def _difference(values: Sequence[acb]) -> acb:
    order = len(values) - 1
    return sum(((-1) ** k * comb(order, k) * value for k, value in enumerate(values)), acb(0))


def _is_real(value: acb) -> bool:
    return not surely(abs(value.imag) > _RESIDUE * (1 + abs(value.real)))


def _first_bend(points: Sequence[arb], values: Sequence[acb]) -> tuple[int, arb, arb] | None:
    """The first span of the points on which an even derivative is negative, and its order.

    By the Levy-Khintchine formula none is. The 4th sees a weak pole that a diffusion hides from the 2nd.
    """
    table = divided_differences(points, [value.real for value in values], 6)
    for last in range(len(points)):
        for order in (2, 4, 6):
            if last >= order and surely(table[order][last - order] < 0):
                return order, points[last - order], points[last]
    return None


def _check_analytic(psi: UserExponent) -> None:
    """The Cauchy-Riemann equations at one point."""
    z, step = acb(0.375, 0.4375), power_of_two(-60)
    across, up = (psi.sample(z + h) - psi.sample(z - h) for h in (acb(step), acb(0, step)))
    if surely(abs(up - acb(0, 1) * across) > _RESIDUE * (step + abs(across))):
        psi.refuse(f"is not analytic at z = {shown(z)}; write it with no abs, real part or conjugate of z")


def _check_between_0_and_1(psi: UserExponent) -> None:
    points = [arb(k) / 8 for k in range(1, 9)]
    values = [psi(acb(point)) for point in points]
    real, bend = all(map(_is_real, values)), _first_bend(points, values)
    if real and bend is None:
        return
    if _is_real(psi(acb(power_of_two(-100), 0.375))):
        psi.refuse(f"looks like a characteristic exponent, a function of a real frequency u; {_WANTED}: put u = -i z")
    if not real:
        psi.refuse(f"is not real for z between 0 and 1; {_WANTED}, which must be finite at z = 1")
    assert bend is not None
    fault = "is not convex" if bend[0] == 2 else f"has a negative {bend[0]}th derivative"
    psi.refuse(f"{fault} between 0 and 1, unlike the exponent of any Levy process; check its signs, and {_WANTED}")


def _check_side(psi: UserExponent, side: int, end: Fraction | None) -> arb:
    """Walks from 1/2 towards the end of the strip. Returns a point well out on that side."""
    remedy = "the strip must end at the first singularity, so narrow it, or check the formula"
    points, values = [], []
    for point in _towards(side, end):
        value = psi(acb(point))
        if not _is_real(value):
            psi.refuse(f"is not real at z = {shown(point)}; {remedy}")
        points.append(point)
        values.append(value)
        # A double exponential would soon take for ever.
        if log2_size(value.real) > 300:
            break
    if bend := _first_bend(points, values):
        order, first, last = bend
        fault = "is not convex" if order == 2 else f"has a negative {order}th derivative"
        psi.refuse(f"{fault}, or has a pole, between z = {shown(first)} and {shown(last)}; {remedy}")
    return arb(0.5) + side * (abs(points[-1] - 0.5) * 0.875).min(8)


def _towards(side: int, end: Fraction | None) -> list[arb]:
    """Distances from 1/2 that grow by a fifth, and then close in on a finite end. They avoid round numbers."""
    reach = 2 * _FURTHEST if end is None else abs(end - Fraction(1, 2))
    distances, distance = [], midpoint(arb.pi() / 64)
    while distance < min(reach * 3 / 4, _FURTHEST):
        distances.append(distance)
        distance *= Fraction(6, 5)
    if distance >= reach * 3 / 4:
        distances += [reach * (1 - midpoint(arb.pi() / 13) / 2**k) for k in (*range(8), *range(8, 36, 4))]
    return [guess(ball(Fraction(1, 2) + side * each)) for each in distances]


def _check_line(psi: UserExponent, line: arb) -> None:
    peak = psi(acb(line)).real
    for low, high in pairwise([arb(0), *map(power_of_two, _OCTAVES)]):
        points = [acb(line, low + (high - low) * k / 8) for k in range(9)]
        values = [psi.sample(z) for z in points]
        _check_continuous(psi, points, values)
        for z, value in zip(points, values, strict=True):
            if surely(value.real > peak + _RESIDUE * (1 + abs(value))):
                psi.refuse(
                    f"has a larger real part at z = {shown(z)} than at {shown(line)},"
                    " so |E exp(z X)| would exceed E exp(Re z X); check the formula and the strip"
                )
        z, value = points[-1], values[-1]
        if surely(abs(psi.sample(z.conjugate()) - value.conjugate()) > _RESIDUE * (1 + abs(value))):
            psi.refuse(f"does not take conjugate values at z = {shown(z)} and its conjugate; check its branches")


def _check_continuous(psi: UserExponent, points: list[acb], values: list[acb]) -> None:
    """Follows the rougher half of nine equally spaced values. Only a jump stays rough at every scale."""
    for _ in range(_HALVINGS):
        if not surely(abs(_difference(values)) > _LEAST_JUMP + _RESIDUE * abs(values[0])):
            return
        points = [points[0] + (points[-1] - points[0]) * k / 16 for k in range(17)]
        values = [psi.sample(z) if k % 2 else values[k // 2] for k, z in enumerate(points)]
        first = 8 if surely(abs(_difference(values[8:])) > abs(_difference(values[:9]))) else 0
        points, values = points[first : first + 9], values[first : first + 9]
    psi.refuse(
        f"jumps between branches at z = {shown(points[0])}; take the logarithm or power of each factor apart,"
        " and use loggamma for the logarithm of a gamma function"
    )
