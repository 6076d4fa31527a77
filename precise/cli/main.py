"""Entry point: gathers the commands, and turns every failure into one line and an exit code."""

import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import click

from precise.cli.price import price_command
from precise.cli.roots import roots_command
from precise.cli.stream import stream_command
from precise.errors import AccuracyError, InputError, InputWarning
from precise.version import __version__

BAD_INPUT, ACCURACY_NOT_REACHED, INTERRUPTED, PIPE_CLOSED = 2, 3, 130, 141


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, message="precise-levy %(version)s")
def precise() -> None:
    """Option prices under Lévy processes, to any number of digits, with proved error bounds.

    \b
    Example:
      precise price --model black-scholes --sigma 0.2 --contract european --kind call \\
          --strike 100 --maturity 1 --spot 100 --rate 0.05 --digits 50

    Exit codes: 0 done, 2 bad or unsupported input, 3 accuracy not reached.
    """


precise.add_command(price_command)
precise.add_command(roots_command)
precise.add_command(stream_command)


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
