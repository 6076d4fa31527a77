"""Refuses a transform that leaves ball arithmetic. docs/proofs/contour.md shows that an honest one always passes."""

import math
from collections.abc import Callable, Iterable

from flint import acb, arb, ctx, fmpq, fmpz

from laplace.errors import ArgumentError
from laplace.sector import Sector, as_ball

BallTransform = Callable[[acb], acb]

_REMEDY = "compute it from s with python-flint alone (s.exp(), s.sqrt()): no mpmath, cmath, float() or mid()"
# Enough to show the rounding of doubles, however loose the tolerance.
_FEWEST_BITS = 128
# A probe is this many bits smaller than its distance from the apex: far above doubles' spacing, yet nearly a point.
_PROBE_BITS = 16


def value_at(transform: BallTransform, s: acb) -> acb:
    """The transform's value, which must be a ball or exact."""
    value: object = transform(s)
    if isinstance(value, acb | arb | int | fmpz | fmpq):
        return acb(value)
    if isinstance(value, float | complex) and not value:
        return acb(0)
    raise ArgumentError(f"transform: it returned {type(value).__name__}, which is not a ball; {_REMEDY}")


def probe_transform(transform: BallTransform, t: arb, sector: Sector, nodes: Iterable[acb]) -> None:
    """Raises if the transform is caught dropping a radius or a rounding error on its way to the ball it returns."""
    with ctx.workprec(max(ctx.prec, _FEWEST_BITS)):
        apex = as_ball(sector.apex, "apex")
        offsets = [(acb(arb.pi(), arb(2).sqrt()) * size / t).mid() for size in (0.25, 16)]
        for s in (*nodes, *(apex + offset for offset in offsets)):
            _check_width(transform, s.mid(), (abs(s - apex) / 2**_PROBE_BITS).mid())
        for offset in offsets:
            _check_mean(transform, apex, offset, sector)


def _check_width(transform: BallTransform, centre: acb, radius: arb) -> None:
    """The value on a segment must hold the values at its ends."""
    for direction in (acb(1), acb(0, 1)):
        try:
            whole = transform(centre + direction * arb(0, radius))
        except Exception:  # Declining a wide ball claims nothing false.
            continue
        if not isinstance(whole, acb | arb):
            continue
        for end in (centre + direction * radius, centre - direction * radius):
            if _surely_differ(acb(whole), value_at(transform, end)):
                raise ArgumentError(
                    f"transform: its value on a ball around s = {centre.str(5, radius=False)} misses its values inside"
                    f" that ball, so it drops the radius of s; {_REMEDY}"
                )


def _check_mean(transform: BallTransform, apex: arb, offset: acb, sector: Sector) -> None:
    """The mean on a small circle must be the value at its centre, which unreported rounding upsets."""
    centre, room = apex + offset, offset.real / 2
    count = math.ceil(ctx.prec / _PROBE_BITS) + 1
    circle = (centre + room / 2**_PROBE_BITS * (acb(2 * k) / count).exp_pi_i() for k in range(count))
    mean = sum((value_at(transform, s) for s in circle), acb(0)) / count
    size = as_ball(sector.bound, "bound") + as_ball(sector.growth, "growth") * 2 * abs(offset)
    slack = arb(0, (2 * size / arb(2) ** (_PROBE_BITS * count)).abs_upper())
    if _surely_differ(mean + acb(slack, slack), value_at(transform, centre)):
        raise ArgumentError(
            f"transform: near s = {centre.str(5, radius=False)} its values are rounded by more than their radii, or it"
            f" is not analytic and bounded as the sector says; {_REMEDY}"
        )


def _surely_differ(first: acb, second: acb) -> bool:
    return first.is_finite() and second.is_finite() and not first.overlaps(second)
