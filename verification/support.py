"""The table of models against contracts, read off the method that `auto` selects."""

from typing import Any

from precise import UnsupportedError
from precise.methods.base import Request
from precise.methods.selection import select
from precise.models import MODELS
from precise.tables.case import read_case

_JUMPS = {"sigma": 0.2, "intensity": 1}
_TAIL = {"sigma": 0.2, "c_up": 1, "alpha_up": 2, "beta_up": 3, "c_down": 1, "alpha_down": 2, "beta_down": 3}
_FACTORS = _TAIL | {"alpha_up": -1, "alpha_down": -1, "gamma_up": 0.3, "gamma_down": 0.3}
TYPICAL_MODELS: dict[str, dict[str, Any]] = {
    "black-scholes": {"sigma": 0.2},
    "kou": _JUMPS | {"p_up": 0.3, "eta_up": 50, "eta_down": 25},
    "hyperexponential": {"sigma": 0.2, "up": "1@20", "down": "2@15"},
    "merton": _JUMPS | {"jump_mean": -0.1, "jump_sigma": 0.2},
    "constant-jump": _JUMPS | {"jump": -0.1},
    "cgmy": {"c": 1, "g": 5, "m": 5, "y": 0.5},
    "variance-gamma": {"sigma": 0.2, "nu": 0.2, "theta": -0.1},
    "nig": {"alpha": 15, "beta": -5, "delta": 0.5},
    "beta": _TAIL | {"lambda_up": 1.5, "lambda_down": 1.5},
    "theta": _TAIL | {"chi": 1.5},
    "hypergeometric": _FACTORS,
    "phase-type": _JUMPS | {"initial": "1 0", "generator": "-9 9; 0 -9"},
    "gamma": {"sigma": 0.2, "shape": 2, "eta_down": 10},
    "tempered-stable": {"c_up": 0.5, "c_down": 1, "g": 5, "m": 10, "y_up": 0.3, "y_down": 0.7},
    "bilateral-gamma": {"alpha_up": 4, "lambda_up": 25, "alpha_down": 3, "lambda_down": 12},
    "meixner": {"alpha": 0.4, "beta": -1.5, "delta": 0.35},
}

_PUT = {"kind": "put", "strike": 100, "maturity": 1}
COLUMNS: dict[str, dict[str, Any]] = {
    "European, digital": {"contract": "european", **_PUT},
    "Perpetual": {"contract": "american", **_PUT, "maturity": "inf"},
    "American": {"contract": "american", **_PUT},
    "Bermudan": {"contract": "bermudan", **_PUT, "dates": 4},
    "Barrier, touch": {"contract": "barrier", **_PUT, "knock": "out", "lower": 80},
    "Lookback": {"contract": "lookback", "kind": "put", "maturity": 1},
}


def _status(case: dict[str, Any]) -> str:
    contract, model, market, _ = read_case(case | {"spot": 100, "rate": 0.05})
    try:
        return select(Request(contract, model, market.rate, market.dividend, spots=(market.spot,))).offer.status
    except UnsupportedError:
        return "unsupported"


def support_table() -> str:
    """Markdown. Models with the same support share a row."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for name in MODELS:
        statuses = tuple(_status({"model": name, **TYPICAL_MODELS[name], **column}) for column in COLUMNS.values())
        groups.setdefault(statuses, []).append(f"`{name}`")
    rows = [
        ["Model", *COLUMNS],
        ["---"] * (len(COLUMNS) + 1),
        *([", ".join(names), *row] for row, names in groups.items()),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
