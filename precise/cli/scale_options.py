"""Flags for the commands that price many cases."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


class _ScaleOption(click.Option):
    section = "At scale"


def scale_options(command: Command) -> Command:
    """Adds the keyword arguments of `price_rows`: jobs, scheduler and max_seconds."""
    for flag, kind, default, metavar, meaning in (
        ("--max-seconds", float, None, "X", "give up on a row after this long"),
        ("--scheduler", str, None, "ADDRESS", "run on the Dask cluster at this address"),
        ("--jobs", int, 1, "N", "number of processes; 1 unless given, and 0 for one on each core"),
    ):
        option = click.option(flag, cls=_ScaleOption, type=kind, default=default, metavar=metavar, help=meaning)
        command = option(command)
    return command
