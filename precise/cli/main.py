"""Entry point: gathers the commands, and turns every failure into one line and an exit code."""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from precise.errors import AccuracyError, InputError, InputWarning, quoted, suggestion
from precise.version import __version__

BAD_INPUT, ACCURACY_NOT_REACHED, INTERRUPTED, PIPE_CLOSED = 2, 3, 130, 141


class _Commands(click.Group):
    """Each command is `NAME_command` in the module NAME, and is imported only when it is used."""

    NAMES = ("price", "batch", "check", "implied", "oracle", "study", "plot", "roots", "stream")

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.NAMES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.NAMES:
            if ctx.resilient_parsing:
                return None
            raise InputError("command", f"{quoted(cmd_name)} is not known; {suggestion(cmd_name, self.NAMES)}")
        command: click.Command = getattr(import_module(f"precise.cli.{cmd_name}"), f"{cmd_name}_command")
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, message="precise-levy %(version)s")
def precise() -> None:
    """Option prices under Lévy processes, to any number of digits, with proved error bounds.

    \b
    Example:
      precise price --model black-scholes --sigma 0.2 --contract european --kind call \\
          --strike 100 --maturity 1 --spot 100 --rate 0.05 --digits 50

    Exit codes: 0 done, 1 a check or some rows failed, 2 bad or unsupported input, 3 accuracy not reached.
    """


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit code."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_, **__: _say("warning", str(message))
            return precise.main(list(arguments) or ["--help"], "precise", standalone_mode=False) or 0
    except click.ClickException as error:
        _say("error", error.format_message())
    except InputError as error:
        _say("error", str(error))
    except AccuracyError as error:
        _say("error", str(error) + (f". Best result: {error.best}" if error.best is not None else ""))
        return ACCURACY_NOT_REACHED
    except click.Abort:
        _say("error", "interrupted")
        return INTERRUPTED
    return BAD_INPUT


def _say(level: str, message: str) -> None:
    click.echo(f"{level}: {' '.join(message.split())}", err=True)


def main() -> NoReturn:
    try:
        sys.exit(run(sys.argv[1:]))
    except BrokenPipeError:
        # Python would otherwise complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(PIPE_CLOSED)
