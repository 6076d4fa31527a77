"""Proposition 4.4 as one would first write it in mpmath: piece by piece, with no bounds. For Kou's model."""

from typing import Any

import mpmath

from precise import Kou

# A piece maps each exponent to its polynomial, lowest power first.
Piece = dict[Any, list[Any]]


def _mixture(model: Kou, rate: Any, randomisation_rate: Any) -> list[tuple[Any, Any]]:
    """Proposition 4.2: each root of psi = pace, with its weight pace / |psi'|."""
    half_variance, eta_up, eta_down = (mpmath.mpf(x) for x in (model.sigma**2 / 2, model.eta_up, model.eta_down))
    up, down = mpmath.mpf(model.intensity * model.p_up), mpmath.mpf(model.intensity * (1 - model.p_up))
    drift = rate - half_variance - up / (eta_up - 1) + down / (eta_down + 1)

    def psi(z: Any) -> Any:
        return z * (half_variance * z + drift + up / (eta_up - z) - down / (eta_down + z))

    quartic = mpmath.taylor(lambda z: (psi(z) - randomisation_rate) * (eta_up - z) * (eta_down + z), 0, 4)
    roots = [mpmath.re(root) for root in mpmath.polyroots(quartic, maxsteps=500, extraprec=200, asc=True)]
    return [(root, randomisation_rate / abs(mpmath.diff(psi, root))) for root in roots]


def _evaluate(piece: Piece, x: Any) -> Any:
    return mpmath.fsum(mpmath.exp(power * x) * mpmath.polyval(poly, x, asc=True) for power, poly in piece.items())


def _antiderivative(poly: list[Any], rate: Any) -> list[Any]:
    """The q with (q(x) exp(rate x))' = poly(x) exp(rate x)."""
    if rate == 0:
        return [0, *(coefficient / (i + 1) for i, coefficient in enumerate(poly))]
    result = [mpmath.mpf(0)] * (len(poly) + 1)
    for i in reversed(range(len(poly))):
        result[i] = (poly[i] - (i + 1) * result[i + 1]) / rate
    return result[:-1]


def _add(piece: Piece, power: Any, poly: list[Any], factor: Any) -> None:
    target = piece.setdefault(power, [])
    target += [0] * (len(poly) - len(target))
    for i, coefficient in enumerate(poly):
        target[i] += factor * coefficient


def _average(pieces: list[Piece], ends: list[Any], mixture: list[tuple[Any, Any]]) -> list[Piece]:
    """E V(x + X). The pieces run from right to left, and ends[m] lies between pieces m and m + 1."""
    averaged: list[Piece] = [{} for _ in pieces]
    for root, weight in mixture:
        order = range(len(pieces)) if root > 0 else reversed(range(len(pieces)))
        factor, carried, before = -weight if root > 0 else weight, mpmath.mpf(0), None
        for m in order:
            primitive = {power: _antiderivative(poly, power - root) for power, poly in pieces[m].items()}
            if before is not None:
                end = ends[m - 1 if root > 0 else m]
                carried += (_evaluate(before, end) - _evaluate(primitive, end)) * mpmath.exp(-root * end)
                _add(averaged[m], root, [carried], factor)
            for power, poly in primitive.items():
                _add(averaged[m], power, poly, factor)
            before = primitive
    return averaged


def plain_put(model: Kou, rate: str, maturity: str, stages: int, digits: int) -> tuple[Any, Any]:
    """The value at the money and the last boundary, for a strike of 1."""
    with mpmath.workdps(digits + stages):
        randomisation_rate, interest = stages / mpmath.mpf(maturity), mpmath.mpf(rate)
        mixture = [
            (root, weight * mpmath.exp(-interest / randomisation_rate))
            for root, weight in _mixture(model, interest, randomisation_rate)
        ]
        payoff: Piece = {mpmath.mpf(0): [1], mpmath.mpf(1): [-1]}
        pieces, ends = [{}, payoff], [mpmath.mpf(0)]
        for _ in range(stages):
            pieces = _average(pieces, ends, mixture)

            def gain(x: Any, *, waiting: Piece = pieces[-1]) -> Any:
                return _evaluate(waiting, x) - _evaluate(payoff, x)

            ends.append(mpmath.findroot(gain, (ends[-1], ends[-1] - mpmath.mpf("0.001")), verify=False))
            pieces.append(payoff)
        return _evaluate(pieces[0], 0), mpmath.exp(ends[-1])
