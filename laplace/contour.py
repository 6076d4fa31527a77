"""Inversion in balls: the trapezoid rule on a hyperbola, with a proved error bound.

The contour is that of Weideman and Trefethen (2007), and docs/proofs/contour.md proves the bound.
`plan` only guesses; `Hyperbola.error` holds for any parameters.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from flint import acb, arb, ctx

from laplace.ball_checks import BallTransform, probe_transform, value_at
from laplace.errors import ArgumentError
from laplace.sector import Real, Sector, as_ball
from laplace.trapezoid import Trapezoid, step_for

MAX_NODES = 100_000

# The share of the sector's angle that the contour uses. Near 3/4 the fewest nodes are needed.
_TILT = 0.75
# The error bound is a few elementary functions, which need no more than this beyond their arguments.
_BOUND_BITS = 64
_PROBED_NODES = 3


@dataclass(frozen=True)
class Hyperbola:
    """s(u) = apex + (scale / t) (sin(angle) + sin(iu - tilt)), sampled at u = (k + 1/2) step for k < nodes."""

    tilt: float
    scale: float
    step: float
    nodes: int
    bits: int

    @property
    def rule(self) -> Trapezoid:
        return Trapezoid(arb(self.step), shift=0.5)

    def error(self, t: arb, sector: Sector) -> arb:
        """A bound on the distance from the sum to the original; not finite if a hypothesis fails."""
        angle, tilt, scale, rule = arb(sector.angle), arb(self.tilt), arb(self.scale), self.rule
        last = rule.node(self.nodes - 1)
        rate = scale * tilt.sin()
        if not (0 < tilt < angle and rule.step > 0 and last > 0 and rate * last.cosh() > 2):
            return arb.nan()
        shallow = arb(min(self.tilt / 2, 1 / self.scale))

        def aliasing(edge: arb) -> arb:
            x = scale * edge.sin()
            bessel = (arb.pi() / (2 * x)).sqrt() * (-x).exp() * (1 + 3 / x + 3 / (x * x))  # K_5/2
            return rule.aliasing(abs(edge - tilt), bessel)

        cut = (-rate * last.cosh()).exp() * (last.cosh() / rate + 1 / (rate * rate)) / last.tanh()
        size = as_ball(sector.bound, "bound") + 2 * scale / t * as_ball(sector.growth, "growth")
        front = scale / (arb.pi() * t) * size * (as_ball(sector.apex, "apex") * t + scale * angle.sin()).exp()
        return front * (aliasing(angle) + aliasing(shallow) + cut)

    def sum(self, transform: BallTransform, t: arb, sector: Sector) -> arb:
        """The rule itself. A real original needs only the upper half of the contour."""
        points = self.points(t, sector, range(self.nodes))
        return self.rule.sum(((s * t).exp() * value_at(transform, s) * slope).imag for s, slope in points) / arb.pi()

    def points(self, t: arb, sector: Sector, indices: Iterable[int]) -> Iterator[tuple[acb, acb]]:
        """s(u) and s'(u) at these nodes."""
        speed = arb(self.scale) / t
        centre = as_ball(sector.apex, "apex") + speed * arb(sector.angle).sin()
        sine, cosine = (speed * part for part in arb(self.tilt).sin_cos())
        for u in self.rule.nodes(indices):
            sinh, cosh = u.sinh_cosh()
            yield acb(centre - sine * cosh, cosine * sinh), acb(-sine * sinh, cosine * cosh)


ContourPlan = Callable[[arb, Sector, arb], Hyperbola]


def plan(t: arb, sector: Sector, tolerance: arb) -> Hyperbola:
    """Parameters that balance the two aliasing errors and the cut, each at about `tolerance`."""
    size = as_ball(sector.bound, "bound") + as_ball(sector.growth, "growth") / t
    gain = 0.0
    if not size.is_zero():
        # Exact upper ends keep the logarithm finite, however wide the balls are.
        ratio = size.abs_upper() / t.abs_upper() / tolerance.abs_upper()
        gain = float(ratio.log() + as_ball(sector.apex, "apex") * t)
    gain = min(max(gain, 4.0), 1e100)
    gain += 2 * math.log(gain / sector.angle) + 4
    tilt, sine = _TILT * sector.angle, math.sin(sector.angle)
    step = step_for(sector.angle - tilt, gain)
    scale = gain * (tilt / (sector.angle - tilt) - 1) / sine
    reach = math.acosh((sine + gain / scale) / math.sin(tilt))
    cancellation = scale * (sine - math.sin(tilt))
    return Hyperbola(tilt, scale, step, math.ceil(reach / step) + 1, math.ceil((gain + cancellation) / math.log(2)))


def enclose(
    transform: BallTransform,
    t: Real,
    sector: Sector,
    *,
    tolerance: Real = "1e-30",
    guard_bits: int = 20,
    contour: Hyperbola | None = None,
    probe: bool = True,
) -> arb:
    """A ball that holds f(t), for a real f whose Laplace transform obeys `sector`.

    `transform` maps a complex ball to a ball that holds F there. It is called at a raised `flint.ctx.prec`,
    so it must build its constants inside the call. The radius is about `tolerance`, provided that the
    transform loses no more than `guard_bits` to rounding. `contour` overrides the choice of nodes.

    A value that is not a ball is refused. With `probe`, so is a transform caught leaving ball arithmetic on the way.
    """
    with ctx.workprec(max(ctx.prec, _BOUND_BITS)):
        time, target = as_ball(t, "t"), as_ball(tolerance, "tolerance")
        for name, number in (("t", time), ("tolerance", target)):
            if not number > 0:
                raise ArgumentError(f"{name}: got {number.str(5)}; it must be greater than 0")
        contour = contour or plan(time, sector, target)
    if contour.nodes > MAX_NODES:
        raise ArgumentError(
            f"tolerance: it needs {contour.nodes:.2g} nodes, past the limit of {MAX_NODES};"
            " loosen it, or give a wider angle or a smaller apex"
        )
    with ctx.workprec(max(contour.bits + guard_bits, ctx.prec)):
        time = as_ball(t, "t")
        error = contour.error(time, sector)
        if not error.is_finite():
            return arb(0, arb.pos_inf())
        if probe:
            spread = (k * (contour.nodes - 1) // (_PROBED_NODES - 1) for k in range(_PROBED_NODES))
            probe_transform(transform, time, sector, [s for s, _ in contour.points(time, sector, spread)])
        found = contour.sum(transform, time, sector) + arb(0, error.abs_upper())
        return found if found.is_finite() else arb(0, arb.pos_inf())
