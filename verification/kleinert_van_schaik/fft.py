"""The recursion (2.5) on a grid, by FFT with the exact symbol. It uses no roots, and only doubles."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import gamma, loggamma

from precise import Beta, Kou

POINTS, HALF_WIDTH = 2**20, 30.0
_BETA_FIELDS = ("c", "alpha", "beta", "lambda")


def _jump_exponent(model: Beta | Kou) -> Callable[[Any], Any]:
    if isinstance(model, Kou):
        p, up, down = float(model.p_up), float(model.eta_up), float(model.eta_down)
        return lambda z: float(model.intensity) * (p * up / (up - z) + (1 - p) * down / (down + z))

    def beta_function(side: int, z: Any) -> Any:
        c, alpha, beta, power = (float(getattr(model, f"{key}_{'up' if side > 0 else 'down'}")) for key in _BETA_FIELDS)
        x = alpha - side * z / beta
        return c / beta * gamma(1 - power) * np.exp(loggamma(x) - loggamma(x + 1 - power))

    return lambda z: sum(beta_function(side, z) for side in model.tails)


def fft_value(model: Beta | Kou, kind: str, rate: float, dividend: float, maturity: float, stages: int) -> float:
    """The value at the money, for a strike of 1."""
    jumps, half_variance, randomisation_rate = _jump_exponent(model), float(model.sigma) ** 2 / 2, stages / maturity
    drift = rate - dividend - half_variance - (jumps(1 + 0j) - jumps(0j))

    def psi(z: Any) -> Any:
        return z * (half_variance * z + drift) + jumps(z) - jumps(0j)

    # Dividing by exp(tilt x) makes the value vanish at both ends of the grid. A wide law needs a gentle tilt.
    side, tilt, half_width = (1, 2.0, HALF_WIDTH) if kind == "call" else (-1, -1.0, HALF_WIDTH)
    while tilt < 0 and psi(tilt + 0j).real * maturity > 3:
        tilt, half_width = tilt / 2, half_width * 2
    x, step = np.linspace(-half_width, half_width, POINTS, endpoint=False, retstep=True)
    symbol = (
        randomisation_rate
        * np.exp(-rate / randomisation_rate)
        / (randomisation_rate - psi(tilt + 2j * np.pi * np.fft.rfftfreq(POINTS, float(step))))
    )
    damping = np.exp(-tilt * x)
    ceiling = damping * (np.exp(x) if kind == "call" else 1)
    value = payoff = np.maximum(side * np.expm1(x), 0) * damping
    for _ in range(stages):
        value = np.clip(np.fft.irfft(np.fft.rfft(value) * symbol), payoff, ceiling)
    return float(value[POINTS // 2])
