"""Numerical inversion of Laplace transforms: estimated on mpmath, or proved in ball arithmetic."""

from importlib import import_module
from typing import TYPE_CHECKING

from laplace.errors import ArgumentError, InversionError, NotSettledError
from laplace.methods import gaver_richardson, stehfest, talbot, vertical_line
from laplace.values import Delayed, Inversion

if TYPE_CHECKING:
    from laplace.contour import enclose
    from laplace.sector import Sector

__all__ = [
    "ArgumentError",
    "Delayed",
    "Inversion",
    "InversionError",
    "NotSettledError",
    "Sector",
    "enclose",
    "gaver_richardson",
    "stehfest",
    "talbot",
    "vertical_line",
]

_NEED_FLINT = {"enclose": "laplace.contour", "Sector": "laplace.sector"}


def __getattr__(name: str) -> object:
    if name in _NEED_FLINT:
        return getattr(import_module(_NEED_FLINT[name]), name)
    raise AttributeError(f"module 'laplace' has no attribute {name!r}")
