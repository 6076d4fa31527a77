"""Hyperbolas for inverting a transform in the log-spot, on which no mode grows much before maturity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import acb, arb

from precise.numerics.arrays import Array
from precise.numerics.precision import OutOfReach
from precise.processes.hyperexponential import HyperexponentialProcess

MAX_NODES = 12_000

# The growth, in nats, that is allowed on the real axis and on the edge of the strip of analyticity.
_AXIS_GROWTH, _EDGE_GROWTH = 2.0, 5.0


@dataclass(frozen=True)
class Contour:
    """The real part of sum(weights * F(points)) is about (1 / 2 pi i) times the integral of F."""

    points: list[acb]
    weights: list[acb]


def bent_contour(
    process: HyperexponentialProcess,
    rate: float,
    side: int,
    path: Sequence[tuple[float, float]],
    nats: float,
    reach: float,
) -> Contour:
    """Passes right of 1 and bends right (`side` +1), or left of 0 and bends left (-1), out to a size of `reach`.

    `path` lists times, with how far the boundary has moved by then; the last is the maturity.
    """
    vertex = 1.0 if side > 0 else 0.0
    times, moves = np.array(path).T[:, :, None]

    def growth(z: Array) -> float:
        psi = z * (float(process.variance) * z / 2 + float(process.drift))
        psi += z * sum(float(intensity) / (float(pole) - z) for intensity, pole in process.phases)
        return float(np.max(times * (psi.real - rate) + moves * z.real))

    allowed = max(0.0, growth(np.array([vertex])))
    poles = process.poles(side)
    room = 0.9 * abs(float(poles[0]) - vertex) if poles else reach
    while growth(np.array([vertex + side * room])) > allowed + _AXIS_GROWTH:
        room *= 0.8
    edge = math.pi / 4 / 0.9
    while True:
        edge *= 0.9
        scale, step = room / math.sin(edge), math.pi * edge / (nats + _EDGE_GROWTH)
        count = math.ceil(math.asinh(reach / scale) / step)
        if count > MAX_NODES:
            raise OutOfReach
        u = np.linspace(0, count * step, 400)
        if growth(vertex + scale * (side * math.sin(edge) * np.cosh(u) + 1j * math.cos(edge) * np.sinh(u))) < (
            allowed + _EDGE_GROWTH
        ):
            return _sample(vertex, scale, side * edge / 2, step, count)


def _sample(vertex: float, scale: float, angle: float, step: float, count: int) -> Contour:
    points, weights = [], []
    for index in range(count):
        sinh, cosh = acb(arb(step) * (index + 0.5), -angle).sinh_cosh()
        points.append(vertex + acb(0, scale) * sinh)
        weights.append(cosh * scale * step / arb.pi())
    # The slowest integrand falls like 1 / z^2, so its remaining terms are a geometric series.
    weights[-1] /= -arb(-step).expm1()
    return Contour(points, weights)
