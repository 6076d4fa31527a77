"""What the engine raises and warns about."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class PreciseError(Exception):
    """Base of every error that the engine raises on purpose."""


class InputError(PreciseError, ValueError):
    """A field is missing, malformed, out of range or past a limit."""

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(field, problem)
        self.field = field
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.field}: {self.problem}"


class UnsupportedError(InputError):
    """The inputs are valid, but no method prices this combination."""


class AccuracyError(PreciseError, ArithmeticError):
    """The digits were not reached within the limits. `best` is the closest result, or None."""

    def __init__(self, message: str, best: Any = None) -> None:
        super().__init__(message, best)
        self.best = best

    def __str__(self) -> str:
        return str(self.args[0])


class InputWarning(UserWarning):
    """An input is valid but probably not what was meant."""


def quoted(value: object) -> str:
    """A user's value, fit for a one-line message."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print huge integers
        return "this number"
    text = " ".join(text.split())
    return text if len(text) <= 40 else text[:37] + "..."


def suggestion(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: its nearest neighbour, or else the whole list."""
    names = list(known)
    close = get_close_matches(word.lower(), names, n=1)
    return f"did you mean {close[0]}?" if close else f"use one of {', '.join(names)}"
