"""The models' Laplace exponents in plain mpmath, from docs/models.md. Nothing here comes from the engine."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import mpmath

from verification.soundness.records import Case

# A context of its own, with digits to spare for inputs that cancel.
mp = mpmath.mp.clone()
mp.dps = 150

LaplaceExponent = Callable[[Any], Any]


def numbers(case: Case, *keys: str) -> list[Any]:
    """An absent field is 0."""
    return [mp.mpf(Fraction(case.get(key, "0"))) for key in keys]


def variance(case: Case) -> Any:
    """Of the diffusion."""
    field = "diffusion" if case["model"] == "variance-gamma" or "diffusion" in case else "sigma"
    return numbers(case, field)[0] ** 2


def normal_jumps(case: Case) -> list[Any] | None:
    """The intensity, and the mean and standard deviation of the log jump, if that is normal."""
    if case["model"] == "constant-jump":
        intensity, jump = numbers(case, "intensity", "jump")
        return [intensity, mp.log1p(jump), mp.zero]
    normal = case["model"] in ("black-scholes", "merton")
    return numbers(case, "intensity", "jump_mean", "jump_sigma") if normal else None


def phases(case: Case) -> list[tuple[Any, Any]] | None:
    """The intensity and signed rate of each kind of jump, if they are exponential."""
    if case["model"] == "kou":
        intensity, p_up, up, down = numbers(case, "intensity", "p_up", "eta_up", "eta_down")
        return [(intensity * p_up, up), (intensity * (1 - p_up), -down)]
    if case["model"] not in ("black-scholes", "hyperexponential"):
        return None
    texts = [(sign, *text.split("@")) for sign, key in ((1, "up"), (-1, "down")) for text in case.get(key, "").split()]
    return [(mp.mpf(intensity), sign * mp.mpf(rate)) for sign, intensity, rate in texts]


def total_intensity(case: Case) -> Any:
    """None unless the jumps are normal or exponential."""
    if (pairs := phases(case)) is not None:
        return mp.fsum(intensity for intensity, _ in pairs)
    return law[0] if (law := normal_jumps(case)) else None


def jump_exponent(case: Case) -> LaplaceExponent | None:
    """The jumps' part of psi, up to a constant and a linear term. None if the model has no formula here."""
    if (pairs := phases(case)) is not None:
        return lambda z: mp.fsum(intensity * z / (rate - z) for intensity, rate in pairs)
    if law := normal_jumps(case):
        intensity, mean, deviation = law
        return lambda z: intensity * mp.exp(mean * z + (deviation * z) ** 2 / 2)
    match case["model"]:
        case "variance-gamma":
            sigma, nu, theta = numbers(case, "sigma", "nu", "theta")
            return lambda z: -mp.log(1 - theta * nu * z - nu * (sigma * z) ** 2 / 2) / nu
        case "nig":
            alpha, beta, delta = numbers(case, "alpha", "beta", "delta")
            return lambda z: -delta * mp.sqrt(alpha**2 - (beta + z) ** 2)
        case "gamma":
            shape, eta = numbers(case, "shape", "eta_down")
            return lambda z: -shape * mp.log(1 + z / eta)
        case "cgmy":
            return _tempered(numbers(case, "c", "m", "y"), numbers(case, "c", "g", "y"))
        case "tempered-stable":
            return _tempered(numbers(case, "c_up", "m", "y_up"), numbers(case, "c_down", "g", "y_down"))
        case "bilateral-gamma":
            return _tempered(*([*numbers(case, f"alpha_{side}", f"lambda_{side}"), 0] for side in ("up", "down")))
        case "meixner":
            alpha, beta, delta = numbers(case, "alpha", "beta", "delta")
            return lambda z: 2 * delta * _log_secant((alpha * z + beta) / 2)
        case "beta" if all(Fraction(case.get(key, "0")) not in (1, 2) for key in ("lambda_up", "lambda_down")):
            up, down = _beta_tail(case, "up"), _beta_tail(case, "down")
            return lambda z: up(z) + down(-z)
    return None


def _tempered(up: list[Any], down: list[Any]) -> LaplaceExponent:
    """From each side's scale, rate and index."""

    def side(z: Any, c: Any, rate: Any, y: Any) -> Any:
        if not c:
            return mp.zero
        if y in (0, 1):
            return c * (rate - z if y else -1) * mp.log(rate - z)
        return c * mp.gamma(-y) * (rate - z) ** y

    return lambda z: side(z, *up) + side(-z, *down)


def _log_secant(u: Any) -> Any:
    """Up to a constant, by the reflection formula, whose log gammas have the right cuts."""
    return mp.loggamma(0.5 + u / mp.pi) + mp.loggamma(0.5 - u / mp.pi)


def _beta_tail(case: Case, side: str) -> LaplaceExponent:
    c, alpha, beta, power = numbers(case, *(f"{key}_{side}" for key in ("c", "alpha", "beta", "lambda")))
    return lambda z: c / beta * mp.beta(alpha - z / beta, 1 - power) if c else mp.zero


def compensator(case: Case) -> Any:
    """What the jumps add to the spot's growth, and the drift must take away."""
    jumps = jump_exponent(case)
    assert jumps is not None
    return jumps(mp.one) - jumps(mp.zero)


def drift(case: Case) -> Any:
    rate, dividend = numbers(case, "rate", "dividend")
    return rate - dividend - variance(case) / 2 - compensator(case)


def exponent(case: Case) -> LaplaceExponent | None:
    if (jumps := jump_exponent(case)) is None:
        return None
    half_variance, slope, origin = variance(case) / 2, drift(case), jumps(mp.zero)
    return lambda z: z * (half_variance * z + slope) + jumps(z) - origin
