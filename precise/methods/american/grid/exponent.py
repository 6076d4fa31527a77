"""The exponent in doubles, at the frequencies of a grid. See "Method" in docs/grid.md."""

import math

import numpy as np
from flint import acb
from numpy.polynomial import chebyshev
from scipy.special import erfc

from precise.numerics.arrays import Array
from precise.numerics.precision import Imprecise, working_precision
from precise.processes.jump_diffusion import JumpDiffusion
from precise.processes.process import Process

BITS = 128
_NODES = chebyshev.chebpts1(28)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_MOST_HALVINGS = 40


def _jump_exponent(law: JumpDiffusion, z: Array) -> Array:
    return float(law.intensity) * np.expm1(z * (float(law.jump_mean) + float(law.jump_variance) / 2 * z))


class GridExponent:
    """psi(tilt + i xi) for xi >= 0.

    A grid has too many frequencies to ask for each in balls, so psi is interpolated on panels that double in length.
    Normal jumps oscillate too much for that, and are taken out and put back by their formula.
    """

    def __init__(self, process: Process, tilt: float) -> None:
        self._tilt = tilt
        self._edges = [0.0]
        self._series: list[Array] = []
        with working_precision(BITS):
            self._exponent = process.exponent()
            self._normal = JumpDiffusion.of(process) if process.normal_jumps else None

    @property
    def fixed_jump(self) -> float:
        """The size of every jump if they have just one, and otherwise 0."""
        return abs(float(self._normal.jump_mean)) if self._normal and self._normal.jump_variance.is_zero() else 0.0

    def __call__(self, frequencies: Array) -> Array:
        """The frequencies must increase."""
        if law := self._normal:
            z = self._tilt + 1j * frequencies
            return z * (float(law.drift) + float(law.variance) / 2 * z) + _jump_exponent(law, z)
        while self._edges[-1] <= frequencies[-1]:
            self._extend(max(1.0, 2 * self._edges[-1]), _MOST_HALVINGS)
        values = np.empty(len(frequencies), complex)
        cuts = np.searchsorted(frequencies, self._edges)
        for index in np.flatnonzero(np.diff(cuts)):
            low, high, part = self._edges[index], self._edges[index + 1], slice(cuts[index], cuts[index + 1])
            values[part] = chebyshev.chebval((2 * frequencies[part] - low - high) / (high - low), self._series[index])
        return values

    def _extend(self, high: float, halvings: int) -> None:
        low = self._edges[-1]
        with working_precision(BITS):
            points = (acb(self._tilt, low + (high - low) * (node + 1) / 2) for node in _NODES)
            values = np.array([complex(self._exponent(point)) for point in points])
        series = _TO_SERIES @ values
        if np.abs(series[-3:]).max() <= 2e-15 * np.abs(values).max():
            self._edges.append(high)
            self._series.append(series)
        elif halvings:
            self._extend((low + high) / 2, halvings - 1)
            self._extend(high, halvings - 1)
        else:
            raise Imprecise

    def on_grid(self, size: int, spacing: float) -> tuple[Array, float]:
        """The exponent seen from a grid that moves with the drift, and the speed of that grid.

        In that frame an atom stays on its node. The highest frequencies are blended into a constant, since an exponent
        that is not smooth as a periodic function would carry the ripples of a kink across the whole grid.
        """
        shares = np.arange(size // 2 + 1) / (size // 2)
        frequencies = shares * math.pi / spacing
        values, periodic = self(frequencies), 0.0
        if self._normal and self.fixed_jump >= spacing:
            # Such a jump is a whole number of cells.
            periodic = _jump_exponent(self._normal, self._tilt + 1j * frequencies)
        values = values - periodic
        speed = values[-1].imag / frequencies[-1]
        kept = erfc(24 * (shares - 0.75)) / 2
        return kept * (values - 1j * speed * frequencies) + (1 - kept) * values[-1].real + periodic, float(speed)
