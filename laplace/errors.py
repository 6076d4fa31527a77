"""What an inversion raises. An exception from the transform itself passes through unchanged."""

from typing import Any


class InversionError(Exception):
    """The base of this package's errors."""


class ArgumentError(InversionError, ValueError):
    """An argument, or a value of the transform, cannot be used."""


class NotSettledError(InversionError):
    """The accuracy asked for was not reached. `best` is the closest result found."""

    def __init__(self, message: str, best: Any = None) -> None:
        super().__init__(message)
        self.best = best
