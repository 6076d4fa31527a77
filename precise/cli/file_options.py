"""Flags for the commands that read a file of cases."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


class _ReadingOption(click.Option):
    section = "Reading the file"


def reading_options(command: Command) -> Command:
    """Adds the keyword arguments of `read_table`: encoding, decimal, sheet, date_order, percent_of, map and keep."""
    for flag, metavar, meaning in (
        ("--keep", "COLUMN", "a column of your own that is named like a field; may be repeated"),
        ("--map", "FIELD=COLUMN", "read a column as a field; may be repeated"),
        ("--percent-of", "BASE", "spot or 1: what a strike or a barrier in percent is a share of"),
        ("--date-order", "ORDER", "dmy or mdy, where a date such as 03/04/2027 could be read both ways"),
        ("--sheet", "NAME", "the sheet of a workbook, by name or by position from 1"),
        ("--decimal", "MARK", "point or comma, where a number such as 1,234 could be read both ways"),
        ("--encoding", "NAME", "the encoding of a text file, such as cp1250; detected unless given"),
    ):
        repeated = flag in ("--keep", "--map")
        command = click.option(flag, cls=_ReadingOption, metavar=metavar, help=meaning, multiple=repeated)(command)
    return command
